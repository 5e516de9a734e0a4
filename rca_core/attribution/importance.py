"""Probabilities of rare events, by adaptive importance sampling.

An event is a region of standard normal space. Draws come from a mixture of unit normals, placed
where rays from the origin first enter the region, and then moved to the weighted centres of their
hits (the cross-entropy method). Reweighting makes the estimate unbiased however rare the event.
Many problems are solved at once: one a coalition, each with its own free dimensions.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from rca_core.arrays import TINY, Array

Event = Callable[[Array, Array], Array]
"""Given problem numbers and one point for each, says which points are in their event."""
COMPONENTS = 4  # beside the one at the origin: an event seldom has more ways to happen
PILOT_ROUNDS, PILOT_DRAWS, DRAWS = 2, 96, 160  # draws a round to place them, and then a batch
ORIGIN_SHARE, EVEN_SHARE = 0.05, 0.15  # of the draws: a defensive mixture, which bounds the weights
RAY_FACTOR, RAY_MARGIN = 1.2, 4  # rays end this factor, and deviations, past the known point
PROBES = (0.15, 0.3, 0.5, 0.75, 1.0)  # shares of a ray at which the event is first looked for
BISECTIONS, ENTRY_PRECISION = 40, 0.2  # at most; and deviations, well within a component's width
SAME_RAY = 0.98  # cosine between rays that would give much the same component


@dataclass
class _Mixture:
    """`centres` is problem × component × dimension. The first component stays at the origin."""

    centres: Array
    shares: Array

    def draw(
        self, problems: Array, free: Array, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Points, and the log of each component's weighted density over the standard normal's."""
        centres, shares = self.centres[problems], self.shares[problems]
        ticks = (np.arange(count) + rng.random((len(problems), 1))) / count
        picked = (ticks[:, :, None] > np.cumsum(shares, axis=1)[:, None, :-1]).sum(axis=2)
        points = rng.standard_normal((len(problems), count, free.shape[1])) * free[problems, None]
        points += np.take_along_axis(centres, picked[:, :, None], axis=1)
        offsets = np.log(np.maximum(shares, TINY)) - 0.5 * (centres**2).sum(axis=2)
        return points, points @ centres.transpose(0, 2, 1) + offsets[:, None]


def log_probabilities(
    event: Event, free: Array, known: Array, hints: Array, repeats: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each problem's log-probability, and the variance of that estimate.

    `known` is a point on every event's boundary, `hints` are directions worth searching beside
    the axes, and `repeats` says how many batches of draws each problem gets.
    """
    problems = np.arange(len(free))
    mixture = _first_mixture(event, free, known, hints)
    for _ in range(PILOT_ROUNDS):
        points, ratios = mixture.draw(problems, free, PILOT_DRAWS, rng)
        _adapt(mixture, free, points, ratios, _log_weights(event, problems, points, ratios))

    batches = np.repeat(problems, repeats)
    weights = _log_weights(event, batches, *mixture.draw(batches, free, DRAWS, rng))
    starts, count = np.cumsum(repeats) - repeats, repeats * DRAWS
    peak = np.maximum.reduceat(weights.max(axis=1), starts)
    found = np.isfinite(peak)
    scaled = np.exp(weights - np.where(found, peak, 0)[batches, None])
    total = np.where(found, np.add.reduceat(scaled.sum(axis=1), starts), 1)
    variance = np.add.reduceat((scaled**2).sum(axis=1), starts) / total**2 - 1 / count
    estimate = peak + np.log(total / count) + variance / 2  # a logarithm is biased low
    # No hit at all: the event is a sliver around the known point.
    sliver = -0.5 * ((known * free) ** 2).sum(axis=1) - np.log(count)
    variance = np.where(found, np.maximum(variance, 0), 1)
    return np.minimum(np.where(found, estimate, sliver), 0), variance


def _log_weights(event: Event, problems: Array, points: Array, ratios: Array) -> Array:
    hit = event(np.repeat(problems, points.shape[1]), points.reshape(-1, points.shape[2]))
    return np.where(hit.reshape(points.shape[:2]), -logsumexp(ratios, axis=2), -np.inf)


def _first_mixture(event: Event, free: Array, known: Array, hints: Array) -> _Mixture:
    count, size = free.shape
    rays = np.concatenate([known[None], hints, -hints, np.eye(size), -np.eye(size)]) * free[:, None]
    lengths = np.linalg.norm(rays, axis=2)
    rays = rays / np.maximum(lengths, TINY)[:, :, None]
    distance = np.full(lengths.shape, np.inf)
    problem, ray = np.nonzero(lengths > 0)
    distance[problem, ray] = _first_entry(
        event, problem, rays[problem, ray], RAY_FACTOR * lengths[problem, 0] + RAY_MARGIN
    )
    distance[:, 0] = np.minimum(distance[:, 0], lengths[:, 0])
    distance[event(np.arange(count), np.zeros(free.shape))] = 0.0

    centres, shares = np.zeros((count, COMPONENTS + 1, size)), np.zeros((count, COMPONENTS + 1))
    reached = np.full((count, COMPONENTS), np.inf)
    every = np.arange(count)
    for k in range(COMPONENTS):  # the nearest entries, skipping those that are all but the same
        best = distance.argmin(axis=1)
        reached[:, k] = distance[every, best]
        centres[:, k + 1] = rays[every, best] * np.nan_to_num(reached[:, k, None], posinf=0)
        distance[(rays @ rays[every, best][:, :, None])[:, :, 0] > SAME_RAY] = np.inf
        distance[every, best] = np.inf
    shares[:, 1:] = _blend(-0.5 * reached**2, np.isfinite(reached))
    shares[:, 0] = ORIGIN_SHARE
    return _Mixture(centres, shares)


def _blend(log_shares: Array, usable: Array) -> Array:
    """The components' shares of the draws: mostly by probability, but never none."""
    evenly = EVEN_SHARE * usable / usable.sum(axis=1, keepdims=True)
    return np.asarray((1 - ORIGIN_SHARE - EVEN_SHARE) * softmax(log_shares, axis=1) + evenly)


def _first_entry(event: Event, problems: Array, rays: Array, limits: Array) -> Array:
    """How far along each ray the event begins; infinite if not within its limit."""
    outside, inside = np.zeros(len(rays)), np.full(len(rays), np.inf)

    def probe(which: Array, distance: Array) -> None:
        hit = event(problems[which], rays[which] * distance[:, None])
        inside[which[hit]], outside[which[~hit]] = distance[hit], distance[~hit]

    for share in PROBES:
        if len(which := np.flatnonzero(np.isinf(inside))):
            probe(which, share * limits[which])
    for _ in range(BISECTIONS):
        which = np.flatnonzero(np.isfinite(inside) & (inside - outside > ENTRY_PRECISION))
        if len(which):
            probe(which, (inside[which] + outside[which]) / 2)
    return inside


def _adapt(mixture: _Mixture, free: Array, points: Array, ratios: Array, weights: Array) -> None:
    """Move each component toward its hits, but no further than their scatter justifies."""
    responsibility = weights[:, :, None] + ratios - logsumexp(ratios, axis=2, keepdims=True)
    log_mass = logsumexp(responsibility, axis=1)
    found = np.isfinite(log_mass)
    responsibility = np.exp(responsibility - np.where(found, log_mass, 0)[:, None])
    move = responsibility.transpose(0, 2, 1) @ points - mixture.centres
    noise = free.sum(axis=1, keepdims=True) * (responsibility**2).sum(axis=1)
    shrinkage = np.clip(1 - noise / np.maximum((move**2).sum(axis=2), TINY), 0, 1) * found
    mixture.centres[:, 1:] += (shrinkage[:, :, None] * move)[:, 1:]
    usable = mixture.shares[:, 1:] > 0
    learnt = (found[:, 1:] & usable).any(axis=1)
    shares = _blend(np.where(usable, log_mass[:, 1:], -np.inf)[learnt], usable[learnt])
    mixture.shares[learnt, 1:] = (mixture.shares[learnt, 1:] + shares) / 2
