"""The hydrograph and the strip, which are drawn with no model."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from rca_app.charts.base import position
from rca_app.charts.marks import LABEL_ROOM, Mark
from rca_app.charts.river import hydrograph
from rca_app.charts.strip import MOST_CELLS, strip
from rca_app.results.readings import Readings
from rca_core.graph import river_order
from tests.app.pages import workspace_of

CHAIN = nx.DiGraph([("top", "mid"), ("mid", "<b>end")])
NODES = ["top", "mid", "<b>end"]


def river(rows=400, step="D"):
    """Noise, and a flood 20 rows from the end that takes a row to each next gauge."""
    values = np.random.default_rng(0).normal(10, 1, (rows, 3))
    values[[-20, -19, -18], [0, 1, 2]] = 50
    frame = pd.DataFrame(values, pd.date_range("2020-01-01", periods=rows, freq=step), NODES)
    return frame[NODES[::-1]]


def test_river_order_puts_each_tributary_just_above_its_confluence():
    edges = [("z1", "z2"), ("z2", "z3"), ("z3", "z4"), ("a1", "a2"), ("a2", "z4"), ("m", "z2")]
    order = river_order(nx.DiGraph([*edges, ("p", "q")]))
    assert order == ["m", "z1", "z2", "z3", "a1", "a2", "z4", "p", "q"]


@pytest.mark.parametrize("dated", [True, False])
def test_a_flood_steps_down_the_strip(dated):
    frame = river() if dated else river().reset_index(drop=True)
    period = tuple(frame.index[[-25, -10]])
    cells, _, dots = strip(Readings(workspace_of(frame, CHAIN)), period, 250, (NODES, period)).data
    assert list(np.argmax(cells.z, axis=1)) == [5, 6, 7]
    assert list(dots.x) == [position(time) for time in frame.index[-20:-17]]
    assert "&lt;b&gt;end" in cells.text[2][7]
    assert "above its usual range" in cells.text[2][7]


def test_a_long_period_keeps_its_flood_and_its_gap():
    frame = river(60_000, "15min")
    frame = frame.drop(frame.index[20_000:30_000])
    readings = Readings(workspace_of(frame, CHAIN))
    z = np.array(strip(readings, readings.whole, 250).data[0].z)
    assert z.size <= MOST_CELLS
    assert np.isnan(z).mean() == pytest.approx(1 / 6, abs=0.01)
    assert (z[:, -1] > 0.9).all()
    line = hydrograph(readings, readings.whole).data[1]
    assert len(line.y) < 1000
    assert np.nanmax(line.y) == 50


def test_the_numbers_of_events_on_one_day_stay_apart_and_on_the_chart():
    readings = Readings(workspace_of(river(), CHAIN))
    day = readings.whole[1]
    figure = hydrograph(readings, readings.whole, [Mark(day, day, "high", "", day)] * 30, 20)
    numbers, (first, last) = figure.data[-1], figure.layout.xaxis.range
    assert list(numbers.customdata) == [*range(10), 20]
    assert np.diff(numbers.x).min() >= 0.99 * LABEL_ROOM * (last - first)
    assert first <= min(numbers.x) < max(numbers.x) <= last


def test_an_outlet_with_no_readings_gives_way_to_the_gauge_above():
    assert Readings(workspace_of(river().assign(**{NODES[2]: np.nan}), CHAIN)).outlet == "mid"
