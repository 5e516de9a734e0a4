"""A target that is any function of its players' noises."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtri

from rca_core.arrays import Array, Progress
from rca_core.attribution.extremes import Extremes
from rca_core.attribution.importance import log_probabilities
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import make_plan
from rca_core.equations.noise import Distribution

EXACT_UP_TO = 9
COALITIONS = 1000
BATCHES = 800
"""Of draws, shared among the coalitions by their weight in the Shapley values."""
AT_ONCE = 64
DRAWS = 40_000


class NonlinearGame:
    """`outcome` gives the target for noises of rows × players: weights × centred laws."""

    exact = False
    batch = 1

    def __init__(
        self,
        outcome: Callable[[Array], Array],
        laws: Sequence[Distribution],
        weights: Array,
        seed: int,
    ) -> None:
        n = len(laws)
        self._outcome, self._laws, self._weights, self._seed = outcome, laws, weights, seed
        self.plan = make_plan(n, exact_up_to=EXACT_UP_TO, budget=COALITIONS, seed=seed)
        self._free, self._which = np.unique(self.plan.free, axis=0, return_inverse=True)
        weight = np.bincount(self._which, self.plan.importance)
        self._repeats = np.ceil(
            min(BATCHES, 40 * len(weight)) * weight / weight.sum() - 1e-9
        ).astype(int)
        rng = np.random.default_rng(seed)
        self._extremes = Extremes(self._draw)
        self._scale = self._normal_outcome(rng.normal(size=(200, n))).std()

    def _draw(self) -> Array:
        """Targets from a Latin hypercube of noises.

        Their mean places the opposite tail, and at z deviations its error costs 2z times as many
        nats. Plain draws would leave more of that than all the sampling of a large shock.
        """
        evenly = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
        u = np.random.default_rng(self._seed).permuted(
            np.tile(evenly, (len(self._laws), 1)), axis=1
        )
        return self._normal_outcome(u.T)

    def _noises(self, u: Array) -> Array:
        centred = [
            law.from_normal(own) - law.mean for law, own in zip(self._laws, u.T, strict=True)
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
        slack = 1e-10 * (
            self._scale + abs(value)
        )  # a forest's plateau ties with the observed value
        intervals = self._extremes.intervals(value, tail) + np.array([-slack, slack])

        def event(part: slice, problems: Array, u: Array) -> Array:
            drawn = np.where(self._free[part][problems], self._noises(u), observed)
            target = (self._outcome(drawn) + held[part][problems])[:, None]
            return np.asarray(
                ((target >= intervals[:, 0]) & (target <= intervals[:, 1])).any(axis=1)
            )

        unweighted = zip(self._laws, (noises / self._weights).T, strict=True)
        known = np.concatenate([law.to_normal(law.mean + noise) for law, noise in unweighted])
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
