"""Grouping exceedances into events."""

import networkx as nx
import pandas as pd

from rca_core import Scores
from rca_core.diagnosis.events.old import find_events

GRAPH = nx.DiGraph([("a", "b"), ("b", "c"), ("c", "d")])
DAYS = pd.date_range("2020-01-01", periods=12)


def events(given, alone=None, days=DAYS):
    frames = [pd.DataFrame(0.0, days, list("abcd")) for _ in range(2)]
    for frame, cells in zip(frames, (given, alone or {}), strict=True):
        for (row, node), z in cells.items():
            frame.loc[days[row], node] = z
    return find_events(Scores(*frames), GRAPH, 2.5)


def test_a_storm_is_one_event_from_its_origin_to_the_furthest_node_it_reached():
    found = events({(2, "a"): 3, (3, "a"): 8, (4, "b"): 3}, {(3, n): 5 for n in "abc"})
    assert found.to_numpy().tolist() == [
        [DAYS[2], DAYS[4], DAYS[3], "a", 8, "c", DAYS[3], ("a", "b", "c")]
    ]


def test_far_nodes_quiet_days_and_gaps_part_events():
    assert list(events({(1, "a"): 3, (1, "d"): -4, (3, "a"): 5})["z"]) == [5, -4, 3]
    assert len(events({(4, "a"): 3, (5, "a"): 3}, days=DAYS.delete([5, 6]))) == 2


def test_a_wrong_reading_is_blamed_rather_than_the_child_it_accuses():
    assert list(events({(1, "b"): 6, (1, "c"): -9})["origin"]) == ["b"]


def test_nothing_past_the_threshold():
    assert events({(1, "a"): 2.4}).empty
