"""Finding how long a change takes to travel along an edge."""

import numpy as np

from rca_core.arrays import Array

LONGEST = 300


def echoes(parent: Array, child: Array) -> list[int]:
    """The lags at which the parent's changes show in the child's, clearest first; [0] if none do.

    Changes are compared rather than levels, whose slow swings correlate at every lag.
    """
    from scipy.signal import correlate

    a, b = np.diff(parent), np.diff(child)
    pairs = min(int(np.isfinite(changes).sum()) for changes in (a, b))
    longest = min(pairs // 10, LONGEST)
    if longest < 1 or not np.nanstd(a) * np.nanstd(b) > 0:
        return [0]
    a, b = (np.nan_to_num((x - np.nanmean(x)) / np.nanstd(x)) for x in (a, b))
    strength = np.abs(correlate(b, a, method="fft")[len(a) - 1 : len(a) + longest]) / pairs
    beside = np.pad(strength, 1)
    peaks = (strength >= beside[:-2]) & (strength >= beside[2:])
    peaks &= strength > max(5 / np.sqrt(pairs), 0.4 * strength.max())
    found = np.flatnonzero(peaks)
    return [int(lag) for lag in found[np.argsort(-strength[found])][:3]] or [0]
