"""The unit to which a logger rounds, found as the lattice on which a series' changes lie."""

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.profile import MOST_STATES
from rca_core.time.spans import runs

FEWEST_CHANGES = 32
"""So many changes in a row that are whole multiples of one unit are no coincidence."""
SLACK = 0.02
"""Of a unit: how far from a whole multiple a change may be, as after a conversion of units."""
COARSER = 1.5
"""Times training's unit, from which another is coarser. Loggers' units differ twofold at least."""
TRAINED = 0.9
"""A unit that over a tenth of the training readings have is already part of the fitted noise."""


def rounding_of(readings: Array, finest: float) -> Array | None:
    """The unit at each place where it is coarser than `finest`, else 0. None if it never is."""
    missing = np.isnan(readings)
    changes = np.diff(readings[~missing] if missing.any() else readings)
    moved = changes != 0
    sizes = np.abs(changes if moved.all() else changes[moved])
    blocks = sizes[: len(sizes) // FEWEST_CHANGES * FEWEST_CHANGES].reshape(-1, FEWEST_CHANGES)
    units = blocks.min(axis=1)
    likely = np.flatnonzero(
        (units > COARSER * finest) & _whole(blocks[:, :4], units[:, None]).all(1)
    )
    likely = likely[_whole(blocks[likely], units[likely, None]).all(axis=1)]
    if not len(likely):
        return None
    read, moves = np.flatnonzero(~missing), np.flatnonzero(moved)

    def is_rounding(first: int, stop: int) -> bool:
        """Not so a flicker between a few values, or a gap that was filled with a straight line."""
        part = readings[read[moves[first] : moves[stop - 1] + 2]]
        return len(np.unique(part)) > MOST_STATES and np.ptp(np.diff(part)) > sizes[first] / 2

    found, tried = np.zeros(len(readings)), 0.0
    for unit in np.unique(units[likely]):  # finest first, since its multiples lie on it too
        if unit < (1 + SLACK) * tried:
            continue
        tried, (firsts, stops) = unit, runs(_whole(sizes, unit))
        long = stops - firsts >= FEWEST_CHANGES
        for first, stop in zip(firsts[long], stops[long], strict=True):
            if is_rounding(first, stop):
                start = read[moves[first - 1] + 1] if first else 0
                found[start : read[moves[stop] + 1] if stop < len(moves) else None] = unit
    return found if found.any() else None


def _whole(sizes: Array, unit: Array | float) -> Array:
    """Whether each size is one unit, or several."""
    multiples = sizes / unit
    return np.asarray(np.abs(multiples - np.maximum(np.rint(multiples), 1)) < SLACK)
