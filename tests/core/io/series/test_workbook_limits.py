"""An oversized workbook is refused before its cells are read. Every file here is made up."""

import io

import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

import rca_core as rca
from rca_core.io import limits
from rca_core.io.series import workbooks
from tests.core.io.series.files import HOURS, A, holds, read


def book(*sheets, times=HOURS):
    whole = Workbook()
    whole.remove(whole.active)
    for place, names in enumerate(sheets):
        sheet = whole.create_sheet(f"sheet {place}")
        sheet.append(["time", *names])
        for time, a in zip(times + pd.Timedelta(hours=30 * place), A, strict=True):
            sheet.append([time, *[a] * len(names)])
    return whole


def saved(whole):
    whole.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("cell", "words"), [("XFD31", "limit is 5,000"), ("ZZ1000000", "limit is 250,000,000")]
)
@pytest.mark.parametrize("value", [1.5, "words"])
def test_a_far_cell_is_found_without_reading_the_sheet(monkeypatch, cell, words, value):
    whole = book("a")
    whole["sheet 0"][cell] = value
    monkeypatch.delattr(workbooks, "_text_rows")
    with pytest.raises(rca.RcaError, match=words):
        read(saved(whole))


def test_only_filled_cells_of_the_sheets_that_are_read_count():
    whole = book("a", "b", "c")
    whole["sheet 0"]["XFD31"].font = Font(bold=True)
    whole["sheet 1"]["XFD31"] = whole["sheet 2"]["XFD31"] = 1
    whole["sheet 2"].sheet_state = "hidden"
    holds(read(saved(whole), sheets=["sheet 0"]), {"a": A})
    whole["sheet 1"].sheet_state = "hidden"
    holds(read(saved(whole)), {"a": A})


def test_series_are_counted_over_the_sheets_by_their_headers(monkeypatch):
    monkeypatch.setattr(limits, "MOST_SERIES", 4)
    assert read(saved(book("abc", "abc", "abc"))).frame.shape == (90, 3)
    monkeypatch.delattr(workbooks, "Table")
    with pytest.raises(rca.RcaError, match="series, and the limit is 4"):
        read(saved(book("abc", "def", "ghi")))
