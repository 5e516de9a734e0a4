"""An empirical distribution with generalised Pareto tails (peaks over a threshold)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri, ndtri_exp, softmax

from rca_core.arrays import Array
from rca_core.equations.noise import Distribution
from rca_core.lazy import cached_property

HEAVIEST_SHAPE = 0.5
"""Tails may be this heavy and no more, so that effects have a variance."""


@dataclass(frozen=True)
class _ParetoTail:
    """Generalised Pareto from `start` outward, holding `exp(log_mass)` of the probability."""

    start: float
    log_mass: float
    scale: float
    shape: float

    @classmethod
    def fit(cls, ordered: Array, rank: int) -> "_ParetoTail":
        """The upper tail from the `rank`-th largest value on, shaped by a longer stretch of it."""
        n = len(ordered)
        count = int(np.clip(2 * np.sqrt(n), 2, max(n // 4, 2)))
        count = min(max(count, rank), n - 1)
        excess = ordered[-count:] - ordered[-count - 1]
        # Probability-weighted moments (Hosking and Wallis, 1987), shrunk for short samples.
        weighted = np.mean(excess * (1 - (np.arange(count) + 0.65) / count))
        shape = (2 - excess.mean() / (excess.mean() - 2 * weighted)) * count / (count + 10)
        shape = float(np.clip(shape, -1, HEAVIEST_SHAPE))
        start = ordered[-rank]
        scale = excess.mean() * (1 - shape) + shape * (start - ordered[-count - 1])
        scale = max(scale, 0.5 * np.mean(ordered[-rank - 1 :] - ordered[-rank - 1]))
        # A negative shape would end the tail, and with it the scores.
        return cls(start, np.log(rank / (n + 1)), scale, max(shape, 1e-9))

    def log_beyond(self, x: Array) -> Array:
        return self.log_mass - np.log1p(self.shape * (x - self.start) / self.scale) / self.shape

    def value_at(self, log_beyond: Array) -> Array:
        growth = np.minimum(self.shape * (self.log_mass - log_beyond), 60)
        return self.start + self.scale * np.expm1(growth) / self.shape

    def log_density(self, x: Array) -> Array:
        return self.log_beyond(x) - np.log(self.scale + self.shape * (x - self.start))


class _PredictiveTail:
    """A Pareto tail averaged over the posterior of its shape, given so many `independent` values.

    Near the data it is the fitted tail. Far beyond, the heaviest shape still credible takes over,
    so no reading is called impossible on the word of a short or quiet record.
    """

    SHAPES = np.linspace(0, HEAVIEST_SHAPE, 21) + 1e-9
    REACH = np.concatenate([np.linspace(0, 12, 97), np.linspace(13, 60, 48)])
    """Tabulated at these logarithms of 1 + distance / scale. Further out it is a straight line."""
    BEYOND = np.exp(-np.log1p(np.outer(np.expm1(REACH), SHAPES)) / SHAPES)

    def __init__(self, tail: _ParetoTail, independent: float) -> None:
        self.start, self._scale = tail.start, tail.scale
        # An estimate of the shape from k values has a variance of (1 + shape)² / k.
        error = (1 + tail.shape) / np.sqrt(2 * np.sqrt(independent))
        posterior = softmax(-0.5 * ((self.SHAPES - tail.shape) / error) ** 2)
        self._nats = -tail.log_mass - np.log(self.BEYOND @ posterior)

    def log_beyond(self, x: Array) -> Array:
        reach = np.log1p((x - self.start) / self._scale)
        slope = (self._nats[-1] - self._nats[-2]) / (self.REACH[-1] - self.REACH[-2])
        beyond = slope * np.maximum(reach - self.REACH[-1], 0)
        return np.asarray(-(np.interp(reach, self.REACH, self._nats) + beyond))

    def value_at(self, log_beyond: Array) -> Array:
        reach = np.interp(-log_beyond, self._nats, self.REACH)
        return np.asarray(self.start + self._scale * np.expm1(reach))

    def log_density(self, x: Array) -> Array:
        reach = np.log1p((x - self.start) / self._scale)
        slope = np.interp(reach, self.REACH, np.gradient(self._nats, self.REACH))
        return np.asarray(self.log_beyond(x) + np.log(slope / self._scale) - reach)


class Empirical(Distribution):
    """The sample's own quantiles out to its tenth largest and smallest, then Pareto tails.

    Given how many `independent` values the sample is worth, the tails allow for their own error.
    """

    def __init__(self, sample: Array, independent: float | None = None) -> None:
        self.mean, self.sd = float(sample.mean()), float(sample.std(ddof=1))
        ordered = _untied(np.sort(sample))
        n = len(ordered)
        rank = int(np.clip(n // 20, 1, 10))
        tails = _ParetoTail.fit(ordered, rank), _ParetoTail.fit(-ordered[::-1], rank)
        self._upper, self._lower = (
            _PredictiveTail(t, independent) if independent else t for t in tails
        )
        # Knots evenly spread in probability, and in value: those find a gap between two humps.
        edge = ndtri(rank / (n + 1))
        even = np.searchsorted(ordered, np.linspace(ordered[rank - 1], ordered[-rank], 60))
        places = np.rint(ndtr(np.linspace(edge, -edge, 120)) * (n + 1) - 1).astype(int)
        places = np.unique(np.clip(np.concatenate([places, even, even - 1]), rank - 1, n - rank))
        self._x, self._u = ordered[places], ndtri((places + 1) / (n + 1))
        self._kernels = ordered[np.linspace(0, n - 1, min(n, 1500)).astype(int)]

    def to_normal(self, x: Array) -> Array:
        x = np.asarray(x)
        u = np.asarray(np.interp(x, self._x, self._u))
        for side, tail in ((1, self._upper), (-1, self._lower)):
            out = side * x > tail.start
            u[out] = -side * ndtri_exp(tail.log_beyond(side * x[out]))
        return u

    def from_normal(self, u: Array) -> Array:
        u = np.asarray(u)
        x = np.asarray(np.interp(u, self._u, self._x))
        for side, tail in ((1, self._upper), (-1, self._lower)):
            out = side * u > self._u[-1]
            x[out] = side * tail.value_at(log_ndtr(-side * u[out]))
        return x

    def log_density(self, x: Array) -> Array:
        x = np.asarray(x)
        density = np.asarray(np.interp(x, *self._body_density))
        for side, tail in ((1, self._upper), (-1, self._lower)):
            out = side * x > tail.start
            density[out] = tail.log_density(side * x[out])
        return density

    def rarity(self, x: Array) -> Array:
        _, levels, log_mass = self._cells
        order = np.argsort(levels)
        sparsest, as_rare = levels[order], np.logaddexp.accumulate(log_mass[order])
        density = self.log_density(x)
        beyond = np.minimum(density - sparsest[0], 0)
        return np.maximum(-np.interp(density, sparsest, as_rare) - beyond, 0.0)

    def as_rare_as(self, x: float) -> Array:
        """The intervals, as rows of (from, to), where the density is at most that at `x`."""
        edges, levels, _ = self._cells
        rare = np.concatenate([[True], levels <= self.log_density(np.array([x])), [True]])
        ends = edges[np.flatnonzero(np.diff(rare))]
        if len(ends):
            ends[np.abs(ends - x).argmin()] = x  # x itself is on the boundary
        return np.concatenate([[-np.inf], np.sort(ends), [np.inf]]).reshape(-1, 2)

    @cached_property
    def _body_density(self) -> tuple[Array, Array]:
        """A kernel estimate whose kernels widen where the sample is sparse."""
        points, n = self._kernels, len(self._kernels)
        reach, place = max(1, round(n**0.8 / 8)), np.arange(n)
        around = points[np.minimum(place + reach, n - 1)] - points[np.maximum(place - reach, 0)]
        runs = points[reach:] - points[:-reach]  # the nearer side's, so as not to bridge a gap
        sides = np.minimum(np.pad(runs, (0, reach), "maximum"), np.pad(runs, (reach, 0), "maximum"))
        widths = np.minimum(around, 2 * sides)
        widths = np.sqrt(widths * np.median(widths))  # Abramson's square-root law
        x = np.union1d(self._x, np.linspace(self._x[0], self._x[-1], 400))
        terms = -0.5 * ((x[:, None] - points) / widths) ** 2 - np.log(widths * np.sqrt(2 * np.pi))
        return x, logsumexp(terms, axis=1) - np.log(n)

    @cached_property
    def _cells(self) -> tuple[Array, Array, Array]:
        """The line cut into cells: their edges, log densities and log probabilities."""
        tails = self.from_normal(np.linspace(-12, 12, 3001))
        edges = np.union1d(tails, self._body_density[0])
        u = self.to_normal(edges)
        near = log_ndtr(np.where(u[:-1] > 0, -u[:-1], u[1:]))
        far = log_ndtr(np.where(u[:-1] > 0, -u[1:], u[:-1]))
        log_mass = near + np.log(np.maximum(-np.expm1(far - near), 1e-300))
        return edges, self.log_density((edges[1:] + edges[:-1]) / 2), log_mass


def _untied(ordered: Array) -> Array:
    """The sample, with ties spread evenly over the resolution that they were rounded to."""
    first = np.flatnonzero(np.append(True, ordered[1:] > ordered[:-1]))
    if len(first) == len(ordered):
        return ordered
    values, counts = ordered[first], np.diff(first, append=len(ordered))
    gaps = np.diff(values)
    room = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    room = np.maximum(room, 1e-7 * np.ptp(values))  # ties that rounding error has split
    within = (np.arange(len(ordered)) - np.repeat(first, counts) + 0.5) / np.repeat(counts, counts)
    return np.sort(ordered + (within - 0.5) * np.repeat(room, counts))
