"""The readings around an incident, and their residuals, for every series that could cause it."""

from dataclasses import dataclass, fields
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
from rca_core.lazy import cached_property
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
    step: Array


@dataclass(frozen=True)
class Layout:
    """The target's lineage in causal order, and the series that belong to it."""

    nodes: list[str]
    graph: nx.DiGraph
    delays: dict[str, int]
    """Steps from each node to the target, by the slowest way."""
    columns: list[str]
    owners: list[str]
    links: list[list[tuple[int, int]]]
    """For each series, the parents' series of the same metric, each with its travel time."""
    interval: Array
    """Whether each series is known to have no true zero, so that its level is no unit."""

    @cached_property
    def further(self) -> Array:
        """Whether each series is a further one, and not the one that bears its node's name."""
        return np.array([a != b for a, b in zip(self.columns, self.owners, strict=True)])

    @cached_property
    def owned_by(self) -> Array:
        """The place of each series' node. A node's series are next to each other."""
        return np.cumsum(~self.further) - 1

    @cached_property
    def feeds(self) -> Array:
        """Node × node: whether the first is a parent of the second."""
        return np.asarray(nx.to_numpy_array(self.graph, self.nodes, weight=None) > 0)

    @cached_property
    def fed(self) -> Array:
        """Whether each node has a parent."""
        return np.asarray(self.feeds.any(axis=0))

    @cached_property
    def reaches(self) -> Array:
        """Node × node: whether the first is upstream of the second."""
        found = self.feeds.copy()
        for node in reversed(range(len(found))):
            found[node] |= found[self.feeds[node]].any(axis=0)
        return found

    def by_node(self, values: Array) -> Array:
        """Each node's greatest, of a value for each series."""
        return np.asarray(np.maximum.reduceat(values, np.flatnonzero(~self.further)))

    def table(self, frame: pd.DataFrame) -> Array:
        """Row × series. A column that the frame lacks is all gaps."""
        found = readings(frame, [column for column in self.columns if column in frame])
        table = np.array([found.get(name, np.full(len(frame), np.nan)) for name in self.columns])
        return table.T.clip(-LARGEST, LARGEST)

    def fit(self, line: Timeline, values: Array, j: int) -> QuietFit:
        """One series' fit to a table of quiet rows."""
        parents = [line.earlier(values[:, source], lag) for source, lag in self.links[j]]
        return fit_quiet(values[:, j], parents)


@dataclass(frozen=True)
class Scene:
    """The layout's readings over some rows, and their residuals from the quiet fits."""

    layout: Layout
    line: Timeline
    alone: Panel
    given: Panel
    sources: Array
    """The series at the start of each link."""
    inputs: Array
    """Row × link: what the source read, a travel time earlier."""
    slopes: Any
    """Link × series, sparse."""
    gap_variances: Array
    """Row × series: the variance that gaps at the parents add."""


@dataclass(frozen=True)
class Inquiry:
    """A question about the rows `window` of a scene, with the records that show quiet times."""

    scene: Scene
    times: pd.Index
    window: Array
    quiet: tuple[pd.DataFrame, ...]
    """Training, for the nodes' own series; then the further series' record, if there are any."""


def open_inquiry(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any,
    series: Ownership,
    normal: pd.DataFrame | None,
) -> Inquiry:
    """The scene of the rows `at` and those before them."""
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
    interval = np.array([network.baseline.zeros.get(column) is False for column in columns])
    delays, links = _delays(graph, nodes), _links(graph, owned)
    layout = Layout(nodes, graph, delays, columns, owners, links, interval)
    line, window = _rows(network, frame, at, max(delays.values()))

    quiet = [network.training.loc[:, network.training.columns.isin(nodes)]]
    if layout.further.any():
        normal = frame[frame.index.isin(network.training.index)] if normal is None else normal
        quiet.append(normal.loc[:, ~normal.columns.isin(nodes)])
    fits = _quiet_fits(network, layout, quiet)
    scene = set_scene(layout, line, layout.table(frame.iloc[line.rows]), fits)
    return Inquiry(scene, frame.index[line.rows], window, tuple(quiet))


def set_scene(layout: Layout, line: Timeline, values: Array, fits: list[QuietFit]) -> Scene:
    """The scene of a table of readings, which has a row for each of the line's."""
    from scipy.sparse import csr_array

    flat = [(source, lag, j) for j, its in enumerate(layout.links) for source, lag in its]
    sources, _, ends = np.array(flat, dtype=int).reshape(-1, 3).T
    inputs = np.array([line.earlier(values[:, source], lag) for source, lag, _ in flat])
    inputs = inputs.reshape(len(flat), len(values)).T
    slopes, gap_variances = (
        csr_array((np.concatenate(its), (np.arange(len(flat)), ends)), (len(flat), len(fits)))
        for its in ([h.slopes for h in fits], [h.gap_variances for h in fits])
    )
    # In a gap, a parent is taken to stay where it was last seen.
    held = pd.DataFrame(inputs).ffill().bfill().to_numpy()
    residuals = values - np.nan_to_num(held - np.concatenate([h.inputs for h in fits])) @ slopes
    return Scene(
        layout,
        line,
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


def _links(graph: nx.DiGraph, owned: list[tuple[str, str]]) -> list[list[tuple[int, int]]]:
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


def _quiet_fits(network: Network, layout: Layout, quiet: list[pd.DataFrame]) -> list[QuietFit]:
    """Each series' fit to its quiet record. Those to training are made once."""

    @cache
    def record(further: bool) -> tuple[Timeline, Array]:
        line = Timeline.of(quiet[further].index, network.step)
        return line, layout.table(quiet[further].iloc[line.rows])

    def fit(j: int) -> QuietFit:
        return layout.fit(*record(bool(layout.further[j])), j)

    return [
        fit(j)
        if layout.further[j]
        else network.keep("quiet fits", column, partial(fit, j), len(network.graph))
        for j, column in enumerate(layout.columns)
    ]


def _panel(values: Array, moments: list[Moments]) -> Panel:
    names = (field.name for field in fields(Moments))
    return Panel(values, *(np.array([getattr(m, name) for m in moments]).T for name in names))
