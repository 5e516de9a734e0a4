"""Verdicts stay attached to their events, and the list can be narrowed."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest

from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.results.event_list import GONE, HERE, SHARED, UPSTREAM
from rca_app.work import project_file
from rca_app.work.reviews import Review
from rca_app.work.settings import Settings
from tests.app.pages import workspace_of
from tests.systems import CHAIN, COLLIDER, shock, simulate


def listed(workspace, threshold=2.5, **options):
    analysis = Analysis(workspace)
    return event_list.with_reviews(analysis, workspace, analysis.whole, threshold, **options)


def review(day, node, verdict):
    return Review(day, day, day, node, (node,), verdict, "", "", "", datetime.now(UTC))


@pytest.mark.parametrize(
    ("method", "threshold"), [("paper", 2.5), ("paper", 1.5), ("paper", 10), ("auto", 2.5)]
)
def test_a_verdict_stays_on_its_dates(faulty, method, threshold):
    events = listed(replace(faulty, settings=Settings(method)), threshold)
    (event,) = events[events["verdict"] == "sensor fault"].itertuples()
    assert event.start <= faulty.reviews[0].peak <= event.end
    assert (event.kind, event.node, event.history) == ("fault", "b", faulty.reviews)


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_every_verdict_of_the_released_version_is_held_by_an_event(method):
    workspace = project_file.load(Path(__file__).parents[2] / "projects/version-1.headwater")
    events = listed(replace(workspace, settings=replace(workspace.settings, method=method)))
    held = [review for history in events["history"] for review in history]
    assert sorted(held, key=lambda r: r.recorded) == list(workspace.reviews)
    assert GONE not in set(events["basis"])


def test_an_event_holds_every_verdict_on_its_parts_but_a_fault_is_its_own():
    frame, graph = simulate(CHAIN, rows=400)
    days = frame.index[350:355]
    for day, size in zip(days, (12, 12, 12, 12, 30), strict=True):
        frame = shock(frame, CHAIN, day, a=size)
    reviews = (
        review(days[0], "a", "unsure"),
        review(days[2], "c", "sensor fault"),
        review(days[4], "a", "real event"),
    )
    events = listed(replace(workspace_of(frame, graph), reviews=reviews))
    judged = events[events["verdict"] != event_list.UNREVIEWED]
    assert judged[["kind", "verdict", "history"]].to_numpy().tolist() == [
        ["high", "real event", reviews[::2]],
        ["fault", "sensor fault", reviews[1:2]],
    ]


def test_a_lesser_event_is_listed_once_it_has_a_verdict():
    workspace = workspace_of(*simulate(CHAIN, rows=400))
    least = listed(workspace, lesser=True).iloc[-1]
    assert least["peak"] not in set(listed(workspace)["peak"])
    given = review(least["peak"], least["node"], "unsure")
    last = listed(replace(workspace, reviews=(given,))).iloc[-1]
    assert (last["peak"], last["lesser"], last["history"]) == (least["peak"], True, (given,))


def test_filters():
    frame, graph = simulate(COLLIDER, rows=400)
    days = frame.index[[330, 350, 370]]
    for day, shocks in zip(days, ({"a": 15}, {"a": 12, "b": 12}, {"b": -15}), strict=True):
        frame = shock(frame, COLLIDER, day, **shocks)
    workspace = workspace_of(frame, graph)
    analysis, events = Analysis(workspace), listed(workspace).head(3)

    def found(**filters):
        return sorted(
            pd.Index(days).get_indexer(event_list.narrowed(analysis, events, **filters)["peak"])
        )

    assert found() == [0, 1, 2]
    assert found(kinds=["low"]) == [2]
    assert found(nodes=["a"]) == [0, 1]
    assert found(nodes=["a"], origins=[HERE]) == [0]
    assert found(nodes=["a"], origins=[UPSTREAM]) == []
    assert found(nodes=["y"], origins=[UPSTREAM]) == [0, 1, 2]
    assert found(origins=[SHARED]) == [1]
