"""What says nothing about the river changes no event. Faults are given, to test events alone."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from tests.core.diagnosis.test_events import DAYS, RIVER, river

FAULTS = pd.DataFrame({"node": ["c"], "start": [DAYS[-500]], "end": [DAYS[-495]]})
pytestmark = pytest.mark.parametrize(("method", "seed"), [("paper", 0), ("auto", 1)])


def flows(seed):
    """A great storm, in which every gauge reads to the nearest unit, so that ties are common."""
    return river(storm="2013-01-10", seed=seed)["2008":].round()


def levels(seed):
    """Series with no true zero, which follow the seasons and happen to add up at confluences."""
    rng, days = np.random.default_rng(seed), DAYS[DAYS >= "2008"]
    weather = 3 * np.sin(2 * np.pi * days.day_of_year / 365) + rng.normal(size=len(days))
    series = {}
    for node in nx.topological_sort(RIVER):
        own = 12 + weather + lfilter([1], [1, -0.8], rng.standard_t(6, len(days)) / 2)
        series[node] = own / (4 if RIVER.pred[node] else 1) + sum(map(series.get, RIVER.pred[node]))
    return pd.DataFrame(series, days).round(2)


def events_of(frame, graph, method, faults=FAULTS):
    events = rca.fit(frame[:"2011"], graph, method).find_events(frame, faults=faults)
    assert len(events) > 3
    columns = ["start", "end", "peak", "kind", "node", "alone", "target", "importance"]
    return events[columns].assign(nodes=events["nodes"].map(set))


@cache
def plain(system, method, seed):
    return events_of(system(seed), RIVER, method)


def assert_same(events, others):
    pd.testing.assert_frame_equal(events, others, check_dtype=False, rtol=1e-3)


@pytest.mark.parametrize("system", [flows, levels])
def test_other_names(system, method, seed):
    new = dict(zip(sorted(RIVER), "zyxwvu", strict=True))
    old = {name: node for node, name in new.items()}
    frame, graph = system(seed).rename(columns=new), nx.relabel_nodes(RIVER, new)
    events = events_of(frame, graph, method, FAULTS.replace({"node": new}))
    events = events.assign(
        node=events["node"].map(old),
        target=events["target"].map(old),
        nodes=[set(map(old.get, nodes)) for nodes in events["nodes"]],
    )
    assert_same(events, plain(system, method, seed))


def test_another_order_of_columns_and_edges(method, seed):
    graph = nx.DiGraph(list(RIVER.edges)[::-1])
    assert_same(events_of(flows(seed).iloc[:, ::-1], graph, method), plain(flows, method, seed))


@pytest.mark.parametrize(("factor", "zero"), [(1, 273.15), (0.01, 300)], ids=["kelvin", "metres"])
def test_another_zero(factor, zero, method, seed):
    events = events_of(levels(seed) * factor + zero, RIVER, method)
    assert_same(events, plain(levels, method, seed))


def test_another_unit_of_flow(method, seed):
    assert_same(events_of(flows(seed) * 35.3147, RIVER, method), plain(flows, method, seed))
