"""From an event's parts to its row: when, where, on which side and against what."""

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.diagnosis.events.extent import raised
from rca_core.diagnosis.events.reference import BASES, RECORD, SUSTAINED, UPSTREAM
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.thresholds import THRESHOLDS

FIELDS = ["first", "last", "top", "side", "basis", "target", "weights", "causes"]
"""`weights` are those of the nodes that were unusual in themselves, and `causes` those of the
residuals that no other accounts for. Both map names to weights, largest first."""


def outline(search: Search, parts: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """The `FIELDS` of the events in `sizes`."""
    names = np.array(search.names, dtype=object)
    parts = parts.assign(node=names[parts["node"]]).sort_values(
        "weight", ascending=False, kind="stable"
    )
    by_event: dict[int, list[tuple]] = {event: [] for event in sizes.index}
    for part in parts[parts["event"].isin(by_event)].itertuples():
        by_event[part.event].append(part)
    surprising = sizes["residual"] > sizes["marginal"]
    rows = [_outline(search, own, surprising[event]) for event, own in by_event.items()]
    return pd.DataFrame(rows, sizes.index, FIELDS).join(sizes[["importance", "lesser"]])


def _outline(search: Search, parts: list, surprising: bool) -> tuple:
    marginal, local = (
        [p for p in parts if (p.basis == UPSTREAM) == kind] for kind in (False, True)
    )
    causes = _causes(search.network.graph, local)
    node = next(iter(causes), "")
    if surprising and _is_local(search, node, marginal):
        own = [p for p in local if p.node == node]
        # A series that remembers has two residuals, at a rise and at its end: the first counts.
        lead = min(
            (p for p in own if p.weight >= own[0].weight / THRESHOLDS.prevails),
            key=lambda p: p.first,
        )
        marginal = [p for p in marginal if p.side == lead.side]
        span = _span([*marginal, *(p for p in local if p.side == lead.side)])
        return *span, lead.top, lead.side, "upstream", node, _weights(marginal), causes
    basis = int(np.bincount([p.basis for p in marginal], [p.weight for p in marginal]).argmax())
    weights = _weights([p for p in marginal if p.basis == basis])
    side, (first, last) = marginal[0].side, _span(marginal)
    rows, target = slice(first, last + 1), _furthest(search, weights)
    if basis == RECORD and side > 0:
        target = _confluence(search, weights, target, rows)
    values = search.sound(target, rows)
    if basis != RECORD:
        values = search.reference.nodes[target].climatology.anomalies(values, search.calendar, rows)
    values = np.where(search.wanted[rows], side * values, np.nan)
    top = first + int(np.nanargmax(values))
    return first, last, top, side, BASES[basis], target, _weights(marginal), causes


def _is_local(search: Search, node: str, marginal: list) -> bool:
    """Whether an event whose residual outweighs the rest is no more than that residual, at a node.

    It is not if it became a flood below that node, or is part of a drought in other branches.
    """
    reach = {node, *search.below(node)}
    rare = {p.node for p in marginal if p.basis == RECORD}
    dry = {p.node for p in marginal if p.basis == SUSTAINED}
    return dry <= reach and not (len(rare) > 1 and rare <= reach)


def _span(parts: list) -> tuple[int, int]:
    return min(p.first for p in parts), max(p.last for p in parts)


def _weights(parts: list) -> dict[str, float]:
    weights: dict[str, float] = {}
    for part in parts:
        weights.setdefault(part.node, part.weight)
    return weights


def _causes(graph: nx.DiGraph, local: list) -> dict[str, float]:
    """The residuals' weights, each put down to the highest node of its chain."""
    sizes, causes = _weights(local), dict[str, float]()
    for node, size in sizes.items():
        cause = node
        while above := [
            p
            for p in sizes
            if p in graph.pred[cause] and sizes[p] >= THRESHOLDS.follows * sizes[cause]
        ]:
            cause = above[0]
        causes.setdefault(cause, size)
    return causes


def _furthest(search: Search, weights: dict[str, float]) -> str:
    """The node that has most of the event upstream of it: where it was felt."""
    totals = dict(weights)
    for node, weight in weights.items():
        for below in search.below(node) & weights.keys():
            totals[below] += weight
    return max(totals, key=totals.__getitem__)


def _confluence(search: Search, weights: dict[str, float], target: str, rows: slice) -> str:
    """Where the floods of several branches met and ran high, unless one has most of the nodes."""
    above = sum(target in {node, *search.below(node)} for node in weights)
    if above >= THRESHOLDS.majority * len(weights):
        return target
    met = [node for node in raised(search, target, rows) if node in search.below(target)]
    return _furthest(search, weights | {node: weights.get(node, 0) for node in met})
