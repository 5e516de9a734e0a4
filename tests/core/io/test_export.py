"""Tables for spreadsheets."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rca_core import RcaError
from rca_core.io import export


def sheets(**tables):
    book = openpyxl.load_workbook(io.BytesIO(export.to_excel(tables)))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def test_a_long_table_goes_on_in_further_sheets(monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 3)
    assert sheets(T=pd.DataFrame({"x": range(5)}), Empty=pd.DataFrame({"y": []})) == {
        "T": [["x"], [0], [1]],
        "T 2": [["x"], [2], [3]],
        "T 3": [["x"], [4]],
        "Empty": [["y"]],
    }


def test_what_excel_cannot_hold_becomes_text_or_nothing():
    times = [pd.Timestamp("1850-01-01"), pd.NaT, pd.Timestamp("2020-01-01", tz="UTC")]
    table = pd.DataFrame({"=a": ["=1+1", "b\x00", None], "t": times, "x": [np.inf, np.nan, 1.5]})
    assert sheets(T=table)["T"] == [
        ["=a", "t", "x"],
        ["=1+1", "1850-01-01 00:00:00", "inf"],
        ["b", None, None],
        [None, "2020-01-01 00:00:00+00:00", 1.5],
    ]


def test_too_much_for_a_workbook_is_refused():
    with pytest.raises(RcaError, match="Choose CSV"):
        export.to_excel({"T": pd.DataFrame(np.zeros((1, export.SHEET_COLUMNS + 1)))})
