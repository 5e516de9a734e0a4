"""How one series behaves when nothing is wrong, measured so that faults hardly matter."""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array, thinned

FEWEST_READINGS = 20
SAMPLE = 4000
"""A longer series is measured on about so many of its steps."""
FEWEST_SWITCHES = 12
MOST_STATES = 5
"""A series with no more values than this is a switch or a count, whose jumps mean nothing."""
SMOOTH = 0.045
"""Where nine changes in ten are under this share of the range, nature makes few sudden jumps."""
FURTHEST = 1e6
"""Levels are cut off here, so that no reading can overflow a sum of squares."""


@dataclass(frozen=True)
class Habit:
    """A series' scale, and its usual changes on that scale.

    A *level* is a reading on a scale on which the middle 90% of the readings span 1. The scale
    is logarithmic above `knee` and straight around zero, or straight throughout if `knee` is 0.
    """

    knee: float
    centre: float
    width: float
    resolution: float
    usual: float
    """The median change of level in one step, where there is one."""
    rise: float
    fall: float
    """The rise and the fall that one step in a hundred exceeds."""
    sudden: float
    """The lesser of those two, as a change of the reading."""
    smooth: bool
    floor: float
    """The lowest reading, but for one in twenty."""
    positive: bool
    """Whether it hardly ever goes below zero."""
    rests: bool
    """Whether it often lies at its floor, as a dry stream, a rain gauge or an idle pump does."""

    def level(self, readings: Array | float) -> Array:
        """Readings as levels."""
        bent = np.arcsinh(readings / self.knee) if self.knee else np.asarray(readings)
        return np.minimum(np.maximum((bent - self.centre) / self.width, -FURTHEST), FURTHEST)

    def reading(self, levels: Array | float) -> Array:
        """Levels as readings."""
        bent = np.asarray(levels, dtype=float) * self.width + self.centre
        return np.sinh(np.minimum(np.maximum(bent, -200), 200)) * self.knee if self.knee else bent

    def grain(self, levels: Array) -> Array | float:
        """The instrument's smallest step, as a change of level."""
        if not self.knee:
            return self.resolution / self.width
        bent = np.minimum(np.abs(levels * self.width + self.centre), 30)
        return self.resolution / self.knee / self.width / np.cosh(bent)


def habit_of(readings: Array) -> Habit | None:
    """None for a series that is too short, constant or a switch, and so cannot be judged."""
    moves = np.diff(readings)
    places = thinned(np.flatnonzero(~np.isnan(moves)), SAMPLE)
    before, after, moves = readings[places], readings[places + 1], np.sort(moves[places])
    known = np.sort(before)
    distinct = known[np.flatnonzero(np.diff(known, prepend=-np.inf))]
    changes = np.abs(moves[moves != 0])
    if len(known) < FEWEST_READINGS or len(distinct) <= MOST_STATES or len(changes) < MOST_STATES:
        return None
    low, middle, high = _quantiles(known, 0.05, 0.5, 0.95)
    rests = len(set(_quantiles(known, 0.02, 0.1))) == 1 and low > -1
    rests = rests or _switches(readings, known[(known >= low) & (known <= high)])
    if low == high:
        low, high = _quantiles(distinct, 0.05, 0.95)
    resolution = _quantiles(np.sort(changes), 0.01)[0]
    knee = 0.0
    if low >= 0 and (low > 0.15 * middle or high - middle > 2 * (middle - low)):
        knee = max((middle or high) / 20, 10 * resolution)
    ends = np.array([low, middle, high])
    if knee:
        before, after, ends = (np.arcsinh(values / knee) for values in (before, after, ends))
    width, steps = float(ends[2] - ends[0]), after - before
    if not (0 < width < np.inf and steps.any()):
        return None
    steps = np.sort(steps) / width
    sizes = np.sort(np.abs(steps))
    usual, brisk = _quantiles(sizes[sizes > 0], 0.5, 0.9)
    fall, rise = _quantiles(steps, 0.01, 0.99)
    plain_fall, plain_rise = _quantiles(moves, 0.01, 0.99)
    return Habit(
        knee=knee,
        centre=float(ends[1]),
        width=width,
        resolution=resolution,
        usual=usual,
        rise=max(rise, usual),
        fall=max(-fall, usual),
        sudden=max(min(-plain_fall, plain_rise), resolution),
        smooth=brisk < SMOOTH,
        floor=low,
        positive=_quantiles(known, 0.005)[0] >= 0 and bool(knee),
        rests=rests,
    )


def _switches(readings: Array, ordered: Array) -> bool:
    """Whether a series goes to and fro between two states, with hardly a reading between."""
    gaps = np.diff(thinned(ordered, 100))
    if not len(gaps) or gaps.max() < (ordered[-1] - ordered[0]) / 2 or ordered[0] < -ordered[-1]:
        return False
    middle = thinned(ordered, 100)[gaps.argmax()] + gaps.max() / 2
    return int(np.diff(readings[~np.isnan(readings)] > middle).sum()) >= FEWEST_SWITCHES


def _quantiles(ordered: Array, *shares: float) -> list[float]:
    return [float(ordered[round(share * (len(ordered) - 1))]) for share in shares]
