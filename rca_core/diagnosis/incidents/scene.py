"""The readings around an incident, and their residuals, for every series that could cause it."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.incidents.normal import Moments, QuietFit, fit_quiet
from rca_core.diagnosis.incidents.ownership import Ownership, metric_of, owned_series
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.graph import lineage, parents_of
from rca_core.time.frames import check_frame, readings, rows_at
from rca_core.time.timeline import Timeline

LARGEST = 1e100
"""Loggers write the largest float for an error, and its square would overflow."""


@dataclass(frozen=True)
class Panel:
    """Row × series, with each series' `Moments`."""

    values: Array
    centre: Array
    spread: Array
    variogram: Array


@dataclass(frozen=True)
class Scene:
    """The target's lineage in causal order, and its series from a little before the `window`."""

    nodes: list[str]
    graph: nx.DiGraph
    delays: dict[str, int]
    """Steps from each node to the target, by the slowest way."""
    columns: list[str]
    owners: list[str]
    line: Timeline
    times: pd.Index
    window: Array
    alone: Panel
    given: Panel
    sources: Array
    """The series at the start of each link: a parent's series of the same metric."""
    inputs: Array
    """Row × link: what the source read, a travel time earlier."""
    slopes: Any
    """Link × series, sparse."""
    gap_variances: Array
    """Row × series: the variance that gaps at the parents add."""


def set_scene(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any,
    series: Ownership,
    normal: pd.DataFrame | None,
) -> Scene:
    """The scene of the rows `at` and those before. A column that the frame lacks is all gaps."""
    from scipy.sparse import csr_array

    nodes = lineage(network.graph, target)
    graph = network.graph.subgraph(nodes)
    check_frame(frame, ())
    if normal is not None:
        check_frame(normal, ())
    known = dict.fromkeys([*frame, *(() if normal is None else normal)])
    further = owned_series(network.graph, known, series)
    if not any(column in frame for column in (target, *further[target])):
        raise RcaError(f"Pass a pandas DataFrame with a column for the target '{target}'.")
    owned = [(node, column) for node in nodes for column in (node, *further[node])]
    owners, columns = map(list, zip(*owned, strict=True))
    delays = _delays(graph, nodes)
    line, window = _rows(network, frame, at, max(delays.values()))
    values = _table(frame.iloc[line.rows], columns)

    links = _links(graph, owned)
    if normal is None and len(columns) > len(nodes):
        normal = frame[frame.index.isin(network.training.index)]
    fits = _quiet_fits(network, normal, columns, links)
    flat = [(source, lag, j) for j, its in enumerate(links) for source, lag in its]
    sources, _, ends = np.array(flat, dtype=int).reshape(-1, 3).T
    inputs = np.array([line.earlier(values[:, source], lag) for source, lag, _ in flat])
    inputs = inputs.reshape(len(flat), len(values)).T
    slopes, gap_variances = (
        csr_array((np.concatenate(its), (np.arange(len(flat)), ends)), (len(flat), len(columns)))
        for its in ([h.slopes for h in fits], [h.gap_variances for h in fits])
    )
    # In a gap, a parent is taken to stay where it was last seen.
    held = pd.DataFrame(inputs).ffill().bfill().to_numpy()
    residuals = values - np.nan_to_num(held - np.concatenate([h.inputs for h in fits])) @ slopes
    return Scene(
        nodes,
        graph,
        delays,
        columns,
        owners,
        line,
        frame.index[line.rows],
        window,
        _panel(values, [h.alone for h in fits]),
        _panel(residuals, [h.given for h in fits]),
        sources,
        inputs,
        slopes,
        np.isnan(inputs).astype(float) @ gap_variances,
    )


def _delays(graph: nx.DiGraph, nodes: list[str]) -> dict[str, int]:
    delays = dict.fromkeys(nodes, 0)
    for node in reversed(nodes):
        for parent, _, lag in graph.in_edges(node, data="lag", default=0):
            delays[parent] = max(delays[parent], delays[node] + lag)
    return delays


def _rows(network: Network, frame: pd.DataFrame, at: Any, delay: int) -> tuple[Timeline, Array]:
    rows, whole = rows_at(frame, at), Timeline.of(frame.index, network.step)
    steps = whole.steps[whole.find(rows)]
    if not len(steps):
        raise RcaError("The rows of the incident have no times. Give them times, or drop them.")
    line = whole.part(
        steps[0] - max(THRESHOLDS.look_back, len(steps)) * whole.spacing - delay, steps[-1]
    )
    return line, line.find(rows)


def _table(frame: pd.DataFrame, columns: list[str]) -> Array:
    found = readings(frame, [column for column in columns if column in frame])
    table = np.array([found.get(column, np.full(len(frame), np.nan)) for column in columns])
    return table.T.clip(-LARGEST, LARGEST)


def _links(graph: nx.DiGraph, owned: list[tuple[str, str]]) -> list[list[tuple[int, int]]]:
    """For each series, the parents' series of the same metric, each with its travel time."""
    places: dict[tuple[str, str], int] = {}
    for j, (node, column) in enumerate(owned):
        places.setdefault((node, metric_of(node, column)), j)
    return [
        [
            (places[parent, metric], graph.edges[parent, node].get("lag", 0))
            for parent in parents_of(graph, node)
            if (parent, metric := metric_of(node, column)) in places
        ]
        for node, column in owned
    ]


def _quiet_fits(
    network: Network,
    normal: pd.DataFrame | None,
    columns: list[str],
    links: list[list[tuple[int, int]]],
) -> list[QuietFit]:
    """Each series' fit: to training, once, for a node's own, and to `normal` for the others."""

    @cache
    def record(trained: bool) -> tuple[pd.DataFrame, Timeline]:
        table = network.training if trained or normal is None else normal
        return table, Timeline.of(table.index, network.step)

    def fit(j: int) -> QuietFit:
        table, line = record(columns[j] in network.graph)
        own, *parents = _table(table, [columns[i] for i, _ in ((j, 0), *links[j])]).T[:, line.rows]
        lags = [lag for _, lag in links[j]]
        return fit_quiet(own, [line.earlier(*pair) for pair in zip(parents, lags, strict=True)])

    return [
        network.keep("quiet fits", column, partial(fit, j), len(network.graph))
        if column in network.graph
        else fit(j)
        for j, column in enumerate(columns)
    ]


def _panel(values: Array, moments: list[Moments]) -> Panel:
    centre, spread = np.array([(each.centre, each.spread) for each in moments]).T
    return Panel(values, centre, spread, np.array([each.variogram for each in moments]).T)
