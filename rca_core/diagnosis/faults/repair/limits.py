"""What a series can plausibly read: a little beyond what it is known to have read."""

from collections.abc import Mapping

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.repair.thresholds import REPAIR
from rca_core.equations.network import Network

Limits = tuple[float, float]
"""The lowest and the highest value, on a series' own scale."""


def trained_limits(network: Network) -> Mapping[str, Limits]:
    """Each profiled series' limits, from its training readings without their gross faults."""

    def measure() -> dict[str, Limits]:
        sound = network.baseline.without_gross_faults()[0]
        return {
            node: _around(profile.values(sound[node].to_numpy(float, na_value=np.nan)))
            for node, profile in network.baseline.profiles.items()
        }

    return network.keep("plausible limits", None, measure)


def plausible_readings(network: Network, node: str) -> tuple[float, float]:
    """A series' `trained_limits` in its own units, or infinite ones if it has no profile."""
    if (profile := network.baseline.profiles.get(node)) is None:
        return -np.inf, np.inf
    low, high = profile.readings(np.array(trained_limits(network)[node])).tolist()
    return low, high


def _around(values: Array) -> Limits:
    """The extremes, each with as much again as it lies beyond the middle 90%, up to a point."""
    shares = [REPAIR.extreme, 0.05, 0.95, 1 - REPAIR.extreme]
    lowest, low, high, highest = np.quantile(values[np.abs(values) < SCREENING.far], shares)
    below, above = np.minimum([low - lowest, highest - high], REPAIR.headroom)
    return float(lowest - below), float(highest + above)


def widened(limits: Limits, beside: Array) -> Limits:
    """The limits, with room for sound values that passed them, as in a season not trained on."""
    beside = beside[np.abs(beside) < SCREENING.far]
    if not len(beside):
        return limits
    low, high = np.quantile(beside, [1 - REPAIR.mostly, REPAIR.mostly]).tolist()
    return (
        low - REPAIR.headroom if low < limits[0] else limits[0],
        high + REPAIR.headroom if high > limits[1] else limits[1],
    )


def within(values: Array, limits: tuple[Array | float, Array | float]) -> Array:
    """Whether each value lies within some limits, but for rounding. A gap does not."""
    return np.asarray((values >= limits[0] - 1e-6) & (values <= limits[1] + 1e-6))
