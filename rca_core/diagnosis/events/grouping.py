"""Joining cells into events, and weighing each by how rare, how long and how wide it was."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.cells import SUSTAINED, UPSTREAM
from rca_core.diagnosis.events.normal import WINDOW, Normal

LONGEST_HIGH = 100
"""Days. A rise that lasts longer is a season that training did not see: its height is the event."""
WEIGHTS = np.array([1.0, 0.3, 0.8, 1.0])
"""By basis. To be high for the season is less than to be high by any standard."""
DOUBTED = 5.0
"""Nats. Far beyond what training saw, rarity is extrapolated, and counts by its logarithm."""
WIDTH = 0.75
"""An event at n nodes counts n to this power times as much as at one, since nodes move together."""
FAINT = 0.02
"""An event starts and ends with blocks that have at least this share of its worst one's rarity."""

Ties = Sequence[Sequence[int]]
"""For each node, those that it may share an event with."""
Places = tuple[Array, Array]
"""The nodes and the blocks of some cells."""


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
    """A group number for each cell, shared by those that a chain of links joins."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends, size = links(places, places, ties, gap), len(places[0])
    matrix = coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(size, size))
    return np.asarray(connected_components(matrix, directed=False)[1])


def group(cells: pd.DataFrame, normal: Normal) -> pd.DataFrame:
    """The cells that belong to an event, with its number as `event`.

    Highs join highs and lows join lows. A surprise given upstream joins the event that it starts or
    ends, but never ties two together, since a model can be wrong for months on end.
    """
    gap, longest = normal.pace.gap, normal.pace.blocks_in(LONGEST_HIGH)
    local = cells["basis"] == UPSTREAM
    highs = _grouped(cells[~local & (cells["side"] > 0)], normal.related, gap, longest)
    lows = _grouped(cells[~local & (cells["side"] < 0)], normal.related, gap, np.inf)
    felt = pd.concat([highs, lows.assign(event=lows["event"] + len(cells))])
    surprises = cells[local].assign(event=_joined(cells[local], felt, normal))
    apart = _grouped(surprises[surprises["event"] < 0], normal.related, max(gap // 2, 1), longest)
    parts = [
        felt,
        surprises[surprises["event"] >= 0],
        apart.assign(event=apart["event"] + 2 * len(cells)),
    ]
    return _trimmed(pd.concat(parts).sort_index())


def _trimmed(cells: pd.DataFrame) -> pd.DataFrame:
    """Without the faint blocks that chance has tied to an event's start or end."""
    strength = cells["excess"] * WEIGHTS[cells["basis"]]
    event, block = cells["event"], cells["block"]
    strength = strength.groupby([event, block]).transform("sum")
    strong = block.where(strength >= FAINT * strength.groupby(event).transform("max")).groupby(
        event
    )
    return cells[block.between(strong.transform("min"), strong.transform("max"))]


def _places(cells: pd.DataFrame) -> Places:
    return cells["node"].to_numpy(), cells["block"].to_numpy()


def _grouped(cells: pd.DataFrame, ties: Ties, gap: int, longest: float) -> pd.DataFrame:
    """Numbered events, of which those that last too long lose their weakest blocks."""
    while True:
        cells = cells.assign(event=components(_places(cells), ties, gap))
        blocks = cells.groupby("event")["block"]
        long = cells[blocks.transform("max") - blocks.transform("min") > longest]
        if long.empty:
            return cells
        strength = long.groupby(["event", "block"])["excess"].sum()
        rank = strength.groupby("event").rank(method="first", ascending=False, pct=True)
        weak = rank.loc[pd.MultiIndex.from_frame(long[["event", "block"]])].to_numpy() > 0.85
        cells = cells.drop(long.index[weak])


def _joined(surprises: pd.DataFrame, felt: pd.DataFrame, normal: Normal) -> Array:
    """The event that each surprise is part of, or −1. One in mid-drought is not part of that."""
    blocks, reach = felt.groupby("event")["block"], max(normal.pace.gap // 2, 1)
    first, last = blocks.transform("min"), blocks.transform("max")
    brief = (felt["basis"] != SUSTAINED) & (last - first < WINDOW)
    edge = (felt["block"] - first <= 1) | (last - felt["block"] <= 1)
    low, alone = felt["side"] < 0, [()] * len(normal.names)
    event = np.full(len(surprises), -1)

    def join(which: Array, hosts: pd.DataFrame, ties: Ties) -> None:
        own, theirs = links(_places(surprises[which]), _places(hosts), ties, reach)
        event[np.flatnonzero(which)[own]] = hosts["event"].to_numpy()[theirs]

    # Later hosts overrule earlier ones. At a headwater, a drought is its own surprise.
    at_head = surprises["node"].isin(normal.heads).to_numpy()
    falls = (surprises["side"] < 0).to_numpy()
    join(at_head & falls, felt[low], alone)
    join(at_head & ~falls, felt[~low], alone)
    join(falls, felt[low & (edge | brief)], normal.near)
    # A model errs both ways in a flood.
    passing = last - first < max(normal.pace.blocks_in(WINDOW), WINDOW)
    join(np.ones(len(event), bool), felt[~low & (edge | passing)], normal.related)
    join(event < 0, surprises.assign(event=event)[event >= 0], alone)  # and their rebounds
    return event


def weigh(cells: pd.DataFrame, longest: int = 12) -> pd.DataFrame:
    """A row for each event, node, basis and side: its rows, and its `weight`.

    That is its greatest rarity, times the square root of how long it lasted at about that rarity:
    up to `longest` blocks, or windows in the case of a sustained low.
    """
    cells = cells.assign(excess=DOUBTED * np.log1p(cells["excess"] / DOUBTED))
    ways: Any = cells.sort_values("excess", ascending=False, kind="stable").groupby(
        ["event", "node", "basis", "side"], as_index=False
    )
    parts = ways.agg(
        first=("first", "min"), last=("last", "max"), top=("top", "first"),
        most=("excess", "first"), total=("excess", "sum"),
    )  # fmt: skip
    total = parts["total"] / np.where(parts["basis"] == SUSTAINED, WINDOW, 1)
    total = np.minimum(total, longest * parts["most"])
    return parts.assign(weight=WEIGHTS[parts["basis"]] * np.sqrt(parts["most"] * total))


def over_nodes(parts: pd.DataFrame) -> pd.Series:
    """By event, the weight of its nodes together."""
    each = parts.groupby(["event", "node"])["weight"].max()
    return (each ** (1 / WIDTH)).groupby("event").sum() ** WIDTH
