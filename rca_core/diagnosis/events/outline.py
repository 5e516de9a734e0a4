"""From weighed cells to a row for each event: when, where, on which side and against what."""

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.diagnosis.events.cells import BASES, RECORD, SUSTAINED, UPSTREAM, Record
from rca_core.diagnosis.events.grouping import over_nodes
from rca_core.diagnosis.events.normal import WINDOW, is_river

SURPRISE = 1.5
"""A surprise given upstream counts this many times as much as the same rarity at one node."""
AT_HEADWATER = 0.6
"""At a river's headwater it counts for less: with nothing above, it is often just a shower."""
ECHO = 1 / 3
"""A surprise below one at least this share of its size is taken to follow from that one."""
LEADS = 2 / 3
"""The share of an event that a node must account for, to be called its only origin."""
FAINT = 0.05
FIELDS = ["first", "last", "top", "side", "basis", "target", "weights", "causes"]
"""`weights` are those of the nodes that were unusual in themselves, and `causes` those of the
surprises given upstream that no other accounts for. Both map names to weights, largest first."""


def importance(record: Record, parts: pd.DataFrame) -> pd.DataFrame:
    """By event: how much was `felt`, how large a `surprise` there was, and both together."""
    local = parts["basis"] == UPSTREAM
    felt = parts.assign(weight=parts["weight"] * record.normal.sizes[parts["node"]])[~local]
    at_head = parts["node"].isin(record.normal.heads) & is_river(record.network)
    own = parts["weight"] * np.where(at_head, AT_HEADWATER, 1)
    sizes = pd.DataFrame(
        {
            "felt": over_nodes(felt),
            "surprise": SURPRISE * own[local].groupby(parts["event"]).max(),
        }
    ).fillna(0.0)
    return sizes.assign(importance=np.hypot(sizes["felt"], sizes["surprise"]))


def outline(record: Record, parts: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """The `FIELDS` of the events in `sizes`."""
    names = np.array(record.normal.names, dtype=object)
    parts = parts.assign(node=names[parts["node"]]).sort_values(
        "weight", ascending=False, kind="stable"
    )
    by_event: dict[int, list[tuple]] = {event: [] for event in sizes.index}
    for part in parts[parts["event"].isin(by_event)].itertuples():
        by_event[part.event].append(part)
    rows = [
        _outline(record, own, felt, surprise)
        for own, felt, surprise in zip(
            by_event.values(), sizes["felt"], sizes["surprise"], strict=True
        )
    ]
    return pd.DataFrame(rows, sizes.index, FIELDS).assign(importance=sizes["importance"])


def _outline(record: Record, parts: list, felt_size: float, surprise: float) -> tuple:
    felt, local = ([p for p in parts if (p.basis == UPSTREAM) == kind] for kind in (False, True))
    causes = _causes(record.network.graph, local)
    node = next(iter(causes), "")
    if causes and _is_surprise(record, node, felt, surprise / max(felt_size, 1e-9)):
        own = [p for p in local if p.node == node]
        # A series that remembers is surprised twice, by a rise and by its end: the first counts.
        lead = min((p for p in own if p.weight >= own[0].weight / 2), key=lambda p: p.first)
        felt = [p for p in felt if p.side == lead.side]
        span = _span([*felt, *(p for p in local if p.side == lead.side)])
        return *span, lead.top, lead.side, "upstream", node, _weights(felt), causes
    totals = np.bincount([p.basis for p in felt], [p.weight for p in felt])
    basis = RECORD if totals[RECORD] >= totals.max() / 2 else int(totals.argmax())
    weights = _weights([p for p in felt if p.basis == basis])
    side = felt[0].side
    target = _furthest(record, weights) if len(clear(weights)) > 1 else next(iter(weights))
    # A surprise may open it. One that follows it is only the return to normal.
    first, last = _span([*felt, *(p for p in local if p.side == side)])[0], _span(felt)[1]
    rows = slice(first, last + 1)
    values = record.sound(target, rows)
    if basis != RECORD:
        values = record.normal.usual[target].seasons.anomalies(values, record.calendar, rows)
    values = np.where(record.wanted[rows], side * values, np.nan)
    if basis != RECORD and len(values) > WINDOW:  # one wild reading must not speak for a drought
        around = pd.Series(values).rolling(2 * record.normal.pace.rows + 1, 1, center=True)
        values = np.minimum(values, around.median())
    top = first + int(np.nanargmax(values))
    return first, last, top, side, BASES[basis], target, _weights(felt), causes


def _is_surprise(record: Record, node: str, felt: list, ratio: float) -> bool:
    """Whether an event is chiefly a surprise at a node, which is `ratio` times what was felt.

    It is not if it became a flood below that node, or is part of a drought in other branches.
    """
    reach = {node, *record.below(node)}
    rare = clear(_weights([p for p in felt if p.basis == RECORD])).keys()
    dry = {p.node for p in felt if p.basis == SUSTAINED}
    return ratio > (2 if rare else 1) and dry <= reach and not (len(rare) > 1 and rare <= reach)


def _span(parts: list) -> tuple[int, int]:
    return min(p.first for p in parts), max(p.last for p in parts)


def _weights(parts: list) -> dict[str, float]:
    weights: dict[str, float] = {}
    for part in parts:
        weights.setdefault(part.node, part.weight)
    return weights


def clear(weights: dict[str, float]) -> dict[str, float]:
    """Without the nodes that may be in an event by chance, being so faint beside its strongest."""
    least = FAINT * max(weights.values(), default=0)
    return {node: weight for node, weight in weights.items() if weight >= least}


def _causes(graph: nx.DiGraph, local: list) -> dict[str, float]:
    """Each surprise is put down to the highest node of its chain."""
    sizes, causes = _weights(local), dict[str, float]()
    for node, size in sizes.items():
        cause = node
        while above := [
            p for p in sizes if p in graph.pred[cause] and sizes[p] >= ECHO * sizes[cause]
        ]:
            cause = above[0]
        causes.setdefault(cause, size)
    return causes


def _furthest(record: Record, weights: dict[str, float]) -> str:
    """The node that has most of the event upstream of it: where it was felt."""
    totals = dict(weights)
    for node, weight in weights.items():
        for below in record.below(node) & weights.keys():
            totals[below] += weight
    return max(totals, key=totals.__getitem__)
