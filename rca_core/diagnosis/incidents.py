"""Ranking the causes of an incident from a few rows, with no history.

Slopes learnt in quiet times are a poor guide in an incident: a caller of a failing service looks
unusual even given its parents. So a node counts as a cause only as far as it is unusual given its
parents *and* more unusual than any of them, which follows from the paper's lemma that an outlier
rarely causes a much stronger one.
"""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.graph import lineage, parents_of
from rca_core.time.frames import rows_at
from rca_core.time.grid import Grid, on_grid, shifted

FREEDOM = 4
UNUSUAL = 3.0
"""The z from which a node is plainly disturbed."""
SLIGHT = 2.0
"""Evidence below this is everyday variation."""
FEWEST_ROWS = 10


def _surprise(z: Any) -> Any:
    """Nats under heavy tails, so that z = 300 counts for more than 100, but not nine times more."""
    return (FREEDOM + 1) / 2 * np.log1p(np.square(z) / FREEDOM)


def rank_causes(network: Network, frame: pd.DataFrame, target: str, at: Any) -> pd.Series:
    """The evidence for the target and each of its ancestors, strongest first."""
    nodes = lineage(network.graph, target)
    graph, training, step = network.graph.subgraph(nodes), network.training, network.step
    if not isinstance(frame, pd.DataFrame) or target not in frame:
        raise RcaError(f"Pass a pandas DataFrame with a column for the target '{target}'.")
    rows = rows_at(frame, at)
    absent = [node for node in nodes if node not in frame]
    frame = (
        pd.concat([frame, pd.DataFrame(np.nan, frame.index, absent)], axis=1) if absent else frame
    )
    delay = dict.fromkeys(nodes, 0)
    for node in reversed(nodes):
        for parent, _, lag in graph.in_edges(node, data="lag", default=0):
            delay[parent] = max(delay[parent], delay[node] + lag)
    reach = max(delay.values()) or None
    normal, now = on_grid(training, nodes, step, reach), on_grid(frame, nodes, step, reach)
    window = now.place_of(rows)

    alone, own = {}, {}
    for node in nodes:
        places = np.union1d(window, np.maximum(window - delay[node], 0))
        alone[node] = _typical(_surprise(_z(normal.values[node], now.values[node][places])))
        given = _typical(_surprise(_given_parents(graph, node, normal, now, places)))
        inherited = max((alone[parent] for parent in graph.pred[node]), default=0.0)
        own[node] = _own_part(given, alone[node], inherited)

    # A disturbance that does not show on any way down to the target is less likely its cause.
    carried = {target: 1.0}
    for node in reversed(nodes[:-1]):
        ways = (
            carried[child] * (1.0 if child == target else min(alone[child] / _surprise(UNUSUAL), 1))
            for child in graph.succ[node]
        )
        carried[node] = max(ways)
    # Of two candidates, the one upstream of more of the disturbance is the simpler explanation.
    disturbed = {node: max(alone[node] - _surprise(UNUSUAL), 0) for node in nodes}
    evidence = {}
    for node in nodes:
        reached = {node, *nx.descendants(graph, node)}
        explained = sum(size for other, size in disturbed.items() if other in reached)
        coverage = explained / sum(disturbed.values()) if any(disturbed.values()) else 1.0
        evidence[node] = own[node] * (1 + carried[node]) / 2 * (1 + coverage) / 2
    return pd.Series(evidence, name="evidence").sort_values(ascending=False, kind="stable")


def _own_part(given: float, alone: float, inherited: float) -> float:
    """The surprise given the parents, less as much as a disturbed parent may account for."""
    accounted = max(inherited - _surprise(UNUSUAL), 0) / max(alone, 1e-9)
    return float(given * max(1 - accounted, 0.1))


def _typical(surprises: Array) -> float:
    """The mean over the worse half of the rows, since a fault may start or end mid-window."""
    known = np.sort(surprises[~np.isnan(surprises)])
    return float(known[len(known) // 2 :].mean()) if len(known) else 0.0


def _z(normal: Array, now: Array) -> Array:
    normal = normal[~np.isnan(normal)]
    if len(normal) < FEWEST_ROWS:
        return np.full(len(now), np.nan)
    if np.ptp(normal) == 0:
        # Any change is as surprising as one reading in n + 1: this z has log(n + 1) nats.
        z = np.sqrt(FREEDOM * np.expm1(2 * np.log(len(normal) + 1) / (FREEDOM + 1)))
        return np.asarray(z * np.sign(np.round(now - normal[0], 9)))
    return np.asarray((now - normal.mean()) / normal.std(ddof=1))


def _given_parents(graph: nx.DiGraph, node: str, normal: Grid, now: Grid, places: Array) -> Array:
    """Conditional z from a straight line on the parents that have readings, then and now."""
    y, reading = normal.values[node], now.values[node][places]
    rows, learnt, seen = ~np.isnan(y), list[Array](), list[Array]()
    lags = {parent: graph.edges[parent, node].get("lag", 0) for parent in parents_of(graph, node)}
    for parent in sorted(lags, key=lambda p: np.isnan(normal.values[p]).sum()):
        past, present = (
            shifted(normal.values[parent], lags[parent]),
            shifted(now.values[parent], lags[parent])[places],
        )
        overlap = rows & ~np.isnan(past)
        if (
            overlap.sum() >= max(FEWEST_ROWS + 2 * len(learnt), 0.25 * np.sum(~np.isnan(y)))
            and np.ptp(past[overlap]) > 0
        ):
            rows = overlap
            learnt.append(past)
            seen.append(present)
    if not learnt or np.ptp(y[rows]) == 0:
        return _z(y, reading)
    inputs, current = np.array(learnt).T[rows], np.array(seen).T
    centre, spread = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 1e-300)
    inputs, current = (inputs - centre) / spread, (current - centre) / spread
    z = np.full(len(places), np.nan)
    present = ~np.isnan(current)
    for pattern in np.unique(present, axis=0):
        which = (present == pattern).all(axis=1)
        slopes = np.linalg.lstsq(inputs[:, pattern], y[rows] - y[rows].mean(), rcond=None)[0]
        sd = max(np.std(y[rows] - inputs[:, pattern] @ slopes), 1e-6 * y[rows].std())
        z[which] = (reading[which] - y[rows].mean() - current[which][:, pattern] @ slopes) / sd
    return z
