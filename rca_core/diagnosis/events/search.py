"""What one search for events works on: a sorted frame, its faults and its reference."""

from collections.abc import Callable
from functools import cache, partial

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.seasons import Calendar
from rca_core.diagnosis.events.reference import reference_of
from rca_core.equations.network import Network
from rca_core.lazy import cached_property
from rca_core.time.blocks import Blocks
from rca_core.time.frames import readings
from rca_core.time.grid import Grid
from rca_core.time.index import times_of
from rca_core.time.intervals import phases
from rca_core.time.spans import check_spans, rows_between


def water_passed(faults: pd.DataFrame) -> Array:
    """Which faults leave an event's readings as they are: an unconfirmed clock, or flood."""
    return np.array(
        [
            fault.get("alternative") == "flood"
            or (fault.get("kind") == "clock" and fault.get("sure") is False)
            for fault in faults.to_dict("records")
        ],
        dtype=bool,
    )


class Search:
    """`wanted` marks the rows asked about, and `below` gives the nodes downstream of one.

    `basins` numbers each node's connected part of the graph.
    `faults` has those that hold rows of the frame, with the `first` and `last` of those rows.
    """

    def __init__(
        self, network: Network, frame: pd.DataFrame, wanted: Array, faults: pd.DataFrame
    ) -> None:
        self.network, self.frame, self.wanted = network, frame, wanted
        self.reference = reference_of(network, frame)
        self.names, self.time = self.reference.names, self.reference.time
        self.numbers = {name: j for j, name in enumerate(self.names)}
        self.values = readings(frame, [node for node in self.names if node in frame])
        self.blocks = Blocks(frame.index, self.time.step, self.time.length)
        self.steps = Blocks(frame.index, self.time.step).of_row
        self._phased = phases(times_of(frame.index), self.time.step) is not None
        self.calendar = Calendar(frame.index)
        self.below: Callable[[str], set[str]] = cache(partial(nx.descendants, network.graph))
        parts = enumerate(nx.weakly_connected_components(network.graph))
        self.basins = {node: k for k, part in parts for node in part}
        check_spans(faults)
        faults = faults[faults["node"].isin(list(self.values))]
        spans = map(partial(rows_between, frame.index), faults["start"], faults["end"])
        first, stop = np.array(list(spans), dtype=int).reshape(-1, 2).T
        self.faults = faults.assign(first=first, last=stop - 1)[stop > first].reset_index(drop=True)
        self._spans: dict[str, list[tuple[int, int, int]]] = {node: [] for node in self.names}
        for row, node, *span in self.faults[["node", "first", "last"]].itertuples():
            self._spans[node].append((row, *span))
        self._as_read = set(np.flatnonzero(water_passed(self.faults)))

    @cached_property
    def grid(self) -> Grid:
        """The readings, laid out for the equations."""
        return self.network.grid(self.frame)

    @cached_property
    def _between_steps(self) -> Array:
        """Whether another row of each row's step is nearer to the times of the training rows."""
        steps = (
            times_of(self.frame.index) - times_of(self.network.training.index)[0]
        ) / self.time.step
        offsets = pd.Series(np.abs(steps - np.rint(steps)))
        return np.asarray(offsets > offsets.groupby(self.steps).transform("min"))

    def in_step(self, values: Array) -> Array:
        """Some values, with NaN at the times of day between those that training has seen."""
        return np.where(self._between_steps, np.nan, values) if self._phased else values

    def readings_a_step(self, values: Array, rows: Array) -> Array | int:
        """How many of some values fall within the same step as each of some rows."""
        return np.bincount(self.steps, ~np.isnan(values))[self.steps[rows]] if self._phased else 1

    def faulty(self, node: str, *, residuals: bool = False) -> Array:
        """The fault that each row of a node lies in, or −1.

        With `residuals`, also those that spoil its prediction: at its parents, or just before.
        A fault through which the `water_passed` spoils only residuals.
        """
        reaches = {node: 0}
        if residuals:
            structure = self.network.equations[node].structure
            sources = (*sorted(structure.parents, key=self.numbers.__getitem__), node)
            reaches = {source: max(structure.lags(source), default=0) for source in sources}
        which = np.full(len(self.frame), -1, dtype=np.int32)
        for source, reach in reaches.items():
            for row, first, last in self._spans[source]:
                if residuals:
                    which[self._spoilt(node, source, first, last, reach)] = row
                elif row not in self._as_read:
                    which[first : last + 1] = row
        return which

    def _spoilt(self, node: str, source: str, first: int, last: int, reach: int) -> slice:
        """The rows in which a node's forecast rests on some rows of a source, however remotely."""
        steps, ends = self.steps, self.grid.place_of(np.array([first, last]))
        own, theirs = (
            0 if (intervals := self.grid.intervals(name)) is None else intervals[ends].max() - 1
            for name in (node, source)
        )
        if not (own or theirs or self._phased):
            return slice(first, last + reach + 1)
        start = np.searchsorted(steps, steps[first] - theirs) if theirs else first
        return slice(start, np.searchsorted(steps, steps[last] + theirs + reach + own, "right"))

    def sound(self, node: str, rows: slice) -> Array:
        """A node's readings in some rows, without those of its faults."""
        values = self.values[node][rows].copy()
        for row, first, last in self._spans[node]:
            if row not in self._as_read:
                values[max(first - rows.start, 0) : max(last + 1 - rows.start, 0)] = np.nan
        return values
