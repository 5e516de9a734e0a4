"""Whether one gauge's floods reach another, from ranks, which no datum or rating can change.

Neighbours that only share their rain each have floods that the other misses. A gauge downstream
misses none from above, and has some of its own (a causal tail coefficient).
"""

from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.serial import bridged
from rca_core.time.grid import shifted

EXTREME = 0.96
"""A flood or a rise counts from this rank up, which leaves a dozen in a year of days."""
FEWEST_EXTREMES, UNKNOWN = 3, 0.3
"""With fewer extremes than this, the other gauge is taken to fall as short as a mere neighbour."""
SEASON = 41
"""Blocks. Longer than a flood and shorter than weeds, ice or snow, which move one gauge alone."""
FLOOR = 0.01
"""Ranks that agree more closely than this show only how good the gauges are."""


class Agreement(NamedTuple):
    """How a second series' ranks go with a first's, at their travel time."""

    floods_missed: float
    """The log of how far the second falls short of its top rank in the first's floods."""
    rises_missed: float
    """The same for their changes."""
    scatter: float
    """The log of the standard deviation of the ranks' difference, less its slow part."""
    skew: float
    """Of the ranks' difference, within ±1: positive if the second is more often high alone."""


class Ranks:
    """A series' readings and changes as ranks from 0 to 1."""

    def __init__(self, readings: Array) -> None:
        from scipy.ndimage import uniform_filter1d

        self.level, self.rise = _ranked(readings), _ranked(np.diff(readings))
        self.crest, self.steepest = _near_top(self.level), _near_top(self.rise)
        self.quick = _ranked(self.level - uniform_filter1d(bridged(self.level), SEASON))

    def agreement(self, second: "Ranks", lag: int) -> Agreement:
        """How the second series, `lag` blocks later, goes with this one."""
        apart = _centred(shifted(second.level, -lag) - self.level)
        return Agreement(
            _missed(self.level, shifted(second.crest, -lag)),
            _missed(self.rise, shifted(second.steepest, -lag)),
            float(np.log(_centred(shifted(second.quick, -lag) - self.quick).std() + FLOOR)),
            float(np.tanh((apart * apart * apart).mean() / (apart.std() + FLOOR) ** 3)),
        )


def _ranked(values: Array) -> Array:
    from scipy.stats import rankdata

    known, ranks = np.isfinite(values), np.full(len(values), np.nan, "f4")
    ranks[known] = rankdata(values[known]) / max(known.sum(), 1)
    return ranks


def _near_top(ranks: Array) -> Array:
    """The ranks of the highest value within a block either way, since travel times vary."""
    from scipy.ndimage import maximum_filter1d

    return _ranked(np.where(np.isnan(ranks), np.nan, maximum_filter1d(np.nan_to_num(ranks), 3)))


def _missed(first: Array, second: Array) -> float:
    during = second[(first > EXTREME) & np.isfinite(second)]
    short = 1 - during.mean() if len(during) >= FEWEST_EXTREMES else UNKNOWN
    return float(np.log(short + FLOOR))


def _centred(values: Array) -> Array:
    known = values[np.isfinite(values)]
    return known - known.mean() if len(known) else np.array([-UNKNOWN, UNKNOWN])
