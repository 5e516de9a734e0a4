"""Readings in the wrong unit."""

import numpy as np

FACTORS = (10.0, 100.0, 1e3, 1e4, 1e6, 35.3147)
"""Metric prefixes, and the cubic feet in a cubic metre."""
NEAR = 1.3


def round_factor(ratio: float) -> float | None:
    """The factor between two units that a ratio is close to, if any."""
    known = np.array([*FACTORS, *(1 / factor for factor in FACTORS)])
    distances = np.abs(np.log(known / ratio))
    return float(known[distances.argmin()]) if distances.min() < np.log(NEAR) else None
