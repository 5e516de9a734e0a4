"""Grouping exceedances into events."""

from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.scores import Scores
from rca_core.time.steps import grid_places, usual_step

MOST_EVENTS = 2000
COLUMNS = ["start", "end", "peak", "origin", "z", "target", "felt", "nodes"]


def find_events(
    scores: Scores,
    graph: nx.DiGraph,
    threshold: float,
    *,
    step: Any = None,
    limit: int = MOST_EVENTS,
) -> pd.DataFrame:
    """The strongest events, strongest first.

    Exceedances of either z-score belong together when they are at most one step apart, and at
    one node, at two parents of one node, or at the two ends of an edge (allowing for its travel
    time). An event's `origin` is where its conditional `z` is largest, at the time `peak`. Its
    `target` is the furthest node downstream that it made unusual in itself, at the time `felt`.
    """
    names = list(scores.conditional_z.columns)
    times = scores.conditional_z.index
    given = [scores.conditional_z[name].to_numpy() for name in names]
    alone = [scores.unconditional_z[name].to_numpy() for name in names]
    rows = [
        np.flatnonzero((np.abs(g) >= threshold) | (np.abs(a) >= threshold))
        for g, a in zip(given, alone, strict=True)
    ]
    graph = nx.relabel_nodes(graph.subgraph(names), {name: j for j, name in enumerate(names)})
    steps = grid_places(times, usual_step(times) if step is None else step, longest_gap=10**6)
    label = _components(rows, graph, steps)
    row = np.concatenate(rows)
    if not len(row):
        return pd.DataFrame(columns=COLUMNS)
    node = np.repeat(np.arange(len(names)), [len(r) for r in rows])
    z = np.nan_to_num(np.concatenate([g[r] for g, r in zip(given, rows, strict=True)]))
    size = np.nan_to_num(np.concatenate([a[r] for a, r in zip(alone, rows, strict=True)]))
    echo = np.concatenate([_echoes(j, r, given, graph, threshold) for j, r in enumerate(rows)])
    strength = np.where(echo, 0.0, np.abs(z))

    strongest = np.zeros(label.max() + 1)
    np.maximum.at(strongest, label, strength)
    by_event = np.argsort(label, kind="stable")
    bounds = np.concatenate([[0], np.cumsum(np.bincount(label))])
    depth = np.array([len(nx.ancestors(graph, j)) for j in range(len(names))])
    delays = _delays(graph)

    found = []
    for event in np.argsort(-strongest, kind="stable")[:limit]:
        cells = by_event[bounds[event] : bounds[event + 1]]
        top = cells[np.argmax(strength[cells])]
        wait = steps[row[cells]] - steps[row[top]]
        in_time = (wait >= 0) & (wait <= delays[node[top], node[cells]])
        reached = cells[in_time & (size[cells] * np.sign(z[top]) >= threshold)]
        felt = max(reached, key=lambda cell: (depth[node[cell]], abs(size[cell])), default=top)
        members = tuple(names[j] for j in np.unique(node[cells]))
        span = row[cells].min(), row[cells].max(), row[top]
        found.append((*span, names[node[top]], z[top], names[node[felt]], row[felt], members))
    events = pd.DataFrame(found, columns=COLUMNS)
    return events.assign(**{key: times[events[key]] for key in ("start", "end", "peak", "felt")})


def _delays(graph: nx.DiGraph) -> Array:
    """From node × to node: the longest that a change may take to arrive; −1 if it never does."""
    delays = np.eye(len(graph), dtype=int) - 1
    for node in nx.topological_sort(graph):
        for parent, _, lags in graph.in_edges(node, data="lags", default=(0,)):
            via = np.where(delays[:, parent] >= 0, delays[:, parent] + max(lags), -1)
            delays[:, node] = np.maximum(delays[:, node], via)
    return delays


def _echoes(node: int, rows: Array, z: list[Array], graph: nx.DiGraph, threshold: float) -> Array:
    """Where a parent is off the other way: a wrong reading there accuses this node too."""
    echo = np.zeros(len(rows), dtype=bool)
    own = z[node][rows]
    for parent in graph.predecessors(node):
        echo |= -np.sign(own) * z[parent][rows] >= np.maximum(threshold, np.abs(own) / 3)
    return echo


def _components(rows: list[Array], graph: nx.DiGraph, steps: Array) -> Array:
    """An event number for every exceedance, in the order of `rows`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first = np.concatenate([[0], np.cumsum([len(r) for r in rows])])
    when = [steps[r] for r in rows]
    pairs = {(j, j) for j in graph} | set(graph.edges)
    pairs |= {pair for j in graph for pair in combinations(sorted(graph.predecessors(j)), 2)}
    links = [np.zeros((2, 0), dtype=int)]
    for a, b in pairs:
        if not len(when[b]):
            continue
        lag = graph.edges[a, b].get("lag", 0) if graph.has_edge(a, b) else 0
        for shift in (1,) if a == b else {-1, 0, 1, lag - 1, lag, lag + 1}:
            match = np.minimum(np.searchsorted(when[b], when[a] + shift), len(when[b]) - 1)
            hit = np.flatnonzero(when[b][match] == when[a] + shift)
            links.append(np.stack([first[a] + hit, first[b] + match[hit]]))
    ends = np.concatenate(links, axis=1)
    matrix = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(first[-1], first[-1]))
    return np.asarray(connected_components(matrix, directed=False)[1])
