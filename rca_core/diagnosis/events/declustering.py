"""Runs declustering in time and along the graph: exceedances that lie close are one event."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.reference import UPSTREAM
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.thresholds import THRESHOLDS

SHED = 0.1
"""An event that lasts too long loses its weakest blocks in steps of this share, for speed."""
Ties = Sequence[Sequence[int]]
"""For each node, those that it may share an event with."""
Places = tuple[Array, Array]
"""The nodes and the blocks of some exceedances."""


def links(these: Places, those: Places, ties: Ties, gap: int) -> Array:
    """2 × pairs: each of `these` with the nearest of `those` at its node and at each tied node.

    The nearest on either side in time counts, if it is at most `gap` away.
    """
    if not len(these[0]) or not len(those[0]):
        return np.zeros((2, 0), dtype=int)
    length = max(these[1].max(), those[1].max()) + gap + 2
    order = np.argsort(keys := those[0] * length + those[1], kind="stable")
    keys, found = keys[order], []
    for turn in range(max(map(len, ties)) + 1):
        other = np.array(
            [[j, *tied][turn] if turn <= len(tied) else -1 for j, tied in enumerate(ties)]
        )
        asking = np.flatnonzero(other[these[0]] >= 0)
        wanted = other[these[0][asking]] * length + these[1][asking]
        after = np.searchsorted(keys, wanted)
        for match in (np.maximum(after - 1, 0), np.minimum(after, len(keys) - 1)):
            close = np.abs(keys[match] - wanted) <= gap
            found.append(np.stack([asking[close], order[match[close]]]))
    return np.concatenate(found, axis=1)


def components(places: Places, ties: Ties, gap: int) -> Array:
    """A group number for each exceedance, shared by those that a chain of links joins."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends, size = links(places, places, ties, gap), len(places[0])
    matrix = coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(size, size))
    return np.asarray(connected_components(matrix, directed=False)[1])


def decluster(search: Search, found: pd.DataFrame) -> pd.DataFrame:
    """The exceedances that belong to an event, with its number as `event`.

    Highs join highs and lows join lows. A residual joins a high beside it, since a model errs both
    ways in a flood, or else a low if it is negative. It never ties two events together, since a
    model can be wrong for months on end. Nor does a long event hide one that stands out in it.
    """
    time, ties, local = search.time, search.reference.related, found["basis"] == UPSTREAM
    longest = THRESHOLDS.longest_high * time.per_day
    highs = _clusters(found[~local & (found["side"] > 0)], ties, time.run, longest)
    lows = _clusters(found[~local & (found["side"] < 0)], ties, time.pooled, np.inf)
    lows["event"] += len(found)
    event = np.full(len(found), -1)
    for joins, hosts in ((local & (found["side"] < 0), lows), (local, highs)):
        own, theirs = links(_places(found[joins]), _places(hosts), ties, time.reach)
        event[np.flatnonzero(joins)[own]] = hosts["event"].to_numpy()[theirs]
    event[_standing_out(found.assign(event=event), pd.concat([highs, lows]))] = -1
    apart = _clusters(found[local & (event < 0)], ties, time.reach, longest)
    apart["event"] += 2 * len(found)
    return pd.concat([highs, lows, found.assign(event=event)[event >= 0], apart]).sort_index()


def _standing_out(joined: pd.DataFrame, hosts: pd.DataFrame) -> Array:
    """Which residuals are too large for the model's error in the season-long event they joined.

    The largest of n excesses is about log n by chance. One that is `rare` even so stands out.
    """
    blocks = hosts.groupby("event")["block"]
    long = joined["event"].map(blocks.max() - blocks.min()) >= THRESHOLDS.window
    count = joined.groupby("event")["excess"].transform("size")
    return np.asarray(long & (joined["excess"] > np.log(count / THRESHOLDS.rare)))


def _places(found: pd.DataFrame) -> Places:
    return found["node"].to_numpy(), found["block"].to_numpy()


def _clusters(found: pd.DataFrame, ties: Ties, gap: int, longest: float) -> pd.DataFrame:
    """The exceedances with their `event`, of which none spans more than `longest` blocks."""
    while True:
        found = found.assign(event=components(_places(found), ties, gap))
        blocks = found.groupby("event")["block"]
        long = found[blocks.transform("max") - blocks.transform("min") > longest]
        if long.empty:
            return found
        strength = long.groupby(["event", "block"])["excess"].transform("sum")
        rank = strength.groupby(long["event"]).rank(method="first", ascending=False, pct=True)
        found = found.drop(long.index[rank > 1 - SHED])
