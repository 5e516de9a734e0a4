"""Thinning and escaping in charts and downloads."""

import numpy as np
import pandas as pd
import pytest

from rca_app.charts.base import BUCKETS, line, low_range
from rca_app.text import fixed, number
from rca_core.io.export import quote_formula, to_csv, unquote_formula


def test_thinning_keeps_isolated_peaks_and_troughs():
    values = np.random.default_rng(0).normal(size=350_000)
    spikes = np.arange(17, len(values), 9973)
    values[spikes] = np.where(spikes % 2, 1, -1) * (10 + spikes / 1e5)
    drawn = line(pd.Series(values), "x", "red")["y"]
    assert len(drawn) <= 2 * BUCKETS
    assert set(values[spikes]) <= set(drawn)


def test_a_line_breaks_where_rows_are_absent():
    days = pd.date_range("2020-01-01", periods=30).delete(range(10, 20))
    assert np.isnan(line(pd.Series(1.0, days), "x", "red")["y"]).sum() == 1


def test_a_name_stays_text_in_a_legend():
    assert line(pd.Series([1.0]), "<b>a</b>", "red")["name"] == "&lt;b&gt;a&lt;/b&gt;"


def test_formulas_stay_text_in_a_download():
    table = pd.DataFrame({"=1+1": ["@x", "ok"], "n": [-1.5, 2]}, pd.Index(["-a", "b"], name="i"))
    assert to_csv(table) == b"i,'=1+1,n\n'-a,'@x,-1.5\nb,ok,2.0\n"
    for name in ("=a", "'=a", "'s-Hertogenbosch", "a"):
        assert unquote_formula(quote_formula(name)) == name


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.012345, "0.0123"), (-5.698, "−5.7"), (999.7, "1,000"), (12345.6, "12,346"), (np.nan, "–")],
)
def test_numbers_for_reading(value, text):
    assert number(value) == text


def test_zero_has_no_sign():
    assert (number(-0.0), fixed(-0.04, 1)) == ("0", "0.0")


def test_a_spate_does_not_dwarf_a_dry_spell():
    usual = pd.Series([4.0, 5.0, 4.0])
    assert low_range(pd.Series([0.0, 1.0, 300.0]), usual) == [-0.5, 10.0]
    assert low_range(pd.Series([0.0, 1.0, 9.0]), usual) is None
    assert low_range(pd.Series([6.0, 7.0, 300.0]), usual) is None
