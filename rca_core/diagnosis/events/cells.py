"""The unusual readings of a frame. A cell is one node in one block of time, unusual in one way."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import networkx as nx
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rca_core.arrays import Array
from rca_core.diagnosis.events.normal import WINDOW, Normal, Tail, Usual, surprises, window_means
from rca_core.diagnosis.events.pace import Blocks
from rca_core.diagnosis.events.seasons import Calendar
from rca_core.diagnosis.incidents import Ownership
from rca_core.equations.network import Network
from rca_core.lazy import cached_property
from rca_core.threads import for_each
from rca_core.time.frames import readings

BASES = ("record", "season", "sustained", "upstream")
RECORD, SEASON, SUSTAINED, UPSTREAM = range(4)
SEASONAL = BASES[:UPSTREAM]
"""The ways in which a reading is unusual in itself."""
REBOUND = 0.4
"""A surprise that follows an opposite one of this share of its size is only its rebound."""
FIELDS = ("node", "basis", "side", "block", "first", "top", "last", "excess", "fault")
"""`first` and `last` are the rows that were unusual and `top` the most; `excess` is in nats.
`fault` is the row of the faults' table that accounts for the cell, or −1."""


@dataclass(frozen=True, eq=False)
class Record:
    """A sorted frame as events see it. `wanted` marks the rows asked about.

    `faults` has each fault's `node` and its `first` and `last` rows.
    """

    network: Network
    normal: Normal
    frame: pd.DataFrame
    wanted: Array
    faults: pd.DataFrame
    series: Ownership = None

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.frame.index, self.normal.pace)

    @cached_property
    def steps(self) -> Array:
        """Each row's place in time, in steps."""
        return Blocks(self.frame.index, replace(self.normal.pace, rows=1)).of_row

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.normal.names)}

    @cached_property
    def below(self) -> Callable[[str], set[str]]:
        """The nodes downstream of one."""
        return cache(partial(nx.descendants, self.network.graph))

    @cached_property
    def basins(self) -> dict[str, int]:
        """For each node, a number that it shares with all that the graph connects it to."""
        parts = nx.weakly_connected_components(self.network.graph)
        return {node: k for k, part in enumerate(parts) for node in part}

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.frame.index)

    @cached_property
    def values(self) -> dict[str, Array]:
        """The readings of each node that has a column."""
        return readings(self.frame, [node for node in self.normal.names if node in self.frame])

    @cached_property
    def _spans(self) -> dict[str, list[tuple[int, int, int]]]:
        spans: dict[str, list[tuple[int, int, int]]] = {}
        for row, node, first, last in self.faults[["node", "first", "last"]].itertuples():
            spans.setdefault(node, []).append((row, first, last))
        return spans

    def faulty(self, node: str, *, echoes: bool = False) -> Array:
        """The fault that each row of a node lies in, or −1.

        With `echoes`, also those that spoil what is expected there: at its parents, or just before.
        """
        reaches = {node: 0}
        if echoes:
            structure = self.network.equations[node].structure
            reaches = {s: max(structure.lags(s), default=0) for s in (*structure.parents, node)}
        which = np.full(len(self.frame), -1, dtype=np.int32)
        for source, reach in reaches.items():
            for row, first, last in self._spans.get(source, ()):
                which[first : last + reach + 1] = row
        return which

    def sound(self, node: str, rows: slice) -> Array:
        """A node's readings in some rows, without those of its faults."""
        values = self.values[node][rows].copy()
        for _, first, last in self._spans.get(node, ()):
            values[max(first - rows.start, 0) : max(last + 1 - rows.start, 0)] = np.nan
        return values


def find_cells(record: Record) -> pd.DataFrame:
    """Every cell among the wanted rows."""
    network, grid = record.network, record.network.grid(record.frame)

    def cells(node: str) -> list[Array]:
        j, parts = record.numbers[node], []
        usual, own = record.normal.usual[node], record.faulty(node)
        values = record.values[node]
        seen = {"record": values, "season": usual.seasons.anomalies(values, record.calendar)}
        faulty = {"record": own, "season": own}
        if node in network.equations:
            seen["upstream"] = surprises(network, node, grid)
            faulty["upstream"] = record.faulty(node, echoes=True)
        for (basis, side), tail in usual.tails.items():
            found = _beyond(record, side * seen[basis], tail, faulty[basis])
            parts.append(np.array(np.broadcast_arrays(j, BASES.index(basis), side, *found)))
            if basis == "upstream" and network.equations[node].structure.lags(node):
                _undo_rebounds(record, parts[-1], seen[basis])
        if usual.spells:
            found = _sustained(record, np.where(own < 0, seen["season"], np.nan), usual)
            parts.append(np.array(np.broadcast_arrays(j, SUSTAINED, -1, *found)))
        return parts

    nodes = [n for n in record.normal.names if n in record.normal.usual and n in record.values]
    found = for_each(cells, nodes, grid.size).values()
    parts = [np.zeros((len(FIELDS), 0)), *(part for its in found for part in its)]
    columns = zip(FIELDS, np.concatenate(parts, axis=1), strict=True)
    return pd.DataFrame({k: v if k == "excess" else v.astype(int) for k, v in columns})


def _beyond(record: Record, values: Array, tail: Tail, faulty: Array) -> tuple[Array, ...]:
    rows = np.flatnonzero((values > tail.level) & record.wanted)
    rows = rows[np.argsort(faulty[rows], kind="stable")]
    block, first, top, last = _by_block(
        rows, record.blocks.of_row[rows], values[rows], faulty[rows]
    )
    return block, first, top, last, tail.excess(values[top]), faulty[top]


def _undo_rebounds(record: Record, cells: Array, noises: Array) -> None:
    """A series that remembers an odd reading is surprised by the next. Blame the odd one."""
    side, first, top = (cells[FIELDS.index(field)] for field in ("side", "first", "top"))
    rows = top.astype(int)
    before = np.maximum(rows - 1, 0)
    rebound = (-side * noises[before] > REBOUND * np.abs(noises[rows])) & record.wanted[before]
    side[rebound] *= -1
    top[rebound] -= 1
    first[rebound] = np.minimum(first, top)[rebound]


def _sustained(record: Record, anomalies: Array, usual: Usual) -> tuple[Array, ...]:
    """The low blocks of each window whose mean is rarely so low."""
    assert usual.spells
    means = record.blocks.mean(anomalies)
    ending = usual.spells.excess(window_means(means))
    excess = sliding_window_view(np.pad(ending, (0, WINDOW - 1)), WINDOW).max(axis=1)
    low = (excess > 0) & (means < usual.spells.low)
    rows = np.flatnonzero(low[record.blocks.of_row] & record.wanted & ~np.isnan(anomalies))
    none = np.full(len(rows), -1)
    block, first, top, last = _by_block(rows, record.blocks.of_row[rows], -anomalies[rows], none)
    return block, first, top, last, excess[block], none[: len(block)]


def _by_block(rows: Array, block: Array, size: Array, fault: Array) -> tuple[Array, ...]:
    """Each block that some rows lie in, with its first, largest and last of them."""
    new = (np.diff(block, prepend=-1) != 0) | (np.diff(fault, prepend=-2) != 0)
    starts = np.flatnonzero(new)
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    top = np.lexsort((-size, np.cumsum(new)))[starts]
    return block[starts], rows[starts], rows[top], rows[ends]
