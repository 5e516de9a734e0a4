"""The percentile band of a series."""

import numpy as np
import pandas as pd
import pytest

from rca_core.baseline.seasons import Calendar
from rca_core.baseline.usual_range import UsualRanges


def cyclic(step, rows, period, swing=1.0):
    """A skewed series whose level and spread both follow a cycle of `period` rows."""
    level = swing * np.sin(2 * np.pi * np.arange(rows) / period)
    values = np.exp(level + np.random.default_rng(1).normal(0, 0.6, rows))
    return pd.DataFrame({"x": values}, pd.date_range("2000-01-01", periods=rows, freq=step))


@pytest.mark.parametrize(
    ("frame", "cycle"),
    [
        (cyclic("D", 20 * 365, 365.2422), "year"),
        (cyclic("5min", 60 * 288, 288), "day"),
        (cyclic("h", 60 * 168, 168), "week"),
        (cyclic("5min", 60 * 288, 288, swing=0), ""),
    ],
)
def test_a_tenth_of_later_readings_lie_on_each_side_at_high_and_low_water(frame, cycle):
    training, later = frame[: len(frame) // 2], frame[len(frame) // 2 :]
    usual, calendar = UsualRanges(training)["x"], Calendar(later.index)
    assert usual.cycle == cycle
    beyond, upper = usual.beyond(later["x"].to_numpy(), calendar), usual.at(calendar)[1]
    for half in (upper >= np.median(upper), upper <= np.median(upper)):
        assert np.mean(beyond[half] > 0) == pytest.approx(0.1, abs=0.035)
        assert np.mean(beyond[half] < 0) == pytest.approx(0.1, abs=0.035)


def test_it_follows_a_change_of_datum_and_ignores_a_wild_reading():
    frame = cyclic("D", 3650, 365.2422)
    moved = 100 * frame - 500
    moved.iloc[moved["x"].argmax()] = 1e12
    assert np.allclose(UsualRanges(moved)["x"].ends, 100 * UsualRanges(frame)["x"].ends - 500)


def test_one_year_makes_no_season():
    assert UsualRanges(cyclic("D", 400, 365.2422))["x"].cycle == ""


def test_constant_empty_and_undated_series():
    ranges = UsualRanges(pd.DataFrame({"flat": [3.0] * 50, "empty": np.nan}))
    readings, calendar = np.array([3, 4, np.nan]), Calendar(pd.RangeIndex(3))
    flat = ranges["flat"]
    np.testing.assert_array_equal(flat.scaled(flat.beyond(readings, calendar)), [0, 1, np.nan])
    assert np.isnan(ranges["empty"].beyond(readings, calendar)).all()
