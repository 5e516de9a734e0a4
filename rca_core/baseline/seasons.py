"""The usual for the season and the hour: harmonic terms for equations, and a climatology."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array, thinned
from rca_core.baseline.scale import Scale
from rca_core.time.index import times_of

CYCLES = {"year": 365.2422, "week": 7.0, "day": 1.0}
"""In days."""
HARMONICS = 2
"""Enough for a cycle with two peaks, or a lopsided one."""
REPEATS = {"year": 1.9, "week": 8, "day": 3}
"""How often an equation must have seen a cycle, to tell it from what its other terms explain."""
FEWEST_READINGS, FEWEST_A_CYCLE = 30, 2 * HARMONICS + 1
"""For harmonics in an equation: in all, and within one cycle, as the sampling theorem asks."""
PHASES = {"year": 366, "day": 48, "week": 168}
"""A climatology's cycles in the order they are fitted, and how many parts each is cut into."""
WORTHWHILE = 0.05
"""The share of the variance that a short cycle must explain on days it was not fitted on."""
WINSORISED = 0.005
"""This share of the readings at each end is cut off, so that a wild one makes no season."""
MOST_ROWS = 50_000


def harmonics(days: Array, cycle: str) -> list[Array]:
    """The sine and cosine of each harmonic of a cycle, at some times in days."""
    angle = 2 * np.pi * days / CYCLES[cycle]
    return [wave(k * angle) for k in range(1, HARMONICS + 1) for wave in (np.sin, np.cos)]


def covered_cycles(days: Array) -> list[str]:
    """The cycles that some sorted times cover often enough, and finely enough, for an equation."""
    if len(days) < FEWEST_READINGS:
        return []
    step = np.median(thinned(np.diff(days), MOST_ROWS))
    return [
        cycle
        for cycle, length in CYCLES.items()
        if step <= length / FEWEST_A_CYCLE and len(days) * step >= REPEATS[cycle] * length
    ]


class Calendar:
    """Each row's `day`, and its phase in each cycle by the local clock. Undated rows have none."""

    def __init__(self, index: pd.Index) -> None:
        times = times_of(index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index)
        self.phases: dict[str, Array] = {}
        self.day = np.zeros(len(times), dtype=np.int32)
        if times.dtype.kind == "M":
            days = (times - np.datetime64(0, "s") + np.timedelta64(1, "ms")) / np.timedelta64(
                1, "D"
            )
            self.day = np.floor(days).astype(np.int32)
            self.phases = {
                c: (days / CYCLES[c] % 1 * n).astype(np.uint16) for c, n in PHASES.items()
            }


@dataclass(frozen=True, eq=False)
class Climatology:
    """A series' usual level on its `scale`: its `mean`, plus a value for each cycle's phase."""

    scale: Scale
    mean: float
    cycles: dict[str, Array]

    @property
    def longest_cycle(self) -> str:
        """One of `CYCLES`, or "" if the usual level follows none."""
        return next((cycle for cycle in CYCLES if cycle in self.cycles), "")

    def usual(self, calendar: Calendar, rows: Array | slice = slice(None)) -> Array:
        """The usual reading at some rows, in the series' units."""
        return self.scale.undo(self._level(calendar, rows))

    def anomalies(self, readings: Array, calendar: Calendar, rows: slice = slice(None)) -> Array:
        """The readings of some rows less the usual, on the series' scale."""
        return np.asarray(self.scale.apply(readings) - self._level(calendar, rows))

    def _level(self, calendar: Calendar, rows: Array | slice) -> Array:
        parts = (self.cycles[c][at[rows]] for c, at in calendar.phases.items() if c in self.cycles)
        return np.asarray(sum(parts, np.full(len(calendar.day[rows]), self.mean)))


def fit_climatology(readings: Array, calendar: Calendar, scale: Scale) -> Climatology:
    """A series' climatology: harmonic regression for the year, then means by phase for the rest.

    The year needs a reading in every month. A shorter cycle must pass two-fold cross-validation.
    """
    rows = np.flatnonzero(~np.isnan(readings))
    if len(rows) > MOST_ROWS:  # at random, as an even stride could keep to one hour
        rows = rows[np.random.default_rng(0).integers(len(rows), size=MOST_ROWS)]
    sample = scale.apply(readings[rows])
    sample = np.clip(sample, *np.quantile(thinned(sample, 5000), [WINSORISED, 1 - WINSORISED]))
    mean = float(sample[0] + np.mean(sample - sample[0]))  # exact, for a constant
    residuals, cycles, days = sample - mean, {}, calendar.day[rows]
    for cycle, every in calendar.phases.items():
        phases, odd = every[rows], days // round(CYCLES[cycle]) & 1
        if cycle == "year":
            found = _through_year(residuals, phases)
        else:
            found = _phase_means(residuals, phases, PHASES[cycle], odd)
        if found is not None:
            cycles[cycle], residuals = found, residuals - found[phases]
    return Climatology(scale, mean, cycles)


def _through_year(values: Array, phases: Array) -> Array | None:
    """The least squares curve through the year; None if a month has no reading."""
    size = PHASES["year"]
    if not np.bincount(phases * 12 // size, minlength=12).all():
        return None
    waves = np.array([np.ones(size), *harmonics(np.arange(size) * CYCLES["year"] / size, "year")])
    gram = (waves * np.bincount(phases, minlength=size)) @ waves.T
    return np.asarray(np.linalg.solve(gram, waves @ np.bincount(phases, values, size)) @ waves)


def _phase_means(values: Array, phases: Array, size: int, odd: Array) -> Array | None:
    """The mean at each phase; None unless the `odd` repeats and the others predict each other."""
    cells = phases + size * odd
    sums, counts = (np.bincount(cells, each, 2 * size).reshape(2, size) for each in (values, None))
    predicted = (sums / np.maximum(counts, 1))[::-1]
    if (predicted * (2 * sums - counts * predicted)).sum() <= WORTHWHILE * (values @ values):
        return None
    read = np.flatnonzero(counts.any(axis=0))  # a logger may later be read at the others too
    means = sums.sum(axis=0)[read] / counts.sum(axis=0)[read]
    return np.asarray(np.interp(np.arange(size), read, means, period=size))
