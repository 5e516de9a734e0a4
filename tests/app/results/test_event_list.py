"""Verdicts stay attached to their events."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.work.reviews import Review, confirmed_faults
from rca_app.work.settings import Settings
from tests.app.pages import workspace_of
from tests.systems import CHAIN, shock, simulate


@pytest.mark.parametrize(
    ("method", "threshold"), [("paper", 2.5), ("paper", 1.5), ("paper", 10), ("auto", 2.5)]
)
def test_a_verdict_stays_on_its_dates(faulty, method, threshold):
    analysis = Analysis(replace(faulty, settings=Settings(method)))
    events = event_list.with_reviews(analysis, faulty.reviews, threshold, analysis.whole)
    (event,) = events[events["verdict"] == "sensor fault"].itertuples()
    assert event.start <= faulty.reviews[0].peak <= event.end
    assert np.isnan(event.z) == (threshold == 10)


def test_a_verdict_on_a_long_event_leaves_a_short_one_inside_it_alone():
    frame, graph = simulate({("a", "b"): 1, ("b", "c"): 1, ("c", "d"): 1}, rows=400)
    days = frame.index
    frame.loc[days[350:360], "a"] += 20
    frame.loc[days[355], "d"] += 20
    analysis = Analysis(workspace_of(frame, graph))
    long = Review(
        days[350], days[359], days[352], "a", ("a", "b"), "unsure", "", "", "", datetime.now(UTC)
    )
    short = replace(
        long,
        start=days[355],
        end=days[355],
        peak=days[355],
        node="d",
        nodes=("d", "a"),
        verdict="sensor fault",
    )
    events = event_list.with_reviews(analysis, (short, long), 5, analysis.whole)
    assert dict(zip(events["start"], events["verdict"], strict=True)) == {
        days[350]: "unsure",
        days[355]: "sensor fault",
    }
    assert confirmed_faults((short, long)) == (("d", days[355], days[355]),)


def test_two_verdicts_stay_apart_when_their_events_merge():
    frame, graph = simulate(CHAIN, rows=400)
    days = frame.index[350:355]
    for day, size in zip(days, (9, 6, 6, 6, 30), strict=True):
        frame = shock(frame, CHAIN, day, a=size)
    flood, fault = (
        Review(day, day, day, "a", ("a",), verdict, "", "", "", datetime.now(UTC))
        for day, verdict in ((days[4], "real event"), (days[0], "sensor fault"))
    )
    analysis = Analysis(workspace_of(frame, graph))
    events = event_list.with_reviews(analysis, (flood, fault), 4, analysis.whole)
    assert dict(zip(events["peak"], events["history"], strict=True)) == {
        days[4]: (flood,),
        days[0]: (fault,),
    }
