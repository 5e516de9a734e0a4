"""Importance sampling of each coalition's worth, for a target that is not a sum of effects."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from rca_core.arrays import Array, Progress
from rca_core.attribution.importance import log_probabilities
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import Permutations, make_plan
from rca_core.equations.empirical import Empirical
from rca_core.equations.noise import Distribution
from rca_core.lazy import cached_property

EXACT_UP_TO, COALITIONS = 9, 1000  # players, and coalitions beyond: each costs a simulation
BATCHES, BATCHES_EACH = 800, 40  # of draws, in all and at most on average: they bound time
AT_ONCE = 64  # coalitions, to bound memory
DRAWS = 40_000  # of the target: its mean places the opposite tail, so must be precise
TIED = 1e-10  # of the target's size: a forest's plateau ties with the observed value


class NonlinearGame:
    """`outcome` gives the target for noises of rows × players: weights × centred draws."""

    exact = False
    batch = 1

    def __init__(
        self,
        outcome: Callable[[Array], Array],
        distributions: Sequence[Distribution],
        weights: Array,
        seed: int,
    ) -> None:
        n = len(distributions)
        self._outcome, self._laws, self._weights, self._seed = outcome, distributions, weights, seed
        self.plan = make_plan(n, exact_up_to=EXACT_UP_TO, budget=COALITIONS, seed=seed)
        self._free, self._which = np.unique(self.plan.free, axis=0, return_inverse=True)
        # Each coalition gets draws by how much an error in its worth matters.
        plan = self.plan
        norms = None if isinstance(plan, Permutations) else np.linalg.norm(plan.weights, axis=1)
        weight = np.bincount(self._which, norms)
        batches = min(BATCHES, BATCHES_EACH * len(weight)) * weight / weight.sum()
        self._repeats = np.ceil(batches - 1e-9).astype(int)

    @cached_property
    def _target(self) -> Empirical:
        """The target's distribution, from a Latin hypercube of noises.

        Its mean places the opposite tail, and at z deviations its error costs 2z times as many
        nats. Plain draws would leave more of that than all the sampling of a large shock.
        """
        evenly = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
        u = np.random.default_rng(self._seed).permuted(
            np.tile(evenly, (len(self._laws), 1)), axis=1
        )
        return Empirical(self._normal_outcome(u.T))

    def _as_extreme_as(self, value: float, tail: str) -> Array:
        """The intervals of the target that are at least as extreme, as rows of (from, to)."""
        if tail == "rarity":
            return self._target.as_rare_as(value)
        if tail == "two-sided":
            low, high = sorted((value, 2 * self._target.mean - value))
            return np.array([[-np.inf, low], [high, np.inf]])
        upper = tail == "upper" or (tail == "observed" and value >= self._target.mean)
        return np.array([[value, np.inf] if upper else [-np.inf, value]])

    def _noises(self, u: Array) -> Array:
        centred = [
            distribution.from_normal(own) - distribution.mean
            for distribution, own in zip(self._laws, u.T, strict=True)
        ]
        return np.asarray(np.array(centred).T * self._weights)

    def _normal_outcome(self, u: Array) -> Array:
        return self._outcome(self._noises(u))

    def effects(self, noises: Array) -> Array:
        """Shapley values of the target itself, with the free players' noises at zero."""
        worth = np.array([self._outcome(row * ~self._free)[self._which] for row in noises])
        return self.plan.solve(worth)[0]

    def solve(
        self, parts: Parts, tail: str, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Shapley values and standard errors for one row of noises."""
        noises, observed = parts.own, parts.own[0]
        value, held = self._outcome(parts.whole)[0], np.zeros(len(self._free))
        if parts.joint is not None and parts.partners is not None:
            held = ~(self._free & self._free[:, parts.partners[0]]) @ parts.joint[0]
        slack = TIED * (self._target.sd + abs(value))
        intervals = self._as_extreme_as(value, tail) + np.array([-slack, slack])

        def event(part: slice, problems: Array, u: Array) -> Array:
            drawn = np.where(self._free[part][problems], self._noises(u), observed)
            target = (self._outcome(drawn) + held[part][problems])[:, None]
            return np.asarray(
                ((target >= intervals[:, 0]) & (target <= intervals[:, 1])).any(axis=1)
            )

        unweighted = zip(self._laws, (noises / self._weights).T, strict=True)
        known = np.concatenate(
            [
                distribution.to_normal(distribution.mean + noise)
                for distribution, noise in unweighted
            ]
        )
        hints = np.array([self._gradient(point) for point in (known, 0 * known)])
        rng = np.random.default_rng(self._seed)
        worth, variance = np.zeros((2, len(self._free)))
        for start in range(1, len(worth), AT_ONCE):  # the first leaves nobody free
            part = slice(start, start + AT_ONCE)
            worth[part], variance[part] = log_probabilities(
                partial(event, part), self._free[part], known, hints, self._repeats[part], rng
            )
            if progress:
                progress(start / len(worth))
        values, errors = self.plan.solve(worth[None, self._which])
        return values, np.sqrt(errors**2 + self.plan.propagate(variance[self._which]))

    def _gradient(self, point: Array) -> Array:
        steps = np.eye(len(point))
        return self._normal_outcome(point + steps) - self._normal_outcome(point - steps)
