"""A node's autoregression. A *memory* maps each lag of its own past to its coefficient."""

from collections.abc import Mapping

import numpy as np


def ar_polynomial(memory: Mapping[int, float]) -> list[float]:
    """The autoregressive polynomial, which is the denominator of a linear filter."""
    return [1.0, *(-memory.get(lag, 0.0) for lag in range(1, max(memory, default=0) + 1))]


def decay(memory: Mapping[int, float]) -> float:
    """The largest modulus of a characteristic root: the share of a shock left after each step."""
    return float(np.abs(np.roots(ar_polynomial(memory))).max(initial=0))


def steps_to_fade(memory: Mapping[int, float], share: float) -> int:
    """The number of steps after which no more than this share of a shock is left."""
    return int(np.log(share) / np.log(np.clip(decay(memory), share, 1 - share)))
