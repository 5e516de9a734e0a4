"""A frame's readings as levels on an even grid, from which faults can be taken out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.habits import Habit

LASTING = 10
"""Rain makes shapes shorter than so many steps, so those need a witness or they are not listed."""


@dataclass(frozen=True, eq=False)
class Record:
    """`readings` stay as they were given. `levels` lose each fault as it is found."""

    readings: Mapping[str, Array]
    levels: Mapping[str, Array]
    habits: Mapping[str, Habit]
    size: int

    def window(self, node: str, first: int, stop: int) -> Array:
        """A node's levels at the places from `first` up to `stop`, which may lie off the grid."""
        return window(self.levels[node], first, stop)

    def dry(self, node: str, first: int, stop: int) -> Array:
        """Whether each of some readings is next to nothing, in a series of amounts."""
        return np.abs(self.readings[node][first:stop]) < self.habits[node].knee / 10

    def take_out(self, node: str, first: int, stop: int) -> None:
        """Blank some levels."""
        if node in self.levels:
            self.levels[node][first:stop] = np.nan

    def around(self, first: int, stop: int, margin: int) -> tuple[int, int]:
        """A span with some places on each side, as far as the grid goes."""
        return max(first - margin, 0), min(stop + margin, self.size)

    @contextmanager
    def supposing(self, node: str, first: int, levels: Array) -> Iterator[None]:
        """For a while, other levels in place of a node's own."""
        part = self.levels[node][first : first + len(levels)]
        kept, part[:] = part.copy(), levels
        try:
            yield
        finally:
            part[:] = kept


def record_of(readings: Mapping[str, Array], habits: Mapping[str, Habit], size: int) -> Record:
    """The record of those nodes that have a habit."""
    levels = {n: habits[n].level(readings[n]).astype(np.float32) for n in readings if n in habits}
    return Record(readings, levels, habits, size)


@dataclass(frozen=True, eq=False)
class Suspect:
    """A possible fault at the places from `first` up to `stop`."""

    node: str
    first: int
    stop: int
    kind: str
    evidence: float
    true: Array | None = None
    """The levels that the node had, if it is a fault and they follow from its own readings."""
    plain: bool = False
    """Whether nature makes no such shape, so that it needs no gauge below to confirm it."""
    notable: bool = False
    """Whether it is worth listing, however brief, when nothing below can confirm it."""
    certain: bool = False
    """Whether it is a fault even if the neighbours show the same."""
    shift: int = 0
    partner: str | None = None


def is_step(kind: object, length: int) -> bool:
    """An offset of one reading marks a lone step. Nothing says which side of it is wrong."""
    return str(kind) == "offset" and length == 1


def window(values: Array, first: int, stop: int) -> Array:
    """A slice, with NaN for whatever lies beyond the ends."""
    if first >= 0 and stop <= len(values):
        return values[first:stop]
    padded = np.full(stop - first, np.nan, dtype=values.dtype)
    inside = values[max(first, 0) : max(stop, 0)]
    padded[max(-first, 0) :][: len(inside)] = inside
    return padded


def runs(flags: Array) -> tuple[Array, Array]:
    """The first place and the stop of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def median(values: Array) -> float:
    """The median of what is not missing, or NaN. On a few values it is far quicker than NumPy's."""
    known = np.sort(values[values == values])
    count = len(known)
    return (float(known[(count - 1) // 2]) + float(known[count // 2])) / 2 if count else np.nan
