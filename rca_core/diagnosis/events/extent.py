"""Which nodes an outlined event touched, and which could not have shown it."""

from typing import Any

import numpy as np

from rca_core.diagnosis.events.reference import RECORD
from rca_core.diagnosis.events.search import Search


def touched(search: Search, event: Any) -> tuple[str, ...]:
    """The nodes of a traced event, from upstream down."""
    nodes = {event.node, event.target, *event.weights}
    if event.traced in ("surprises", "ranking", "short list"):
        nodes |= {name for name, _ in event.shares}
    elif not event.alone and len(event.weights) > 1:
        nodes |= set(event.record_nodes)
        if event.basis == "record" and event.side > 0:
            nodes |= set(raised(search, event.target, slice(event.first, event.last + 1)))
    return tuple(sorted(nodes, key=search.numbers.__getitem__))


def raised(search: Search, flooded: str, rows: slice) -> list[str]:
    """The nodes in a flooded one's basin that ran high in some rows, from upstream down."""
    return [
        node
        for node in search.values
        if search.basins[node] == search.basins[flooded]
        and (reference := search.reference.nodes.get(node))
        and (threshold := reference.peaks.get((RECORD, 1)))
        and (search.sound(node, rows) > threshold.raised).any()
    ]


def blind(search: Search, event: Any) -> tuple[str, ...]:
    """The nodes just below where it was felt that had no sound reading throughout."""
    rows, below = slice(event.first, event.last + 1), search.network.graph.succ[event.target]
    nodes = sorted(below, key=search.numbers.__getitem__)
    return tuple(
        n for n in nodes if n not in search.values or np.isnan(search.sound(n, rows)).all()
    )


def follows_a_fault(search: Search, event: Any) -> bool:
    """Whether it set in within a run's worth of readings of a fault's end, at its own gauge."""
    faults = search.faults
    ended = faults["last"][(faults["node"] == event.target) & (faults["last"] < event.first)]
    if ended.empty:
        return False
    between = search.values[event.target][ended.max() + 1 : event.first]
    return bool(np.count_nonzero(~np.isnan(between)) <= search.time.run * search.time.length)
