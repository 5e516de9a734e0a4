"""Travel times, from the cross-correlation of two series' winsorised first differences.

Differences are used because slow swings correlate at every lag, and they are winsorised so that no
one flood or wrong reading decides.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array, thinned

Edge = tuple[str, str]
LONGEST = 300
"""Steps. The longest travel time that is looked for; a longer one must be stated."""
MOST_STEPS = 20_000
"""The latest so many steps that two series share are plenty to show a travel time."""
CLEARLY = 1.15
"""A lag is clearly better than another if it correlates this many times as well."""
LESSER_PEAK, MOST_PEAKS = 0.4, 3
"""Water may take several routes. So many peaks count, down to this share of the highest."""
STANDARD_ERRORS = 5
"""A correlation within so many could be chance, among hundreds of lags."""


class Correlogram(NamedTuple):
    """The correlation at each of the `lags`, either way, and the most that chance gives."""

    lags: Array
    correlations: Array
    chance: float

    def peaks(self) -> list[int]:
        """The lags from zero up at which the correlation peaks, clearest first; else [0].

        A daily cycle peaks again after each whole day, so a later peak must be clearly the higher.
        """
        strength = np.abs(self.correlations[self.lags >= 0])
        beside = np.pad(strength, 1)
        peaks = (strength >= beside[:-2]) & (strength >= beside[2:])
        found = np.flatnonzero(peaks & (strength > max(self.chance, LESSER_PEAK * strength.max())))
        merit = np.minimum(strength[found], strength.max() / CLEARLY)
        return found[np.argsort(-merit, kind="stable")][:MOST_PEAKS].tolist() or [0]


def correlogram(earlier: Array, later: Array) -> Correlogram:
    """How closely the changes of `later` follow those of `earlier`. Both are on one grid."""
    from scipy.fft import irfft, next_fast_len, rfft

    shared = ~(np.isnan(earlier) | np.isnan(later))
    stop = len(shared) - int(shared[::-1].argmax())
    part = slice(max(stop - MOST_STEPS, 0), stop)
    (first, count), (second, other_count) = _changes(earlier[part]), _changes(later[part])
    pairs = min(count, other_count)
    longest = min(pairs // 10, LONGEST)
    lags = np.arange(-longest, longest + 1)
    if not longest:
        return Correlogram(lags, np.zeros(1), np.inf)
    size = next_fast_len(len(first) + longest, real=True)
    sums = irfft(rfft(second, size) * rfft(first, size).conj(), size)
    return Correlogram(lags, sums[lags] / pairs, STANDARD_ERRORS / np.sqrt(pairs))


def _changes(values: Array) -> tuple[Array, int]:
    """The changes, winsorised at 1% and standardised, with 0 for a gap; and how many are known."""
    changes = np.diff(values)
    known = np.isfinite(changes)
    sizes = np.sort(np.abs(thinned(changes[known & (changes != 0)], 2000)))
    if not len(sizes):
        return changes, 0
    changes = np.clip(changes[known] / sizes[len(sizes) * 99 // 100], -1, 1).astype(np.float32)
    standardised, sd = np.zeros(len(known), np.float32), changes.std()
    standardised[known] = (changes - changes.mean()) / (sd or 1)
    return standardised, len(changes) if sd else 0


class TravelTimes:
    """The travel time between any two series, worked out when first asked for."""

    def __init__(self, column: Callable[[str], Array], stated: Mapping[Edge, tuple[int, ...]]):
        self._column, self._stated = column, stated
        self._found: dict[Edge, Correlogram] = {}
        self._times = {edge: min(lags) for edge, lags in stated.items() if lags}

    def revised(self, column: Callable[[str], Array], changed: Collection[str]) -> "TravelTimes":
        """Those of other readings, which differ only in the series that are `changed`."""
        other = TravelTimes(column, self._stated)
        found = self._found.copy()  # another thread may be adding to it
        other._found = {edge: its for edge, its in found.items() if not set(edge) & set(changed)}
        return other

    def correlogram(self, above: str, below: str) -> Correlogram:
        """What the readings show, whatever was stated."""
        if (above, below) not in self._found:
            self._found[above, below] = correlogram(self._column(above), self._column(below))
        return self._found[above, below]

    def __getitem__(self, edge: Edge) -> int:
        """The travel time in steps. A stated lag always wins; of several, the shortest."""
        if edge not in self._times:
            self._times[edge] = self.correlogram(*edge).peaks()[0]
        return self._times[edge]
