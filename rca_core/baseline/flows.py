"""Which series are flows that add up, judged from their units or else from their readings.

Readings alone cannot prove it: the levels of one channel can look just like its flows. In doubt a
series is not a flow, and keeps its regression.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from rca_core.arrays import TINY, Array, thinned
from rca_core.baseline.profile import SAMPLE, Profile
from rca_core.baseline.zero import ranges_as_an_amount


@dataclass(frozen=True)
class FlowThresholds:
    """For series that have no unit."""

    negative: float = 0.01
    """Of the readings. A flow is below zero no more often: only by a fault."""
    persistence: float = 0.5
    """Rank correlation from step to step. A catchment stores water; rain and latency have none."""
    stops: float = 0.1
    """Of the steps above zero: those followed by zero. A stream recedes, where rain just stops."""
    gain: tuple[float, float] = (0.85, 2.0)
    """Times the sum above: the least that a gauge carries with a poor rating, and the most with as
    much land again ungauged. A level or a temperature is near the mean of those above instead."""
    most: float = 0.75
    """Of the gauges that have any above them: those that must carry the least `gain`. So must half
    of the confluences."""
    wide: float = 3.0
    """A `log_range`, of twentyfold, that needs no other evidence, so the river may lose water.
    A level goes as about the square root of the flow, and seldom varies so much."""
    falling: float = 0.55
    """Of a hydrograph's changes, at least: it rises quickly and falls slowly, on any baseflow."""


FLOWS = FlowThresholds()


def log_range(readings: Array) -> float:
    """The log of the 95th percentile over the 5th, reduced unless the series is skewed."""
    low, middle, high = np.nanquantile(readings, [0.05, 0.5, 0.95])
    if high <= max(middle, 0):
        return 0
    skew = (high - middle) / max(middle - low, high / 100)
    return float(min(np.log(high / max(low, high / 100)), 0.5 + 2 * np.log(skew)))


def never_negative(readings: Array) -> bool:
    """Whether a series is as seldom below zero as a flow is."""
    return bool((readings < 0).sum() <= FLOWS.negative * np.isfinite(readings).sum())


def find_flows(
    columns: Mapping[str, Array],
    profiles: Mapping[str, Profile],
    graph: nx.DiGraph,
    known: Mapping[str, bool],
) -> frozenset[str]:
    """The flows that are linked to another. `known` has those that the user or a unit decides."""
    graph = _bypassing(graph, [n for n in graph if n not in profiles and not known.get(n)])
    possible = graph.subgraph([n for n in graph if known.get(n, _drains(columns[n]))])
    gains = {
        node: _gains(columns[node], [columns[parent] for parent in above])
        for node, above in possible.pred.items()
        if above
    }
    sums = {n for n, its in gains.items() if FLOWS.gain[0] <= min(its) <= max(its) <= FLOWS.gain[1]}
    summed = sums.union(*(possible.pred[node] for node in sums))
    amounts = {n for n in possible if n in known or profiles[n].true_zero}
    found = {node for node in possible if node in known}
    # A true zero may be borrowed from the neighbours, as by a level among flows.
    evident = found | summed | {n for n in amounts - found if ranges_as_an_amount(columns[n])}
    for linked in nx.weakly_connected_components(possible):
        members = graph.subgraph(linked & evident)
        if members.nodes - found and _is_river(members, columns, gains, amounts):
            found.update(members)
    return frozenset(node for node, links in graph.subgraph(found).degree if links)


def _is_river(
    graph: nx.DiGraph, columns: Mapping[str, Array], gains: Mapping[str, Array], amounts: set[str]
) -> bool:
    """Whether some series only join, and either vary as only flows do or conserve their water.

    `amounts` are those with a true zero.
    """
    if not graph.edges or any(below > 1 for _, below in graph.out_degree):
        return False
    if np.median([log_range(thinned(columns[node], SAMPLE)) for node in graph]) >= FLOWS.wide:
        return True
    carries = {node: min(gains[node]) >= FLOWS.gain[0] for node in graph if graph.pred[node]}
    joins = [carries[node] for node, above in graph.in_degree if above > 1]
    if np.mean(list(carries.values())) < FLOWS.most or 2 * sum(joins) < len(joins):
        return False
    if 2 * len(amounts.intersection(graph)) > len(graph):
        return True
    # A large baseflow hides the zero, but a confluence still tells a sum from a mean.
    return bool(joins and np.median([_falling(columns[node]) for node in graph]) >= FLOWS.falling)


def _bypassing(graph: nx.DiGraph, nodes: list[str]) -> nx.DiGraph:
    """The graph without some nodes, whose parents are linked to their children."""
    graph = nx.DiGraph(graph.edges)
    for node in filter(graph.has_node, nodes):
        graph.add_edges_from([(u, v) for u in graph.pred[node] for v in graph.succ[node]])
        graph.remove_node(node)
    return graph


def _drains(readings: Array) -> bool:
    """Whether a series could be a store's outflow: never negative, persistent and receding."""
    from scipy.stats import rankdata

    places = thinned(np.flatnonzero(~np.isnan(np.diff(readings))), SAMPLE)
    before, after = readings[places], readings[places + 1]
    if not len(places) or not np.ptp(before) or not np.ptp(after) or not never_negative(before):
        return False
    persistent = np.corrcoef(rankdata([before, after], axis=1))[0, 1] >= FLOWS.persistence
    return bool(persistent and np.mean(after[before > 0] == 0) <= FLOWS.stops)


def _gains(own: Array, above: list[Array]) -> Array:
    """A series over the sum of some others: in its mean, and in its mean absolute deviation."""
    pair = np.array([own, np.sum(above, axis=0)])
    pair = pair[:, ~np.isnan(pair).any(axis=0)]
    if not pair.size:
        return np.zeros(2)
    means = pair.mean(axis=1)
    sizes = np.array([means, np.abs(pair - means[:, None]).mean(axis=1)])
    return np.asarray(sizes[:, 0] / np.maximum(sizes[:, 1], TINY))


def _falling(readings: Array) -> float:
    """The share of the time for which a series falls, of that for which it moves.

    It is taken over as many steps as make the series' changes outweigh its instrument's noise.
    """
    shares = []
    for steps in (1, 4, 16):
        changes = readings[steps:] - readings[:-steps]
        shares.append((changes < 0).sum() / max((np.abs(changes) > 0).sum(), 1))
    return float(max(shares))
