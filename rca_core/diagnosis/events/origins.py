"""Where each event began: the nodes' effects, summed over it at the node where it was felt.

Where there is a water balance, `attribution.supply` decides. Under a regression, a node is the only
origin if it has most of the effects and twice the next node's, leads at the peak, has most of the
event below it, moved no later than the target and, in a river, saw a fair part of the water.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import ROUNDING, Array
from rca_core.attribution.attribute import effects, players_of, unclear
from rca_core.attribution.supply import MOST, Supply, supply
from rca_core.diagnosis.events.search import Search, water_passed
from rca_core.diagnosis.events.thresholds import THRESHOLDS
from rca_core.diagnosis.faults import correct
from rca_core.diagnosis.faults.repair.methods import RESTORE
from rca_core.diagnosis.incidents import Incident, Ownership, examine, needs_ranking
from rca_core.equations.equation import longest_lag
from rca_core.equations.network import Network
from rca_core.equations.water import is_balanced

MOST_ROWS = 60
"""A long event is traced at this many of its rows."""
STRETCH = 40_000
"""A long frame is traced in stretches of about this many rows, to spare memory."""
SMALLEST_SHARE = 0.005

Shares = tuple[tuple[str, float], ...]


class Trace(NamedTuple):
    """The leading node, whether it leads alone, everyone's shares, and what they are shares of.

    The rest is known only of "water": see `Supply` and its `origin`. `usual` is at the peak, and
    `branches` are the shares that stand for all the water that passed a node.
    """

    node: str
    alone: bool
    shares: Shares
    traced: str
    excess: float = np.nan
    amount: float = np.nan
    branches: tuple[str, ...] = ()
    usual: float = np.nan


def traced_readings(network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """The frame with its faults restored, so that a faulty gauge takes no blame for a flood."""
    wrong = faults[~water_passed(faults)]
    return correct(network, frame, wrong.assign(method=RESTORE)) if len(wrong) else frame


def trace(
    search: Search, events: pd.DataFrame, faults: pd.DataFrame, series: Ownership
) -> pd.DataFrame:
    """The `Trace` of outlined events, in one pass for each target."""
    network, frame = search.network, search.frame
    found = {e.Index: _by_weight(search, e) for e in events.itertuples()}
    felt = events[(events["basis"] != "upstream") & events["target"].isin(network.equations)]
    if len(felt):
        frame = traced_readings(network, frame, faults)
    for (target, _), its in felt.groupby(["target", felt["first"] // STRETCH]):
        balanced = is_balanced(network, target)
        rows = {
            e.Index: np.arange(e.first, e.last + 1) if balanced else _rows(search, e)
            for e in its.itertuples()
        }
        every = np.unique(np.concatenate(list(rows.values())))
        part, at = _stretch(network, frame, target, every)
        whole = (supply if balanced else effects)(network, part, target, at)
        for event in its.itertuples():
            own = np.searchsorted(every, rows[event.Index])
            if isinstance(whole, Supply):
                origin = _by_water(search, event, whole.take(own))
            else:
                origin = _by_effect(
                    search, event, event.side * whole.to_numpy()[own], whole.columns
                )
            found[event.Index] = origin or found[event.Index]
    if len(network.equations) < len(network.graph):  # a node with no equation may have moved
        for event in events[~events["lesser"]].itertuples():
            about = network, frame, event.target, slice(*frame.index[[event.first, event.last]])
            if (
                needs_ranking(*about, series)
                and (ranking := examine(*about, series=series)).stands_out
            ):
                found[event.Index] = ranked(ranking)
    return pd.DataFrame(list(found.values()), events.index, list(Trace._fields))


def _stretch(
    network: Network, frame: pd.DataFrame, target: str, rows: Array
) -> tuple[pd.DataFrame, Array]:
    """As much of the frame as the effects in some sorted rows depend on, and a mask of those."""
    players = players_of(network, target)
    past = max(map(len, players.responses.values())) + longest_lag(
        players.network.equations.values()
    )
    start = max(rows[0] - past, 0)
    at = np.zeros(rows[-1] + 1 - start, dtype=bool)
    at[rows - start] = True
    return frame.iloc[start : rows[-1] + 1], at


def ranked(incident: Incident) -> Trace:
    """The causes that the ranking names, or else its short list, with the target for an origin."""
    nodes = incident.causes or incident.short_list
    shares = _shares({node: max(incident[node].evidence, ROUNDING) for node in nodes})
    if not incident.causes:
        return Trace(incident.target, False, shares, "short list")
    return Trace(nodes[0], len(nodes) == 1, shares, "ranking")


def _rows(search: Search, event: Any) -> Array:
    """The peak's row, then rows spread over the event's full width at half maximum."""
    size = _departures(search, event.target, event)
    high = search.wanted[event.first : event.last + 1] & (size >= size[event.top - event.first] / 2)
    rows = event.first + np.flatnonzero(high)
    return np.append(event.top, rows[:: len(rows) // MOST_ROWS + 1])


def _by_water(search: Search, event: Any, water: Supply) -> Trace | None:
    """The origin by the water balance; None if there is no excess on the event's side."""
    if not event.side * water.excess > 0 or (origin := water.origin) is None:
        return None
    shares = origin.parts["share"].round(4)
    shown = tuple((n, s) for n, s in shares.items() if s >= SMALLEST_SHARE or n == origin.node)
    unseen = water.effects[origin.node][_pooled(search, origin.node, event, water.effects.index)]
    if unseen.sum() / (origin.amount * water.usual.count()) > MOST:
        return Trace(origin.node, False, shown, "gap")
    branches = tuple(origin.parts.index[origin.parts["branch"]])
    amounts = water.excess, origin.amount, branches, water.usual.iloc[event.top - event.first]
    return Trace(origin.node, origin.alone, shown, "water", *amounts)


def _by_effect(search: Search, event: Any, pushes: Array, players: pd.Index) -> Trace | None:
    """The origin by the effects; None if gaps, or a model without seasons, leave none."""
    known = pushes[~np.isnan(pushes).any(axis=1)]
    if not len(known) or known.sum() <= 0:
        return None
    total = np.maximum(known.sum(axis=0), 0)
    shares = _shares(dict(zip(players, total, strict=True)))
    graph = search.network.graph
    node = next((name for name, _ in shares if name in graph), None)
    if node is None or (event.basis != "record" and not _set_in(search, node, event)):
        return None
    (leader, share), rival = shares[0], shares[1][1] if shares[1:] else 0.0
    least = THRESHOLDS.of_effects[event.basis != "record"]
    ahead = leader == node == players[known[0].argmax()] and share >= max(
        least, THRESHOLDS.prevails * rival
    )
    if ahead and _pooled(search, node, event, search.frame.index[[event.top]]).any():
        return Trace(node, False, shares, "gap")
    if ahead and _moved_later(search, node, event):
        return Trace(node, False, shares, "later")
    return Trace(node, ahead and _accounts_for(search, node, event), shares, "effects")


def _moved_later(search: Search, node: str, event: Any) -> bool:
    """Whether a node had hardly moved when the target was half way to its peak.

    A cause comes first. An ice jam or a tide works its way upstream, against the graph.
    """
    if node not in search.reference.nodes or node == event.target:
        return False
    edges = len(search.below(node))
    lead = min(event.first, edges * longest_lag(search.network.equations.values()))
    own = np.abs(_departures(search, node, event, lead))
    felt = _departures(search, event.target, event)
    until = lead + int(np.argmax(felt >= np.fmax.reduce(felt) / 2))
    return bool(own[: until + 1].max() < THRESHOLDS.follows * np.fmax.reduce(own))


def _pooled(search: Search, node: str, event: Any, times: pd.Index) -> Array:
    """At which times a gap at a node makes its effect stand for the nodes just below it too."""
    lately = slice(max(2 * event.first - event.last - MOST_ROWS, 0), event.last + 1)
    if not np.isnan(search.values[node][lately]).any():
        return np.zeros(len(times), bool)
    doubts = unclear(search.network, search.frame, event.target, times)
    return times.isin(doubts["time"][(doubts["bar"] == node) & (doubts["node"] != node)])


def _set_in(search: Search, node: str, event: Any) -> bool:
    """Whether a node was out of season, and more so than its parents.

    Effects are measured from the model's normal, which need not know the season.
    """
    own, parents = event.weights.get(node, 0), search.network.graph.pred[node]
    return bool(own > max((event.weights.get(parent, 0) for parent in parents), default=0))


def _by_weight(search: Search, event: Any) -> Trace:
    """The origin by the residuals, or else from how far up the event was seen."""
    if event.basis == "upstream":
        shares = _shares(event.causes)
        return Trace(shares[0][0], shares[0][1] >= THRESHOLDS.majority, shares, "surprises")
    heads = [n for n in event.weights if n == event.target or event.target in search.below(n)]
    least = THRESHOLDS.follows * max(event.weights[n] for n in heads)
    reach = {n: _reach(search, n, event.weights) for n in heads if event.weights[n] >= least}
    node = max(reach, key=reach.__getitem__)
    elsewhere = event.weights.keys() - {node, *search.below(node)}
    return Trace(node, not elsewhere and _accounts_for(search, node, event), (), "readings")


def _accounts_for(search: Search, node: str, event: Any) -> bool:
    """Whether most of an event lies below a node and, in a river, came through it.

    A small headwater's equation also stands for rain on the ungauged land beside it.
    """
    if _reach(search, node, event.weights) < THRESHOLDS.majority:
        return False
    if not {node, event.target} <= search.network.baseline.flows & search.reference.nodes.keys():
        return True
    own, felt = (np.fmax.reduce(_departures(search, n, event)) for n in (node, event.target))
    return not own < THRESHOLDS.of_water * felt


def _departures(search: Search, node: str, event: Any, lead: int = 0) -> Array:
    """How far a node was from usual, on an event's side and in units, from `lead` rows before."""
    span = slice(event.first - lead, event.last + 1)
    usual = search.reference.nodes[node].climatology.usual(search.calendar, span)
    return np.asarray(event.side * (search.sound(node, span) - usual))


def _reach(search: Search, node: str, weights: dict[str, float]) -> float:
    """The share of an event that was felt at a node or below it."""
    reached = sum(
        weights[other] for other in weights if other == node or other in search.below(node)
    )
    return reached / sum(weights.values())


def _shares(sizes: dict[str, float]) -> Shares:
    total = sum(sizes.values())
    ordered = sorted(sizes, key=lambda name: -sizes[name])
    shown = [name for name in ordered if sizes[name] >= SMALLEST_SHARE * total] or ordered[:1]
    return tuple((name, round(float(sizes[name] / total), 4)) for name in shown)
