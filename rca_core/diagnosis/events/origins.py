"""Where each event began: the contributions over the event, at the node where it was felt."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.attribution.attribute import effects
from rca_core.diagnosis.events.cells import Record
from rca_core.diagnosis.events.outline import LEADS
from rca_core.diagnosis.faults import correct

MOST_ROWS = 60
"""A long event is traced at this many of its rows."""
CARRIED = 0.4
"""The share of the water in excess, or lacking, that an only origin must have seen itself."""
SMALLEST_SHARE = 0.005

Origin = tuple[str, bool, tuple[tuple[str, float], ...]]
"""The leading node, whether it leads alone, and everyone's shares."""


def trace(record: Record, events: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """Each outlined event's `node`, `alone` and `shares`, in one pass for each target."""
    found = {e.Index: _by_weight(record, e) for e in events.itertuples()}
    felt = events[(events["basis"] != "upstream") & events["target"].isin(record.network.equations)]
    frame = record.frame
    if len(felt) and len(faults):  # a faulty gauge upstream must not take the blame for a flood
        frame = correct(record.network, frame, faults)
    for target, its in felt.groupby("target"):
        rows = {e.Index: _rows(record, e) for e in its.itertuples()}
        every = np.unique(np.concatenate(list(rows.values())))
        table = effects(record.network, frame, target, np.isin(np.arange(len(frame)), every))
        for event in its.itertuples():
            pushes = event.side * table.to_numpy()[np.searchsorted(every, rows[event.Index])]
            found[event.Index] = (
                _by_effect(record, event, pushes, table.columns) or found[event.Index]
            )
    return pd.DataFrame(list(found.values()), events.index, ["node", "alone", "shares"])


def _rows(record: Record, event: Any) -> Array:
    """The peak, then rows spread over the time that the target was at least half-way to it."""
    size = _departures(record, event.target, event)
    high = record.wanted[event.first : event.last + 1] & (size >= size[event.top - event.first] / 2)
    rows = event.first + np.flatnonzero(high)
    return np.append(event.top, rows[:: len(rows) // MOST_ROWS + 1])


def _by_effect(record: Record, event: Any, pushes: Array, players: pd.Index) -> Origin | None:
    """None where the model cannot account for the event: for gaps, or for knowing no seasons."""
    known = pushes[~np.isnan(pushes).any(axis=1)]
    if not len(known) or known.sum() <= 0:
        return None
    total = np.maximum(known.sum(axis=0), 0)
    shares = _shares(dict(zip(players, total, strict=True)))
    graph = record.network.graph
    node = next((name for name, _ in shares if name in graph), None)
    if node is None or (event.basis != "record" and node not in event.weights):
        return None
    (leader, share), rival = shares[0], shares[1][1] if shares[1:] else 0.0
    ahead = leader == node == players[known[0].argmax()] and share >= max(0.5, 2 * rival)
    return node, ahead and _accounts_for(record, node, event), shares


def _by_weight(record: Record, event: Any) -> Origin:
    """From the surprises given upstream, or else from how far up the event was seen."""
    if event.basis == "upstream":
        shares = _shares(event.causes)
        return shares[0][0], shares[0][1] >= LEADS, shares
    heads = [n for n in event.weights if n == event.target or event.target in record.below(n)]
    most = max(event.weights[n] for n in heads)
    reach = {n: _reach(record, n, event.weights) for n in heads if event.weights[n] >= most / 3}
    node = max(reach, key=reach.__getitem__)
    return node, _accounts_for(record, node, event), ()


def _accounts_for(record: Record, node: str, event: Any) -> bool:
    """Whether most of an event lies below a node and, in a river, came through it.

    A small headwater's equation also stands for rain on the ungauged land beside it.
    """
    if _reach(record, node, event.weights) < LEADS:
        return False
    if not record.normal.river or node not in record.normal.usual:
        return True
    own, felt = (np.fmax.reduce(_departures(record, n, event)) for n in (node, event.target))
    return not own < CARRIED * felt


def _departures(record: Record, node: str, event: Any) -> Array:
    """How far a node was from usual in each row of an event, on its side and in units."""
    span = slice(event.first, event.last + 1)
    usual = record.normal.usual[node].seasons.readings(record.calendar, span)
    return np.asarray(event.side * (record.sound(node, span) - usual))


def _reach(record: Record, node: str, weights: dict[str, float]) -> float:
    """The share of an event that was felt at a node or below it."""
    reached = sum(
        weights[other] for other in weights if other == node or other in record.below(node)
    )
    return reached / sum(weights.values())


def _shares(sizes: dict[str, float]) -> tuple[tuple[str, float], ...]:
    total = sum(sizes.values())
    shares = sorted(
        ((name, float(size / total)) for name, size in sizes.items()), key=lambda s: -s[1]
    )
    return tuple((name, round(share, 4)) for name, share in shares if share >= SMALLEST_SHARE) or (
        shares[0],
    )
