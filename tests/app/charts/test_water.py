"""The stacked hydrograph is drawn to scale."""

import numpy as np
import pandas as pd
import pytest

from rca_app.charts.palette import colours_of
from rca_app.charts.water import stacked_hydrograph
from rca_app.results.analysis import Analysis
from rca_app.results.faults import found_faults
from rca_app.results.water import stack, water_at
from rca_app.work.examples import find
from rca_app.work.workspace import from_example


@pytest.fixture(scope="module")
def analysis():
    return Analysis(from_example(find("catchment")))


@pytest.mark.parametrize("mouth", [None, "Otter Meet"])
@pytest.mark.parametrize(
    "during", [("2024-04-16", "2024-04-18"), ("2024-12-12", "2024-12-30"), ("2021", "2023")]
)
def test_gains_lie_above_the_usual_flow_and_losses_below_and_they_net_to_the_reading(
    analysis, during, mouth
):
    during = tuple(map(pd.Timestamp, during))
    water = water_at(analysis, found_faults(analysis)[:0], "Heronmouth", during)
    figure = stacked_hydrograph(stack(analysis, water, mouth), colours_of(analysis), "m³/s")
    reading, usual = (next(figure.select_traces({"name": n})) for n in ("Reading", "Usual flow"))
    times = pd.to_datetime(reading.x, unit="ms")
    np.testing.assert_allclose(reading.y, analysis.frame.loc[times, "Heronmouth"])
    assert figure.layout.yaxis.title.text == "Flow (m³/s)"

    top = foot = usual.y
    for layer in figure.select_traces({"type": "bar"}):
        np.testing.assert_allclose(layer.base, np.where(layer.y > 0, top, foot))
        top, foot = top + np.maximum(layer.y, 0), foot + np.minimum(layer.y, 0)
    assert (foot < usual.y).any()
    np.testing.assert_allclose(top + foot - usual.y, reading.y)
    painted = np.concatenate([area.y for area in figure.select_traces({"fill": "toself"})])
    assert (np.nanmin(painted), np.nanmax(painted)) == (np.nanmin(foot), np.nanmax(top))


@pytest.mark.parametrize("alternative", ["", "flood"])
def test_the_stack_has_its_events_amounts_whatever_a_faults_correction(analysis, alternative):
    model, frame = analysis.model, analysis.frame
    flood = model.find_events(frame, slice("2024", None)).query("kind == 'high'").iloc[0]
    head = next(node for node in analysis.players(flood["target"]) if not model.graph.pred[node])
    span = {"node": [head], "start": flood["peak"], "end": flood["peak"], "kind": "spike"}
    faults = pd.DataFrame(span | {"method": "blank", "alternative": alternative})
    events = model.find_events(frame, slice("2024", None), faults=faults)
    event = events[events["peak"] == flood["peak"]].query("traced == 'water'").iloc[0]

    water = water_at(analysis, faults, event["target"], (event["start"], event["end"]))
    assert water.span.excess == pytest.approx(event["excess"])
    assert water.span.origin.amount == pytest.approx(event["amount"])
    assert water.corrected == (() if alternative else (head,))
    assert water.gaps.empty
