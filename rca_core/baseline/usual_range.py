"""A series' usual range for the season or the hour: the percentile band of a hydrograph.

It rests on ranks, so it needs no model, no scale and no true zero, and a wild reading cannot
widen it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from rca_core.arrays import TINY, Array
from rca_core.baseline.scale import Scale
from rca_core.baseline.seasons import PHASES, Calendar, covered_cycles, fit_climatology
from rca_core.time.index import times_of

PERCENTILES = (10, 90)
"""The band that hydrological yearbooks draw."""
PARTS = {"year": 24, "week": 168, "day": 24}
"""Percentiles are taken for each half month, or each hour."""
SMOOTHING = {"year": 1.2, "week": 0.6, "day": 0.6}
"""In parts. Neighbouring days are alike, so a half month holds few independent readings."""
FEWEST_IN_A_PART = 5
"""A part with fewer readings takes its range from the parts beside it."""
RARE = 0.01
"""The share of the readings that lie `far` or more beyond each end of the range."""
LEAST_FAR = 0.1
"""As a share of the range's width, so that a creek that often runs dry is not then far below it."""
MOST_ROWS = 10_000
"""A longer period is represented by so many rows, which leaves hundreds in each half month."""


@dataclass(frozen=True, eq=False)
class UsualRange:
    """`ends` has the lower and upper end at each phase of `cycle`, or once if that is "".

    `far` is how far below and above the range the rarest readings lay.
    """

    cycle: str
    ends: Array
    far: tuple[float, float] = (1.0, 1.0)

    def at(self, calendar: Calendar) -> Array:
        """The lower and upper end at each row."""
        if not self.cycle:
            return np.broadcast_to(self.ends, (2, len(calendar.day)))
        return np.asarray(self.ends.take(calendar.phases[self.cycle], axis=1))

    def beyond(self, readings: Array, calendar: Calendar) -> Array:
        """How far each reading is above the range, or below it if negative, in its own unit."""
        return np.asarray(readings - np.clip(readings, *self.at(calendar)))

    def scaled(self, beyond: Array) -> Array:
        """Such amounts on a scale from −1 to 1 that every series shares. `far` is at one half."""
        return np.asarray(beyond / (np.abs(beyond) + np.where(beyond < 0, *self.far)))


class UsualRanges(dict[str, UsualRange]):
    """Each series' usual range in a sorted frame, on first use. An empty one has NaN for ends."""

    def __init__(self, training: pd.DataFrame) -> None:
        times, cycles = times_of(training.index), []
        if times.dtype.kind == "M":
            cycles = covered_cycles((times - times[0]) / np.timedelta64(1, "D"))
        rows = np.arange(len(training))
        if len(rows) > MOST_ROWS:  # at random, as an even stride could keep to one hour
            rows = np.sort(np.random.default_rng(0).choice(rows, MOST_ROWS, replace=False))
        self._training, self._rows, self._calendar = training, rows, Calendar(training.index[rows])
        self._calendar.phases = {cycle: self._calendar.phases[cycle] for cycle in cycles}

    def __missing__(self, name: str) -> UsualRange:
        self[name] = _usual_range(self._training[name].to_numpy()[self._rows], self._calendar)
        return self[name]


def _usual_range(readings: Array, calendar: Calendar) -> UsualRange:
    known = ~np.isnan(readings)
    if not known.any():
        return UsualRange("", np.full((2, 1), np.nan))
    ranks = pd.Series(readings).rank().to_numpy()
    cycle = fit_climatology(ranks, calendar, Scale()).longest_cycle
    ends = _by_phase(readings[known], calendar.phases[cycle][known], cycle) if cycle else None
    if ends is None:
        cycle, ends = "", np.percentile(readings[known], PERCENTILES)[:, None]
    beyond = UsualRange(cycle, ends).beyond(readings, calendar)[known]
    least = max(LEAST_FAR * np.mean(ends[1] - ends[0]), TINY)
    below, above = np.maximum(np.abs(np.quantile(beyond, [RARE, 1 - RARE])), least)
    return UsualRange(cycle, ends, (below, above))


def _by_phase(readings: Array, phases: Array, cycle: str) -> Array | None:
    """Each part's percentiles, smoothed around the cycle. None if no part has enough readings."""
    size, count = PHASES[cycle], PARTS[cycle]
    parts = pd.Series(readings).groupby(phases.astype(int) * count // size)
    found = parts.quantile(np.array(PERCENTILES) / 100).unstack()[parts.size() >= FEWEST_IN_A_PART]
    if found.empty:
        return None
    places, middles = (np.arange(size) + 0.5) * count / size, found.index.to_numpy() + 0.5
    ends = [np.interp(places, middles, found[end], period=count) for end in found]
    return np.asarray(gaussian_filter1d(ends, SMOOTHING[cycle] * size / count, mode="wrap"))
