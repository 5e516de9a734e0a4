"""What is normal for one quantity: its distribution, with tails in log space."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from rca_core.arrays import Array

LOG_2 = float(np.log(2))


def z_to_nats(z: Array | float) -> Array:
    """The two-sided information-theoretic score of a z-score: −log 2Φ(−|z|)."""
    return np.maximum(-LOG_2 - log_ndtr(-np.abs(z)), 0.0)


def nats_to_z(nats: Array | float) -> Array:
    """The |z| that has this two-sided score."""
    return np.abs(ndtri_exp(-np.asarray(nats) - LOG_2))


@dataclass(frozen=True)
class Gaussian:
    """A normal distribution."""

    mean: float
    sd: float

    def z(self, x: Array) -> Array:
        """Signed distance from the mean, in deviations."""
        return (x - self.mean) / self.sd

    def from_normal(self, u: Array) -> Array:
        """The values at the same quantiles as the standard normal values `u`."""
        return self.mean + self.sd * u

    def log_density(self, x: Array) -> Array:
        """The log of the probability density."""
        return -0.5 * self.z(x) ** 2 - np.log(self.sd * np.sqrt(2 * np.pi))
