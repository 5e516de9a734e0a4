"""Readings on an even grid of time steps, where a lag is a shift and a gap stays a gap."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.time.axis import TimeAxis
from rca_core.time.frames import readings
from rca_core.time.index import times_of
from rca_core.time.intervals import interpolated, intervals_of
from rca_core.time.steps import usual_step

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Grid:
    """`places` gives each of a frame's rows its place; `days` each place's time, if it has one."""

    values: Mapping[str, Array]
    places: Array | slice
    size: int
    days: Array | None = None
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def keep(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Work out something that follows from the grid once, for all nodes."""
        if key not in self._kept:
            self._kept[key] = compute()
        kept: T = self._kept[key]
        return kept

    def place_of(self, rows: Array) -> Array:
        """The places of some of the frame's rows."""
        return rows if isinstance(self.places, slice) else self.places[rows]

    def intervals(self, node: str) -> Array | None:
        """The steps between a series' readings at each place. None if always 1, or not in time."""
        if isinstance(self.places, slice):
            return None
        return self.keep(("intervals", node), lambda: intervals_of(self.values[node]))

    def interpolated(self) -> "Grid":
        """With values between the readings of a series that is read only every few steps.

        They carry water from one reading to the next, and must never be shown as readings.
        """
        lines = {
            node: interpolated(column, intervals)
            for node, column in self.values.items()
            if (intervals := self.intervals(node)) is not None
        }
        return replace(self, values={**self.values, **lines}) if lines else self

    def covered(self, rows: Array) -> Array:
        """Whether each place is one of some rows', or one that the loggers skip between two."""
        flags = np.full(self.size, np.nan)
        flags[self.places] = 0
        flags[self.place_of(rows)] = 1
        intervals = None if isinstance(self.places, slice) else intervals_of(flags)
        return np.asarray((flags if intervals is None else interpolated(flags, intervals)) == 1)

    def part(self, which: slice | Array) -> "Grid":
        """Some of the places, as a grid of their own."""
        values = {node: column[which] for node, column in self.values.items()}
        days = None if self.days is None else self.days[which]
        return Grid(values, slice(None), len(next(iter(values.values()))), days)


def step_of(index: pd.Index) -> Any:
    """The usual distance between rows: a duration, or a count where there are no times."""
    return usual_step(np.sort(times_of(index)))


def on_grid(frame: pd.DataFrame, nodes: Sequence[str], step: Any, reach: int | None) -> Grid:
    """Lay out readings for a model that looks `reach` steps back; None if it ignores time."""
    values = readings(frame, nodes)
    if reach is None or not len(frame):
        return Grid(values, slice(None), len(frame), np.zeros(len(frame)))
    axis, times, days = TimeAxis.of(frame.index, step, reach), times_of(frame.index), None
    if times.dtype.kind == "M":
        since_1970 = (times[axis.order] - np.datetime64(0, "D")) / np.timedelta64(1, "D")
        days = np.interp(np.arange(axis.size), axis.ordered, since_1970)
    spread = {node: axis.spread(column) for node, column in values.items()}
    return Grid(spread, axis.places, axis.size, days)


def window(values: Array, first: int, stop: int) -> Array:
    """The values from `first` up to `stop`, with NaN for places beyond the ends."""
    if first >= 0 and stop <= len(values):
        return values[first:stop]
    padded = np.full(stop - first, np.nan, dtype=np.result_type(values, np.float32))
    inside = values[max(first, 0) : max(stop, 0)]
    padded[max(-first, 0) :][: len(inside)] = inside
    return padded


def shifted(column: Array, lag: int) -> Array:
    """Each place's value `lag` steps earlier; later, for a negative lag."""
    return window(column, -lag, len(column) - lag)
