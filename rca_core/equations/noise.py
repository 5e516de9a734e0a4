"""One quantity's distribution, and its information-theoretic scores (Janzing et al., Section 2).

Everything is in log space, so that no score has a ceiling.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc, log_ndtr, ndtri_exp

from rca_core.arrays import Array

LOG_2 = float(np.log(2))
FAMILIES = ("two-sided", "upper", "lower", "rarity")


def z_to_nats(z: Array | float) -> Array:
    """The two-sided information-theoretic score of a z-score: −log 2Φ(−|z|)."""
    size = np.abs(np.asarray(z, dtype=float))
    with np.errstate(divide="ignore"):
        nats = np.asarray(0.0 - np.log(erfc(size * np.sqrt(0.5))))
    far = size > 30  # beyond this, only the slower logarithmic form is safe
    nats[far] = -LOG_2 - log_ndtr(-size[far])
    return nats


def nats_to_z(nats: Array | float) -> Array:
    """The |z| that has this two-sided score."""
    return np.abs(ndtri_exp(-np.asarray(nats) - LOG_2))


class Distribution(ABC):
    """A continuous distribution, given by its map to and from the standard normal."""

    mean: float
    sd: float

    @abstractmethod
    def to_normal(self, x: Array) -> Array:
        """The standard normal values at the same quantiles as `x`."""

    @abstractmethod
    def from_normal(self, u: Array) -> Array:
        """The values at the same quantiles as the standard normal values `u`."""

    @abstractmethod
    def log_density(self, x: Array) -> Array:
        """The log of the probability density."""

    @abstractmethod
    def rarity(self, x: Array) -> Array:
        """−log P(p(X) ≤ p(x))."""

    def score(self, x: Array, family: str = "two-sided") -> Array:
        """−log P(f(X) ≥ f(x)), with f the distance from the mean, x, −x, or −log p."""
        if family == "rarity":
            return self.rarity(x)
        if family != "two-sided":
            return -log_ndtr(self.to_normal(x) * (-1 if family == "upper" else 1))
        distance = np.abs(x - self.mean)
        above, below = self.to_normal(self.mean + distance), self.to_normal(self.mean - distance)
        with np.errstate(invalid="ignore"):
            return np.maximum(-np.logaddexp(log_ndtr(-above), log_ndtr(below)), 0.0)

    def z(self, x: Array) -> Array:
        """The signed z-score that a normal distribution would find as surprising."""
        return np.sign(x - self.mean) * nats_to_z(self.score(x))


@dataclass(frozen=True)
class Gaussian(Distribution):
    """A normal distribution."""

    mean: float
    sd: float

    def to_normal(self, x: Array) -> Array:
        return (x - self.mean) / self.sd

    def from_normal(self, u: Array) -> Array:
        return self.mean + self.sd * u

    def log_density(self, x: Array) -> Array:
        return -0.5 * self.z(x) ** 2 - np.log(self.sd * np.sqrt(2 * np.pi))

    def rarity(self, x: Array) -> Array:
        return z_to_nats(self.z(x))

    def z(self, x: Array) -> Array:
        return self.to_normal(x)
