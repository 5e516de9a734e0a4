"""The unit to which a logger rounds, found as the lattice on which a series' changes lie."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array, thinned
from rca_core.lazy import cached_property
from rca_core.time.spans import runs

FEWEST_CHANGES = 32
"""So many changes in a row that are whole multiples of one unit are no coincidence."""
FEWEST_LEVELS = 3
"""Any two readings lie on some lattice, as those of a logger that keeps dropping out do."""
SLACK = 0.02
"""Of a unit: how far from a whole multiple a change may be, as after a conversion of units."""
MOST_UNITS = 4
"""The commonest so many are tried. Loggers have few settings, though a rating has many steps."""
COARSER = 1.5
"""Times training's unit, from which another is coarser. Loggers' units differ twofold at least."""
TRAINED = 0.1
"""What this share of training shows is part of the fitted noise: a unit, or a smaller change."""
MOST_CHANGES = 20_000
"""Of training, evenly spread: plenty to show the least that a series moves by at each level."""


@dataclass(frozen=True, eq=False)
class Rounding:
    """How a series' `training` readings were rounded. Their smallest step was `resolution`."""

    training: Callable[[], Array]
    resolution: float

    def coarser(self, readings: Array) -> Array | None:
        """The unit at each place where it is coarser than training's, else 0. None if never."""
        if (units := rounding_of(readings, self.resolution)) is None:
            return None
        units[units <= COARSER * self._unit] = 0
        levels, sizes = self._changes
        for first, stop in zip(*runs(units > 0), strict=True):
            # A rating, or rounding to significant figures, has always had larger steps higher up.
            part = readings[first:stop]
            alike = sizes[(levels >= np.nanmin(part)) & (levels <= np.nanmax(part))]
            least = np.quantile(alike, TRAINED) if len(alike) else np.inf
            units[first:stop] *= units[first:stop] > COARSER * least
        return units if units.any() else None

    @property
    def _readings(self) -> Array:
        readings = self.training()
        return np.asarray(readings[~np.isnan(readings)])

    @cached_property
    def _unit(self) -> float:
        units = rounding_of(self._readings, self.resolution)
        return 0.0 if units is None else float(np.quantile(units, 1 - TRAINED))

    @cached_property
    def _changes(self) -> tuple[Array, Array]:
        """Some training readings that differ from the next, and by how much."""
        readings = self._readings
        moves = thinned(np.flatnonzero(np.diff(readings)), MOST_CHANGES)
        return readings[moves], np.abs(readings[moves + 1] - readings[moves])


def rounding_of(readings: Array, finest: float) -> Array | None:
    """The unit at each place where it is coarser than `finest`, else 0. None if it never is."""
    missing = np.isnan(readings)
    changes = np.diff(readings[~missing] if missing.any() else readings)
    moved = changes != 0
    sizes = np.abs(changes if moved.all() else changes[moved])
    if not len(units := _likely_units(sizes, COARSER * finest)):
        return None
    read, moves, found = np.flatnonzero(~missing), np.flatnonzero(moved), np.zeros(len(readings))
    for unit in units:  # finest first, since its multiples lie on it too
        firsts, stops = runs(_whole(sizes, unit))
        long = stops - firsts >= FEWEST_CHANGES
        for first, stop in zip(firsts[long], stops[long], strict=True):
            part = readings[read[moves[first] : moves[stop - 1] + 2]]
            straight = np.ptp(np.diff(part)) < unit / 2  # as where a gap was filled
            if len(np.unique(part)) >= FEWEST_LEVELS and not straight:
                start = read[moves[first - 1] + 1] if first else 0
                found[start : read[moves[stop] + 1] if stop < len(moves) else None] = unit
    return found if found.any() else None


def _likely_units(sizes: Array, least: float) -> Array:
    """The smallest change of each block in which all are multiples of it: the commonest, sorted."""
    blocks = sizes[: len(sizes) // FEWEST_CHANGES * FEWEST_CHANGES].reshape(-1, FEWEST_CHANGES)
    units = blocks.min(axis=1)
    likely = np.flatnonzero((units > least) & _whole(blocks[:, :2], units[:, None]).all(axis=1))
    units = units[likely[_whole(blocks[likely], units[likely, None]).all(axis=1)]]
    bins = np.rint(np.log(units) / SLACK)
    _, examples, counts = np.unique(bins, return_index=True, return_counts=True)
    return np.sort(units[examples[np.argsort(-counts, kind="stable")[:MOST_UNITS]]])


def _whole(sizes: Array, unit: Array | float) -> Array:
    """Whether each size is one unit, or several."""
    multiples = sizes / unit
    return np.asarray(np.abs(multiples - np.maximum(np.rint(multiples), 1)) < SLACK)
