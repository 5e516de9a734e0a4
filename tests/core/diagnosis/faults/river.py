"""A simulated river of six gauges, and ways to spoil it."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import rca_core as rca

GRAPH = nx.DiGraph(
    [("Moor", "Mill"), ("Mill", "Ford"), ("Beck", "Ford"), ("Ford", "Weir"), ("Weir", "Mouth")]
)
FIRST, TRAINING = 1700, 1500


@cache
def _flows(rows, step):
    """Shared rain, drained quickly from day to day, or slowly enough to look smooth."""
    rng, flows = np.random.default_rng(0), {}
    rain = rng.gamma(0.4, 2.5, rows)
    for node in nx.topological_sort(GRAPH):
        runoff = lfilter([0.2], [1, -0.8], rain * rng.lognormal(0, 0.15, rows))
        if step != "D":
            runoff = lfilter([0.0004], np.poly([0.98, 0.98]), 4 * runoff - 4) + 1.5
        own = (runoff + 0.4) * (10 if node in ("Moor", "Beck") else 3)
        flows[node] = own + sum(flows[parent] for parent in GRAPH.predecessors(node))
    frame = pd.DataFrame(flows, pd.date_range("2010-01-01", periods=rows, freq=step))
    return (frame * rng.lognormal(0, 0.01 if step == "D" else 0.0005, frame.shape)).round(3)


def flows(step="D"):
    return _flows(2400, step).copy()


@cache
def model(step="D", method="paper"):
    return rca.fit(flows(step).iloc[:TRAINING], GRAPH, method)


def spoilt(kind, node="Ford", first=FIRST):
    """The flows with one fault, and its first and last time."""
    frame = flows()
    length = {"spike": 1, "dropout": 2, "impossible": 3, "drift": 90}.get(kind, 25)
    rows, values = np.arange(first, first + length), frame[node].to_numpy(copy=True)
    if kind == "swap":
        frame.iloc[rows, frame.columns.get_loc("Mill")] = values[rows]
    frame.iloc[rows, frame.columns.get_loc(node)] = {
        "spike": values[rows] * 3,
        "dropout": 0.0,
        "impossible": -9999.0,
        "stuck": values[first - 1],
        "offset": values[rows] * 0.7,
        "drift": values[rows] * np.linspace(1, 1.4, length),
        "scale": values[rows] * 10,
        "clock": values[rows - 1],
        "swap": flows()["Mill"].to_numpy()[rows],
    }[kind]
    return frame, *frame.index[rows[[0, -1]]]


def really(node, change, length, step="D"):
    """The flows had a node truly carried `change(its flow)`, which every gauge below then shows."""
    frame = flows(step)
    times = frame.index[FIRST : FIRST + length]
    before = frame.loc[times, node].to_numpy(copy=True)
    after = change(before) * np.ones(length)
    for below in nx.descendants(GRAPH, node):
        frame.loc[times, below] += after - before
    frame.loc[times, node] = after
    return frame, times[0], times[-1]
