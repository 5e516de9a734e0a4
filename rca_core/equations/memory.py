"""How a shock lingers in a node that looks at its own past. A memory maps lags to coefficients."""

from collections.abc import Mapping

import numpy as np


def feedback(memory: Mapping[int, float]) -> list[float]:
    """The memory as the denominator of a linear filter."""
    return [1.0, *(-memory.get(lag, 0.0) for lag in range(1, max(memory, default=0) + 1))]


def decay(memory: Mapping[int, float]) -> float:
    """The share of a shock that is left after each step, in the long run."""
    return float(np.abs(np.roots(feedback(memory))).max(initial=0))
