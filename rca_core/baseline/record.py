"""Readings on an even grid, beside their values on each series' own scale."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.profile import Profile
from rca_core.baseline.thresholds import SCREENING
from rca_core.time.grid import window


@dataclass(frozen=True, eq=False)
class Record:
    """`readings` stay as they were given. `values` lose each fault as it is found.

    `rounding` has the unit at each place, for the series that are rounded more than in training.
    """

    readings: Mapping[str, Array]
    values: Mapping[str, Array]
    profiles: Mapping[str, Profile]
    size: int
    rounding: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        readings: Mapping[str, Array],
        profiles: Mapping[str, Profile],
        rounding: Mapping[str, Array] | None = None,
    ) -> "Record":
        """The record of some readings. Only series with a profile have values."""
        values = {
            node: profiles[node].values(column).astype(np.float32)
            for node, column in readings.items()
            if node in profiles
        }
        return cls(readings, values, profiles, len(next(iter(readings.values()))), rounding or {})

    def window(self, node: str, first: int, stop: int) -> Array:
        """A node's values at the places from `first` up to `stop`, which may lie off the grid."""
        return window(self.values[node], first, stop)

    def around(self, first: int, stop: int, margin: int) -> tuple[int, int]:
        """A span with some places on each side, as far as the grid goes."""
        return max(first - margin, 0), min(stop + margin, self.size)

    def present(self, node: str) -> tuple[Array, Array]:
        """The places at which a node has a value, and those values."""
        places = np.flatnonzero(~np.isnan(self.values[node]))
        return places, self.values[node] if len(places) == self.size else self.values[node][places]

    def rounding_error(self, node: str, places: Array) -> Array | float:
        """The most by which `rounding` may have moved a node's values at some places."""
        if node not in self.rounding:
            return 0.0
        values, units = (
            its[node].take(places, mode="clip") for its in (self.values, self.rounding)
        )
        return self.profiles[node].resolution_at(np.nan_to_num(values), units) / 2

    def least_error(self, node: str, first: int, stop: int) -> float:
        """The least error that shows in a span, from the instrument's step in training or then."""
        near = self.readings[node][slice(*self.around(first, stop, SCREENING.context))]
        gaps = np.sort(np.diff(np.unique(near[~np.isnan(near)])))
        then = float(gaps[len(gaps) // 4]) if len(gaps) else 0.0
        return SCREENING.instrument_steps * max(then, self.profiles[node].resolution)

    def blank(self, node: str, first: int, stop: int) -> None:
        """Take some values out."""
        if node in self.values:
            self.values[node][first:stop] = np.nan

    @contextmanager
    def supposing(self, node: str, first: int, values: Array) -> Iterator[None]:
        """For a while, other values in place of a node's own."""
        part = self.values[node][first : first + len(values)]
        kept, part[:] = part.copy(), values
        try:
            yield
        finally:
            part[:] = kept
