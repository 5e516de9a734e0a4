"""Stretches at another interval are told from gaps, and no reading is moved or lost."""

import numpy as np
import pandas as pd
import pytest

from rca_core.time.grid import on_grid
from rca_core.time.intervals import Stretch, intervals_of, phases, stretches
from rca_core.time.thinning import thinnings

STEP = np.timedelta64(30, "m")


def at(*minutes):
    return pd.Timestamp("2020") + pd.to_timedelta(np.concatenate(minutes), "min")


def test_a_stretch_runs_across_gaps_and_ends_at_the_usual_step():
    times = np.r_[0:20, 22:80:3, 100:110:3, 130:190:3, 188:220]
    assert stretches(times, 1) == [Stretch(19, 63, 3.0)]


@pytest.mark.parametrize("kept", [0.2, 0.5, 0.9])
def test_readings_lost_at_random_make_no_stretch(kept):
    assert stretches(np.flatnonzero(np.random.default_rng(0).random(20_000) < kept), 1) == []


def test_rows_between_steps_are_dealt_into_phases_that_hold_across_a_gap():
    minutes = np.r_[0:600:30, 600:800:10, 820:1200:10]
    np.testing.assert_array_equal(phases(at(minutes).to_numpy(), STEP), minutes % 30 // 10)


def test_a_lag_is_the_same_time_in_every_phase():
    minutes = np.r_[0:600:30, 600:1200:10]
    grid = on_grid(pd.DataFrame({"x": minutes}, at(minutes)), ["x"], STEP, 2)
    earlier = grid.values["x"][grid.places - 2]
    np.testing.assert_array_equal(earlier[minutes >= 660], minutes[minutes >= 660] - 60)


def test_only_the_places_that_a_logger_skips_are_interpolated():
    read = np.r_[0:20, 22:60, 63:120:4, 131:200:4]
    frame = pd.DataFrame({"x": 2.0 * read}, read)
    grid = on_grid(frame, ["x"], 1, 0)
    expected = 2.0 * np.arange(200)
    expected[np.r_[20:22, 120:131]] = np.nan
    np.testing.assert_allclose(grid.interpolated().values["x"], expected)
    assert np.count_nonzero(~np.isnan(grid.values["x"])) == len(read)


def test_an_interval_too_far_from_the_step_is_left_as_gaps():
    column = np.full(2000, np.nan)
    column[::24] = 1
    assert intervals_of(column) is None


@pytest.mark.parametrize("later", [5, 10, 20, 45, 60, 90])
def test_every_reading_is_in_a_part_of_one_step(later):
    minutes = np.r_[0:3000:30, 3000 : 3000 + 200 * later : later]
    parts = thinnings(at(minutes), STEP, {"x": np.ones(len(minutes))})
    owned = np.concatenate([part.rows[part.own["x"]] for part in parts])
    assert set(owned) == set(range(len(minutes)))
    for part in parts:
        assert not (np.diff(minutes[part.rows]) % (30 * part.every)).any()
