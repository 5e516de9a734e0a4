"""A series' nature: its scale, its resolution and its ordinary changes, from robust quantiles."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rca_core.arrays import Array, thinned
from rca_core.baseline.scale import Scale
from rca_core.baseline.thresholds import SCREENING
from rca_core.time.spans import runs

FEWEST_READINGS = 20
"""Fewer say too little about a series."""
MOST_STATES = 5
"""A series with no more values than this is a switch or a count, whose jumps mean nothing."""
SAMPLE = 4000
"""A longer series' quantiles are taken from about so many of its steps."""
FURTHEST = 1e6
"""Values are cut off here, so that no reading can overflow a sum of squares."""


@dataclass(frozen=True)
class Profile:
    """A *value* is a reading on the series' `scale`, less `centre`, over `width`.

    So the median value is 0, and the middle 90% of the values span 1: a *range*.
    """

    true_zero: bool
    scale: Scale
    """Logarithmic, but straight near zero, if the series has a true zero."""
    centre: float
    width: float
    resolution: float
    """The instrument's smallest step, in the series' units."""
    lowest: float
    """The lowest reading, but for one in 500."""
    high: float
    """The value that one reading in a hundred exceeds."""
    intermittent: bool
    """Whether it often lies at its lowest, as a dry stream, a rain gauge or an idle pump does."""
    typical_change: float
    """The median change of value in one step, where there is one."""
    large_change: float
    """The rise or the fall, whichever is less, that one step in a hundred exceeds."""
    smooth: bool
    """Whether it is sampled far more often than it changes, as most rivers are at 15 minutes."""
    sharpest: tuple[float, float] = (0.0, 0.0)
    """The `sharpness` that its falls and its rises reach as a matter of course."""
    longest_hold: int = 0
    """The steps for which it holds one reading as a matter of course."""

    @property
    def jump_limits(self) -> Array:
        """The sharpness from which a fall, and a rise, is a jump."""
        limits = np.maximum(SCREENING.unheard_of * np.array(self.sharpest), SCREENING.jump)
        return limits.astype(np.float32)

    def values(self, readings: Array | float) -> Array:
        """Readings as values."""
        values = (self.scale.apply(np.asarray(readings)) - self.centre) / self.width
        return np.minimum(np.maximum(values, -FURTHEST), FURTHEST)

    def readings(self, values: Array | float) -> Array:
        """Values as readings."""
        return self.scale.undo(np.asarray(values, dtype=float) * self.width + self.centre)

    def resolution_at(self, values: Array, unit: Array | None = None) -> Array | float:
        """The instrument's smallest step at some values, or a `unit`, as a change of value."""
        size = self.resolution if unit is None else unit
        if self.scale.floor is None:
            return size / self.width
        logs = np.maximum(values * self.width + self.centre, float(np.log(self.scale.floor)))
        return size / self.width * np.exp(-logs)

    def sharpness(self, values: Array, places: Array, unseen: Array | float = 0.0) -> Array:
        """Each change between values at some places, over the median one on its calmer side.

        This is Hampel's identifier on first differences. It is signed, and zero where far from
        a jump. Across a gap, a change is spread over the steps that it may have taken. `unseen`
        is how much of the changes beside each value a coarser rounding than training's may hide.
        """
        changes, reach = np.diff(values), SCREENING.nearby
        sizes, least = np.abs(changes), SCREENING.calmest * self.large_change
        fall, rise = self.jump_limits / 2 * least
        which, found = np.flatnonzero((changes > rise) | (changes < -fall)), np.zeros_like(changes)
        if len(which):
            sides = sliding_window_view(np.pad(sizes, reach, mode="reflect"), reach)
            ordered = np.sort(sides[np.array([which, which + reach + 1])])
            local = (ordered[..., (reach - 1) // 2] + ordered[..., reach // 2]).min(axis=0) / 2
            local += np.broadcast_to(np.float32(unseen), values.shape)[which]
            rounding = self.resolution_at(np.maximum(values[which], values[which + 1])) / 2
            steps = np.maximum(places[which + 1] - places[which] - SCREENING.service_gap, 1)
            found[which] = changes[which] / steps / (local + np.maximum(least, rounding))
        return found


def sample_of(readings: Array) -> tuple[Array, Array] | None:
    """Some readings and the ones after them. None if too few, or of too few values, to judge."""
    places = thinned(np.flatnonzero(~np.isnan(np.diff(readings))), SAMPLE)
    before, after = readings[places], readings[places + 1]
    varied = len(np.unique(before)) > MOST_STATES and (before != after).sum() >= MOST_STATES
    return (before, after) if varied and len(places) >= FEWEST_READINGS else None


def profile_of(before: Array, after: Array, true_zero: bool) -> Profile:
    """The profile of a series, from its `sample_of`. Its habits are still to be measured."""
    lowest, low, tenth, middle, high, top = np.quantile(before, [0.002, 0.05, 0.1, 0.5, 0.95, 0.99])
    if low == high:  # it hardly ever moves, so its range is that of the values it takes
        low, high = np.quantile(np.unique(before), [0.05, 0.95])
    resolution = float(np.quantile(np.abs(after - before)[after != before], 0.01, method="lower"))
    # Straight below a trickle, where a logarithm would magnify the instrument's steps.
    scale = Scale(float(max((middle or high) / 20, 10 * resolution))) if true_zero else Scale()
    low, centre, high = scale.apply(np.array([low, middle, high])).tolist()
    changes = (scale.apply(after) - scale.apply(before)) / (high - low)
    typical, brisk = np.quantile(np.abs(changes[after != before]), [0.5, 0.9]).tolist()
    rounding = float(scale.apply(middle + resolution) - centre) / (high - low)
    fall, rise = np.quantile(changes, [0.01, 0.99]).tolist()
    return Profile(
        true_zero=true_zero,
        scale=scale,
        centre=centre,
        width=high - low,
        resolution=resolution,
        lowest=float(lowest),
        high=(float(scale.apply(top)) - centre) / (high - low),
        intermittent=bool(lowest == tenth),
        typical_change=typical,
        large_change=max(min(-fall, rise), typical),
        smooth=brisk - rounding < SCREENING.smooth,
    )


def with_habits(profile: Profile, places: Array, values: Array) -> Profile:
    """The profile, with the sharpness that these values often reach, and how long they hold."""
    sharpness, (share, fewest) = profile.sharpness(values, places), SCREENING.often
    often = max(round(share * len(places)), fewest)
    ordered = np.sort(np.pad(sharpness[sharpness != 0], often))
    firsts, stops = runs(
        (values[1:] == values[:-1]) & (values[1:] > profile.values(profile.lowest))
    )
    holds = np.sort(np.pad(stops - firsts, (fewest, 0)))
    sharpest = -float(ordered[often - 1]), float(ordered[-often])
    return replace(profile, sharpest=sharpest, longest_hold=int(holds[-fewest]))
