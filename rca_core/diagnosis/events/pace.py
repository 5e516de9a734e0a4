"""The time scale of a system's events, so that a flood counts the same at any step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.network import Network
from rca_core.time.frames import readings
from rca_core.time.index import as_times, times_of

DAY = np.timedelta64(1, "D")
BLOCKS_TO_LEARN = 1000
"""Blocks are shorter than a day where that is needed to have about this many to learn from."""
JOINED_DAYS = 4
"""Two peaks up to this far apart are one flood."""
FORGOTTEN = 0.7
"""A series has forgotten a reading once it differs from it by this share of a random pair's gap."""
LONGEST_GAP = 100
"""Longer gaps are shortened to this many blocks, which is more than any window spans."""


@dataclass(frozen=True)
class Pace:
    """Time is counted in blocks of `rows` steps: a day, for a river with a long record.

    Unusual readings up to `gap` blocks apart belong to one event.
    """

    step: Any
    rows: int
    gap: int

    @property
    def dated(self) -> bool:
        return isinstance(self.step, np.timedelta64)

    def blocks_in(self, days: float) -> float:
        """How many blocks so many days hold; no end of them, where rows have no dates."""
        return float(days * (DAY / self.step) / self.rows) if self.dated else np.inf


def pace_of(network: Network, reference: pd.DataFrame) -> Pace:
    """The pace that suits a model's step, and the length and memory of some sorted rows."""
    memory = _memory(readings(reference, list(network.equations)))
    day = DAY / network.step if isinstance(network.step, np.timedelta64) else np.inf
    rows = max(round(min(day, len(reference) / BLOCKS_TO_LEARN, memory / 4)), 1)
    if len(reference) >= 365 * day and memory >= day:
        rows = max(round(day), 1)
    gap = min(JOINED_DAYS * day, memory / 2, len(reference) / 50)
    return Pace(1 if network.step is None else network.step, rows, max(round(gap / rows), 1))


def _memory(columns: dict[str, Array]) -> int:
    """The rows that it takes the typical series to forget a reading, as a power of two."""
    memories = []
    for values in columns.values():
        known = values[~np.isnan(values)]
        picks = np.arange(0, len(known), len(known) // 4000 + 1)
        ordered = np.sort(known[picks])
        apart = 2 * np.mean(ordered * np.linspace(-1, 1, len(ordered)))  # Gini's mean difference
        lag = 1
        while lag < len(known) / 8:
            later = picks[picks >= lag]
            if np.abs(known[later] - known[later - lag]).mean() >= FORGOTTEN * apart:
                break
            lag *= 2
        memories.append(lag)
    return int(np.median(memories))


def order_of(index: pd.Index) -> Array | slice:
    """The rows, earliest first."""
    times = times_of(index)
    return slice(None) if (times[1:] >= times[:-1]).all() else np.argsort(times, kind="stable")


def in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame with real times for an index, earliest first."""
    return frame.set_axis(as_times(frame.index)).iloc[order_of(frame.index)]


class Blocks:
    """The rows of a sorted index, in blocks of time. A gap in time is a run of empty blocks."""

    def __init__(self, index: pd.Index, pace: Pace) -> None:
        times, step = times_of(index), pace.step
        if pace.dated != (times.dtype.kind in "Mm"):
            times, step = np.arange(len(index)), 1
        if pace.rows == 1:  # rounding allows for months, summer time and jitter
            jumps = np.rint(np.diff(times) / step)
        else:  # from a fixed zero, so that a block is the same wherever the frame starts
            jumps = np.diff(np.floor((times - np.zeros(1, times.dtype)) / (step * pace.rows)))
        self.of_row = np.concatenate([[0], np.cumsum(np.minimum(jumps, LONGEST_GAP), dtype=int)])
        self.count = int(self.of_row[-1]) + 1
        self.bounds = np.searchsorted(self.of_row, np.arange(self.count + 1))
        self._held = np.flatnonzero(np.diff(self.bounds))

    def highest(self, values: Array) -> Array:
        """Each block's largest value; NaN where it has none."""
        return self._reduced(np.fmax, values)

    def mean(self, values: Array) -> Array:
        """Each block's mean; NaN where it has no value."""
        known = ~np.isnan(values)
        counts = self._reduced(np.add, known.astype(float))
        sums = self._reduced(np.add, np.where(known, values, 0))
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def _reduced(self, how: np.ufunc, values: Array) -> Array:
        result = np.full(self.count, np.nan)
        result[self._held] = how.reduceat(values, self.bounds[self._held])
        return result
