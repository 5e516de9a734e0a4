"""The charts of Scores: the band, long periods and marked events."""

import numpy as np
import pandas as pd
import pytest

from rca_app.charts.base import position, positions
from rca_app.charts.expected import expected_chart
from rca_app.charts.marks import Mark, mark_events
from rca_app.charts.scores import score_panels
from rca_app.results.analysis import Analysis
from rca_app.ui.zoom import rows_around
from tests.app.pages import workspace_of
from tests.systems import CHAIN, shock, simulate

DAY = pd.Timestamp("2008-08-08")


@pytest.fixture(scope="module")
def analysis():
    frame, graph = simulate(CHAIN, rows=3650)
    frame = shock(frame, CHAIN, DAY, b=9)
    frame.loc["2008-09-01":"2008-09-10", "a"] = np.nan
    return Analysis(workspace_of(frame, graph))


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_the_dots_are_the_readings_past_the_threshold_and_a_gap_splits_the_band(analysis):
    period = analysis.around(DAY, DAY, 150)
    figure = expected_chart(analysis, "b", period, 2.0)
    z = analysis.scores_within(period).conditional_z["b"]
    assert list(named(figure, "Outside the band").x) == list(positions(z.index[z.abs() > 2]))
    assert np.isnan(named(figure, "Expected given upstream").x).sum() == 2


def test_ten_years_are_summed_up_without_losing_the_peak(analysis):
    figure = score_panels(analysis, "b", analysis.whole, 2.5, "z")
    line = named(figure, "Unusual given upstream")
    assert len(line.x) <= 130
    assert line.x[np.nanargmax(line.y)] == position(DAY)
    assert np.nanmax(line.y) == analysis.scores.conditional_z.at[DAY, "b"]
    assert [shape.y0 for shape in figure.layout.shapes] == [2.5, 2.5]


def test_an_event_is_numbered_and_named_as_text_and_leaves_no_trace_in_the_cache(analysis):
    figure = score_panels(analysis, "b", analysis.whole, 2.5, "z")
    marks = [Mark(DAY, DAY, "high", "<b>ig")]
    mark_events(figure, marks, analysis.whole, analysis.model.step)
    label = figure.layout.annotations[-1]
    assert (label.text, label.x) == ("▲1", position(DAY))
    assert "Event 1: &lt;b&gt;ig" in "".join(figure.data[-1].hovertext)
    assert "Event 1" not in score_panels(analysis, "b", analysis.whole, 2.5, "z").to_json()


@pytest.mark.parametrize(
    ("middle", "count", "period"),
    [(50, 10, (45, 54)), (1, 10, (0, 9)), (100, 10, (90, 99)), (50, 400, (0, 99))],
)
def test_a_zoom_stays_within_the_data(middle, count, period):
    assert rows_around(pd.RangeIndex(100), middle, count) == period
