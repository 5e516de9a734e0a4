"""The order of a date's fields, and the choice of a time column. Every file here is made up."""

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from tests.core.io.series.files import HOURS, A, holds, read, rows


def record(seed):
    """Some stretch at some step, perhaps with long gaps, perhaps newest first."""
    rng = np.random.default_rng(seed)
    step = rng.choice(["15min", "6h", "D", "7D", "14D", "MS"])
    start = f"{rng.integers(2001, 2025)}-{rng.integers(1, 13)}-{rng.integers(1, 29)}"
    times = pd.date_range(
        start, periods=rng.integers(200, 900) // (8 if step == "MS" else 1), freq=step
    )
    times = times[times < "2039"]
    if rng.random() < 0.5:
        times = times[np.arange(len(times)) // (len(times) // 5) != 2]
    return times[::-1] if rng.random() < 0.3 else times


@pytest.mark.parametrize("form", ["%y/%m/%d", "%y.%m.%d", "%d/%m/%y", "%m-%d-%y"])
def test_two_digit_years_are_read_right_or_asked_about(form):
    for seed in range(25):
        times = record(seed)
        text = "time,a\n" + "".join(f"{time:{form} %H:%M},1.5\n" for time in times)
        try:
            index = read(text).frame.index
        except rca.RcaError as doubt:
            assert not form.startswith("%y"), seed
            assert "day or the month" in str(doubt), seed  # noqa: PT017
        else:
            assert list(index) == sorted(times), seed


def test_the_order_can_be_stated():
    text = "date,a\n01/01/17,1\n01/01/18,2\n01/01/19,3\n"
    with pytest.raises(rca.RcaError, match="yearfirst=True"):
        read(text)
    holds(read(text, yearfirst=True), {"a": [1, 2, 3]}, pd.date_range("2001-01-17", periods=3))
    years = pd.date_range("2017", periods=3, freq="YS")
    holds(read(text, yearfirst=False), {"a": [1, 2, 3]}, years)
    holds(read(text.replace("/1", "/201"), yearfirst=True), {"a": [1, 2, 3]}, years)


def test_one_mistyped_date_does_not_put_the_year_first():
    days = pd.date_range("2019-04-01", periods=90)
    text = "date,a\n" + "".join(f"{day:%d/%m/%y},1.5\n" for day in days)
    index = read(text.replace("30/04", "31/04")).frame.index
    assert list(index) == list(days.drop(pd.Timestamp("2019-04-30")))


def test_dates_sorted_as_text_are_not_taken_for_year_first():
    days = pd.date_range("2018-01-01", "2019-12-31")
    text = "date,a\n" + "".join(sorted(f"{day:%d/%m/%y},1.5\n" for day in days))
    with pytest.raises(rca.RcaError, match="year first or last"):
        read(text)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time,a", "{t:%m/%d/%Y   %I:%M:%S  %p},{a}"),
        ("time,a", "{t:%d  %b  %Y  %H:%M},{a}"),
        ("time a", "{t:%m/%d/%Y %I:%M:%S  %p} {a}"),
        ("time,a", "{t:%F %T} +0000 UTC m=+{i}.000071,{a}"),
        ("time,a", "{t:%F %T}.000000000 -0000 -00,{a}"),
        ("time,epoch,a", "tick {i},{t.value},{a}"),
        ("Time,TimeStamp,a", "{t:%F} at sunrise+{i},{t.value},{a}"),
        ("date,logged,a", "0000-00-00 00:00:{i:02},{t},{a}"),
        ("Date,Time,ms,a", "{t:%F,%T},0,{a}"),
    ],
)
def test_times(header, form):
    holds(read(f"{header}\n{rows(form)}"), {"a": A})


def test_milliseconds_that_are_a_reading_stay_one():
    holds(read("time,ms\n" + rows("{t},{i}")), {"ms": range(1, 31)}, HOURS)
