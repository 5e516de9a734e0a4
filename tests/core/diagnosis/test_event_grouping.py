"""What is one event, what is two, and what is none."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.diagnosis.events import find_events
from tests.core.diagnosis.test_events import NO_FAULTS, RIVER, TEST, model, released, river
from tests.systems import CHAIN, shock, simulate

LEFT, RIGHT = ([f"{side}{k}" for k in range(4)] for side in "lr")
FORK = nx.compose(*(nx.path_graph([*arm, "mouth"], nx.DiGraph) for arm in (LEFT, RIGHT)))
STORM = "2013-01-10"


def fork(storm=STORM):
    """Two long arms. A storm is felt at their two upper gauges, and lost in the water below."""
    rng, wet, calm = np.random.default_rng(1), river(storm=storm), river()
    flows = {}
    for arm, head in ((LEFT, "a"), (RIGHT, "b")):
        flows |= {n: wet[head] + k * calm["d"] for n, k in zip(arm, (0, 0.2, 20, 21), strict=True)}
    flows["mouth"] = flows["l3"] + flows["r3"]
    frame = pd.DataFrame(flows)
    return frame * rng.lognormal(0, 0.01, frame.shape)


@cache
def forked(method="auto"):
    return rca.fit(fork().loc[:"2011"], FORK, method)


def during(events, start, end=None):
    return events[(events["start"] <= (end or start)) & (events["end"] >= start)]


def span(node, start, end, **more):
    return pd.DataFrame(
        [{"node": node, "start": pd.Timestamp(start), "end": pd.Timestamp(end)} | more]
    )


def test_one_storm_over_two_far_branches_is_one_flood():
    events = find_events(forked("paper"), fork(), TEST, faults=NO_FAULTS)
    (flood,) = during(events, STORM).itertuples()
    assert {"l0", "r0"} <= set(flood.nodes)


def test_a_rise_far_upstream_as_a_flood_sets_in_is_part_of_it():
    frame = fork(storm=None)
    frame.loc["2013-07-09", "l1"] *= 1.3
    alone = find_events(forked(), frame, TEST, faults=NO_FAULTS)
    assert "l1" in set(during(alone, "2013-07-09")["node"])
    frame.loc["2013-07-10":"2013-07-13", [*RIGHT, "mouth"]] += 20_000
    events = find_events(forked(), frame, TEST, faults=NO_FAULTS)
    assert during(events[events["side"] > 0], "2013-07-09", "2013-07-13")["target"].tolist() == [
        "mouth"
    ]


def test_a_shower_does_not_part_a_low_in_two():
    frame, graph = simulate(CHAIN, rows=4000)
    frame += 30 * np.sin(np.arange(4000) / 37)[:, None]  # as slow as a lowland river
    frame.iloc[[*range(3660, 3665), *range(3672, 3677)]] = frame.min().to_numpy() - 5
    events = rca.fit(frame.iloc[:3000], graph).find_events(frame, faults=NO_FAULTS)
    lows = during(events, *frame.index[[3660, 3676]]).query("basis == 'record'")
    assert len(lows) == 1


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_a_season_that_training_lacks_does_not_hide_a_spike(method):
    frame, graph = simulate(CHAIN, rows=1500)
    for time in frame.index[1440:]:
        frame = shock(frame, CHAIN, time, a=6)
    day = frame.index[1470]
    frame.loc[day, "b"] += 25
    fitted = rca.fit(frame.iloc[:1400], graph, method)
    found = during(fitted.find_events(frame, faults=NO_FAULTS), day)
    assert len(found) == 2
    assert found.loc[found["basis"] == "upstream", ["node", "peak"]].values.tolist() == [["b", day]]


def test_a_trickle_more_than_expected_is_no_surprise():
    frame, fitted = river(), rca.fit(river().loc[:"2011"], RIVER, "auto", log=True)
    frame.loc["2013-07-01":"2013-07-20"] *= 0.02
    frame = released(frame, "c", slice("2013-07-10", "2013-07-10"), 0.5)
    assert fitted.score(frame).conditional_z.at[pd.Timestamp("2013-07-10"), "c"] > 4
    events = find_events(fitted, frame, "2013-07-10", faults=NO_FAULTS)
    assert "upstream" not in set(events["basis"])


@pytest.mark.parametrize("sure", [True, False])
def test_a_fault_with_ordinary_readings_is_in_the_main_list_only_if_sure(sure):
    faults = span("a", "2013-09-01", "2013-09-20", kind="clock", evidence=30.0, sure=sure)
    events = find_events(model("auto"), river(), TEST, faults=faults, lesser=True)
    assert events.loc[events["basis"] == "fault", "lesser"].tolist() == [not sure]


@pytest.mark.parametrize(("kind", "target", "blind"), [("stuck", "e", ("f",)), ("clock", "f", ())])
def test_a_flood_names_the_gauge_that_missed_it_and_a_late_one_did_not(kind, target, blind):
    faults = span("f", "2013-01-01", "2013-01-30", kind=kind, sure=False)
    events = find_events(model("auto"), river(storm=STORM), TEST, faults=faults)
    flood = events[events["kind"] == "high"].iloc[0]
    assert (flood["target"], flood["blind"]) == (target, blind)


def test_a_rise_just_after_a_gauge_failed_is_doubted_for_that():
    frame = released(river(), "f", slice("2013-07-10", "2013-07-12"), 600)
    frame.loc["2013-07-01":"2013-07-09", "f"] = np.nan
    events = find_events(model("auto"), frame, TEST, faults=span("f", "2013-06-01", "2013-06-30"))
    assert during(events, "2013-07-11").iloc[0][["kind", "reason"]].tolist() == [
        "unclear",
        "after a fault",
    ]
