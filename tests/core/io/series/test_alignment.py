"""Loggers whose clocks are a part of their step apart. Every file here is made up."""

from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.io.series.catalogue import catalogue, read_named
from rca_core.io.series.options import Options
from rca_core.io.sources import File

FORMS = Path(__file__).parent / "forms"
PAIR = [FORMS / "clock_upper.csv", FORMS / "clock_lower.csv"]
GRID = pd.date_range("2023-03-13", periods=120, freq="15min")


def logger(name, minutes, times=GRID):
    values = np.random.default_rng(ord(name)).normal(9, 1, len(times)).round(2)
    return pd.Series(values, times + pd.to_timedelta(minutes, "min").round("s"), name=name)


def read(*tables, **options):
    files = (
        File(f"{i}.csv", t.rename_axis("time").to_csv().encode()) for i, t in enumerate(tables)
    )
    return rca.read_series(*files, **options)


def keeps(data, *loggers):
    """Whether each series has its readings, unchanged and in their order."""
    return all(data.frame[own.name].dropna().tolist() == own.tolist() for own in loggers)


def test_two_loggers_are_lined_up_and_their_travel_time_is_found():
    data = rca.read_series(PAIR)
    assert data.frame.index.equals(pd.date_range("2023-03-13", periods=200, freq="15min"))
    assert data.frame.sum().to_dict() == pytest.approx({"upper": 1058.0, "lower": 1883.7})
    [doubt] = data.doubts
    assert doubt.note in data.notes
    assert "4 minutes apart" in doubt.note
    assert "lower moved 4 minutes earlier" in doubt.note
    model = rca.fit(data.frame, nx.DiGraph([("upper", "lower")]), "auto")
    assert model.baseline.lags["upper", "lower"] == 2

    written = rca.read_series(PAIR, **doubt.options)
    assert len(written.frame) == 400
    assert "line them up on 200 rows" in written.doubts[0].note


def test_a_basin_that_reads_its_own_files_lines_them_up_alike():
    for align, rows in ((None, 200), (False, 400)):
        part = read_named(catalogue(PAIR, Options(align=align)), ["upper", "lower"])
        assert len(part.frame) == rows
        assert part.frame.equals(rca.read_series(PAIR, align=align).frame)


@pytest.mark.parametrize(
    ("offsets", "followed"),
    [((0, 1, 5), 0), ((-4, 0, 3), 0), ((-4, 4), 0), ((2, 5), 0), ((6, 6, 8), 6), ((5, 10), 5)],
)
def test_several_offsets_give_one_grid_in_any_order_of_files(offsets, followed):
    loggers = [logger(name, minutes) for name, minutes in zip("abc", offsets, strict=False)]
    for order in permutations(loggers):
        data = read(*order)
        assert data.frame.index.equals(GRID + pd.Timedelta(minutes=followed))
        assert keeps(data, *loggers)


@pytest.mark.parametrize("seed", range(5))
def test_jitter_drift_and_gaps(seed):
    random = np.random.default_rng(seed)
    a = logger("a", random.uniform(-0.7, 0.7, len(GRID)))
    b = logger("b", np.linspace(-2, 4, len(GRID)))
    c = logger("c", 3)[random.random(len(GRID)) > 0.3]
    data = read(a, b, c)
    assert data.frame.index.equals(GRID)
    assert keeps(data, a, b, c)
    assert data.frame["c"].dropna().index.equals(c.index - pd.Timedelta("3min"))


def test_a_logger_that_was_started_again_at_another_minute():
    b = logger("b", np.repeat([0, -4], [100, 20]))
    data = read(logger("a", 0), b)
    assert data.frame.index.equals(GRID)
    assert "b moved 4 minutes later from 2023-03-14 00:56" in data.doubts[0].note


def test_a_spot_reading_keeps_its_time_and_displaces_nothing():
    spots = pd.Series([1.0, 2.0], GRID[[5, 9]] + pd.to_timedelta([4, 7], "min"), name="b")
    b = pd.concat([logger("b", 3), spots]).sort_index()
    data = read(logger("a", 0), b)
    assert data.frame.index.equals(GRID.union(spots.index))
    assert keeps(data, b)


def test_a_slower_logger_and_one_that_changes_its_step_join_the_grid():
    slow, changing = logger("b", 2, GRID[::4]), logger("c", 4, GRID[:30].union(GRID[30::2]))
    data = read(logger("a", 0), slow, changing)
    assert data.frame.index.equals(GRID)
    assert keeps(data, slow, changing)


@pytest.mark.parametrize("minutes", [7, 7.5, 7.5 + np.resize([-0.1, 0.1, -0.1], len(GRID))])
def test_half_a_step_is_only_offered(minutes):
    loggers = logger("a", 0), logger("b", minutes)
    data = read(*loggers)
    assert len(data.frame) == 240
    moved = read(*loggers, **data.doubts[0].options)
    assert (len(moved.frame), moved.doubts) == (120, ())
    assert keeps(moved, *loggers)


def test_rows_that_take_turns_in_one_file_are_only_offered():
    loggers = logger("a", 0), logger("b", 4)
    table = pd.concat(loggers, axis=1, sort=True)
    data = read(table)
    assert data.frame.index.equals(table.index)
    assert "4 minutes apart" in data.doubts[0].note
    moved = read(table, **data.doubts[0].options)
    assert moved.frame.index.equals(GRID)
    assert keeps(moved, *loggers)


def test_long_tables_keep_their_rows():
    hosts = rca.read_series(FORMS / "influx_hosts_in_turn.csv")
    assert (hosts.frame.shape, hosts.doubts) == ((20, 4), ())
    places = rca.read_series(FORMS / "long_two_places.csv")
    assert places.frame.shape == (23, 4)
    moved = rca.read_series(FORMS / "long_two_places.csv", **places.doubts[0].options).frame
    assert moved.shape == (12, 4)
    assert sorted(moved.sum()) == pytest.approx([109.1, 294.5, 493.0, 991.2])


@pytest.mark.parametrize(
    "loggers",
    [
        [logger("a", 4), logger("b", 4)],
        [logger("a", np.random.default_rng(0).uniform(-1, 1, len(GRID)))],
        [logger("a", 0), logger("b", 4, GRID + pd.Timedelta(days=9))],
        [
            logger("a", 0),
            logger("b", np.random.default_rng(0).uniform(0, 400, 8), GRID[::16]).sort_index(),
        ],
    ],
    ids=["one clock", "one logger", "other periods", "irregular"],
)
def test_times_stay_where_nothing_is_gained(loggers):
    data = read(*loggers)
    assert not data.doubts
    assert all(data.frame[own.name].dropna().index.equals(own.index) for own in loggers)
