"""What rivers and reservoirs really do is no fault."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from benchmarks.systems import river_graph, simulated_river

GRAPH = nx.DiGraph([("dam", "meet"), ("beck", "meet"), ("meet", "mouth")])


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_held_release_is_neither_stuck_nor_swapped(seed):
    rng, rows = np.random.default_rng(seed), 4000
    rain = rng.exponential(size=rows) * (rng.random(rows) < 0.25)
    rain *= 1 + 0.7 * np.cos(2 * np.pi * np.arange(rows) / 365.25)

    def runoff(kept):
        return 20 * lfilter([1 - kept], [1, -kept], rain * rng.lognormal(0, 0.3, rows))

    def read(flow):
        return flow * rng.lognormal(0, 0.02, rows)

    dam, beck = runoff(0.8) + 1, runoff(0.9) + 2
    for day in (3100, 3400, 3700):
        dam[day : day + 25] = round(dam[day - 1], 1)
    meet = read(dam + beck + 0.2 * runoff(0.9))
    flows = {"dam": dam, "meet": meet, "mouth": read(meet + 0.2 * runoff(0.9)), "beck": read(beck)}
    frame = pd.DataFrame(flows, pd.date_range("1990", periods=rows))
    faults = rca.fit(frame[:3000], GRAPH, "auto").find_faults(frame, frame.index[3000:])
    assert not faults["node"].isin(["dam", "beck"]).any()
    assert not faults["sure"].any()


@pytest.mark.parametrize("seed", [0, 2])
def test_a_storm_that_falls_far_upstream_is_no_wrong_clock(seed):
    graph = river_graph(4, "gauge")
    flows = simulated_river(graph, 6000, seed)
    assert rca.fit(flows[:3840], graph, "auto").find_faults(flows).empty
