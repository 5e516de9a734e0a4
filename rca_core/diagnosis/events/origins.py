"""Where each event began: the contributions over the event, at the node where it was felt."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.attribution.attribute import effects, players_of, unclear
from rca_core.diagnosis.events.cells import Record
from rca_core.diagnosis.events.normal import is_river
from rca_core.diagnosis.events.outline import LEADS, clear
from rca_core.diagnosis.faults import correct
from rca_core.diagnosis.incidents import Incident, examine, needs_ranking
from rca_core.equations.equation import longest_lag
from rca_core.equations.network import Network

MOST_ROWS = 60
"""A long event is traced at this many of its rows."""
STRETCH = 40_000
"""A long frame is traced in stretches of about this many rows, to spare memory."""
CARRIED = 0.4
"""The share of the water in excess, or lacking, that an only origin must have seen itself."""
SMALLEST_SHARE = 0.005

FIELDS = ["node", "alone", "shares", "traced"]

Shares = tuple[tuple[str, float], ...]
Origin = tuple[str, bool, Shares, str]
"""The leading node, whether it leads alone, everyone's shares, and what they are shares of."""


def trace(record: Record, events: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """The `FIELDS` of outlined events, in one pass for each target."""
    network, frame = record.network, record.frame
    found = {e.Index: _by_weight(record, e) for e in events.itertuples()}
    felt = events[(events["basis"] != "upstream") & events["target"].isin(network.equations)]
    if len(felt) and len(faults):  # a faulty gauge upstream must not take the blame for a flood
        frame = correct(network, frame, faults)
    for (target, _), its in felt.groupby(["target", felt["first"] // STRETCH]):
        rows = {e.Index: _rows(record, e) for e in its.itertuples()}
        every = np.unique(np.concatenate(list(rows.values())))
        table = _effects(network, frame, target, every)
        for event in its.itertuples():
            pushes = event.side * table.to_numpy()[np.searchsorted(every, rows[event.Index])]
            if origin := _by_effect(record, event, pushes, table.columns):
                found[event.Index] = origin
    if len(network.equations) < len(network.graph):  # a node with no equation may have moved
        for event in events[~events["lesser"]].itertuples():
            about = network, frame, event.target, slice(*frame.index[[event.first, event.last]])
            if needs_ranking(*about) and (ranking := examine(*about, series=record.series)).leaders:
                found[event.Index] = ranked(ranking)
    return pd.DataFrame(list(found.values()), events.index, FIELDS)


def _effects(network: Network, frame: pd.DataFrame, target: str, rows: Array) -> pd.DataFrame:
    """The effects in some sorted rows, from only as much of the frame as they depend on."""
    players = players_of(network, target)
    past = max(map(len, players.responses.values())) + longest_lag(network.equations.values())
    start = max(rows[0] - past, 0)
    at = np.zeros(rows[-1] + 1 - start, dtype=bool)
    at[rows - start] = True
    return effects(network, frame.iloc[start : rows[-1] + 1], target, at)


def ranked(incident: Incident) -> Origin:
    """The origin that the ranking of an incident's causes gives."""
    evidence = {c.node: max(c.evidence, 1e-9) for c in incident.candidates if c.moves}
    return incident.leaders[0], len(incident.leaders) == 1, _shares(evidence), "ranking"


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
    if node is None or (event.basis != "record" and not _set_in(record, node, event)):
        return None
    (leader, share), rival = shares[0], shares[1][1] if shares[1:] else 0.0
    least = 0.5 if event.basis == "record" else 0.75  # over weeks, small errors of the model add up
    ahead = leader == node == players[known[0].argmax()] and share >= max(least, 2 * rival)
    if ahead and _was_off(record, node, event):
        return node, False, shares, "gap"
    return node, ahead and _accounts_for(record, node, event), shares, "effects"


def _was_off(record: Record, node: str, event: Any) -> bool:
    """Whether a gap at a node makes its share stand for the nodes just below it too."""
    lately = slice(max(2 * event.first - event.last - MOST_ROWS, 0), event.top + 1)
    if not np.isnan(record.values[node][lately]).any():
        return False
    doubts = unclear(record.network, record.frame, event.target, [record.frame.index[event.top]])
    return bool((doubts["bar"] == node).sum() > 1)


def _set_in(record: Record, node: str, event: Any) -> bool:
    """Whether a node was out of season, and more so than its parents.

    Effects are measured from the model's normal, which need not know the season.
    """
    own, parents = event.weights.get(node, 0), record.network.graph.pred[node]
    return bool(own > max((event.weights.get(parent, 0) for parent in parents), default=0))


def _by_weight(record: Record, event: Any) -> Origin:
    """From the surprises given upstream, or else from how far up the event was seen."""
    if event.basis == "upstream":
        shares = _shares(event.causes)
        return shares[0][0], shares[0][1] >= LEADS, shares, "surprises"
    heads = [n for n in event.weights if n == event.target or event.target in record.below(n)]
    most = max(event.weights[n] for n in heads)
    reach = {n: _reach(record, n, event.weights) for n in heads if event.weights[n] >= most / 3}
    node = max(reach, key=reach.__getitem__)
    elsewhere = clear(event.weights).keys() - {node, *record.below(node)}
    return node, not elsewhere and _accounts_for(record, node, event), (), "readings"


def _accounts_for(record: Record, node: str, event: Any) -> bool:
    """Whether most of an event lies below a node and, in a river, came through it.

    A small headwater's equation also stands for rain on the ungauged land beside it.
    """
    if _reach(record, node, event.weights) < LEADS:
        return False
    if not is_river(record.network) or node not in record.normal.usual:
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


def _shares(sizes: dict[str, float]) -> Shares:
    total = sum(sizes.values())
    shares = sorted(
        ((name, float(size / total)) for name, size in sizes.items()), key=lambda s: -s[1]
    )
    return tuple((name, round(share, 4)) for name, share in shares if share >= SMALLEST_SHARE) or (
        shares[0],
    )
