"""Finding how long a change takes to travel along an edge."""

import numpy as np

from rca_core.time.correlogram import Changes


def echoes(parent: Changes, child: Changes) -> list[int]:
    """The lags at which the parent's changes show in the child's, clearest first; else [0]."""
    lags, correlation, chance = parent.correlogram(child)
    strength = np.abs(correlation[lags >= 0])
    beside = np.pad(strength, 1)
    peaks = (strength >= beside[:-2]) & (strength >= beside[2:])
    found = np.flatnonzero(peaks & (strength > max(chance, 0.4 * strength.max())))
    return [int(lag) for lag in found[np.argsort(-strength[found])][:3]] or [0]
