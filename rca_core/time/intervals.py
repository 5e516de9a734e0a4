"""Logging intervals: the stretches of a record in which readings are not one step apart.

Rows that come more often than a step are dealt into *phases*, each a series of whole steps: at a
step of 30 minutes, those at :00 and :30 are one, and those at :15 and :45 another. Readings that
come less often leave the places between them empty. Either way no reading is moved or lost.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rca_core.arrays import Array

SAME_STEP = 0.15
"""Steps that differ by less than this share are the same: months do, and so does summer time."""
FEWEST_INTERVALS = 12
"""So many equal distances in a row are a logger's setting. Gaps do not fall so evenly by chance."""
MOST_TIMES = 15
"""An interval may be up to so many times longer or shorter than a step, as 15 minutes are to one.
Further apart, as hours are from days, the readings of one say little about those of the other."""
EXACT = 0.01
"""Share by which an interval may miss a simple fraction of a step, for a clock that jitters."""


class Stretch(NamedTuple):
    """The readings from position `first` to `last` are `interval` steps apart, but for gaps."""

    first: int
    last: int
    interval: float

    @property
    def ratio(self) -> Fraction | None:
        """The interval as a simple fraction of a step; None if it is none, and cannot be used."""
        ratio = Fraction(self.interval).limit_denominator(MOST_TIMES)
        simple = ratio.numerator <= MOST_TIMES and abs(ratio / self.interval - 1) < EXACT
        return ratio if simple else None


def near(distances: Array, step: Any) -> Array:
    """Whether each distance is the same as a step."""
    return np.asarray(np.abs(distances / step - 1) < SAME_STEP)


def stretches(times: Array, step: Any) -> list[Stretch]:
    """The stretches of some sorted, distinct times that keep to another interval than `step`."""
    distances = np.diff(times)
    if step is None or np.count_nonzero(distances != step) < FEWEST_INTERVALS:
        return []
    distances = distances / step
    edges = np.flatnonzero(np.r_[True, ~near(distances[1:], distances[:-1]), True])
    long = np.diff(edges) >= FEWEST_INTERVALS
    firsts, stops, found = edges[:-1][long], edges[1:][long], list[Stretch]()
    for k in np.flatnonzero(~near(distances[firsts], 1)):
        first, last = int(firsts[k]), int(stops[k])
        interval = float(np.median(distances[first:last]))
        floor = max(stops[k - 1] if k else 0, found[-1].last if found else 0)
        first -= _reach(distances[floor:first][::-1], interval)
        last += _reach(distances[last : firsts[k + 1] if k + 1 < len(firsts) else None], interval)
        resumed = found and abs(found[-1].interval / interval - 1) < EXACT
        if resumed and found[-1].last == floor and (distances[floor:first] > interval).all():
            first = found.pop().first
        found.append(Stretch(first, last, interval))
    return found


def _reach(distances: Array, interval: float) -> int:
    """How many of the next distances belong to a stretch: across gaps, until a shorter one."""
    same = near(distances, interval)
    shorter = np.flatnonzero(~same & (distances < interval))
    return int(np.flatnonzero(same[: shorter.min(initial=len(same))]).max(initial=-1)) + 1


def phases(times: Array, step: Any) -> Array | None:
    """The phase of each of some sorted times, from 0. None if all are whole steps apart."""
    if step is None or np.count_nonzero(np.diff(times) != step) < FEWEST_INTERVALS:
        return None
    distinct, of_row = np.unique(times, return_inverse=True)
    found = np.zeros(len(distinct), dtype=int)
    for stretch in stretches(distinct, step):
        if (ratio := stretch.ratio) and ratio.denominator > 1:
            first, stop = stretch.first, stretch.last + 1
            parts = np.rint(np.diff(distinct[first:stop]) / step * ratio.denominator).astype(int)
            found[first + 1 : stop] = np.cumsum(parts) % ratio.denominator
    return found[of_row] if found.any() else None


def intervals_of(column: Array) -> Array | None:
    """The steps between a series' readings at each place of a grid. None if always 1, but for gaps.

    A longer interval holds from just after the first reading of its stretch up to the last.
    """
    missing = np.isnan(column)
    if np.count_nonzero(missing[1:] > missing[:-1]) < FEWEST_INTERVALS:
        return None
    places, found = np.flatnonzero(~missing), np.ones(len(column), dtype=np.int8)
    for stretch in stretches(places, 1):
        if stretch.ratio:
            found[places[stretch.first] + 1 : places[stretch.last] + 1] = round(stretch.interval)
    return found if found.max() > 1 else None


def since_reading(column: Array) -> Array:
    """The steps since the latest reading, at each place: 0 where there is one."""
    places = np.arange(len(column))
    return np.asarray(places - np.maximum.accumulate(np.where(np.isnan(column), 0, places)))


def interpolated(column: Array, intervals: Array) -> Array:
    """The series with a straight line between readings that are one interval apart. Gaps stay."""
    places = np.flatnonzero(~np.isnan(column))
    skipped = np.flatnonzero(np.isnan(column) & (intervals > 1))
    after = np.searchsorted(places, skipped)
    skipped = skipped[places[after] - places[after - 1] <= intervals[skipped]]
    column = column.copy()
    column[skipped] = np.interp(skipped, places, column[places])
    return column
