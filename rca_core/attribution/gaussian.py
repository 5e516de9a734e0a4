"""The closed form for a target that is a sum of independent normal effects.

With the free players' effects redrawn, the target is normal around its observed deviation less
their observed effects, so each coalition's worth is a normal tail.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from rca_core.arrays import Array, Progress
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import BLOCK, make_plan

EXACT_UP_TO = 16
COALITIONS_A_PLAYER, MOST_COALITIONS = 700, 200_000
"""How many are sampled in a round, beyond that."""
MOST_ROUNDS = 12
WANTED_ERROR, WANTED_SHARE = 0.018, 0.004
"""More rounds follow until the standard errors are under either: nats, or share of the total."""


class GaussianGame:
    """Solves time steps for players whose effects have these standard deviations."""

    def __init__(self, deviations: Array, seed: int) -> None:
        n = len(deviations)
        budget = min(COALITIONS_A_PLAYER * n, MOST_COALITIONS)
        self.plan = make_plan(n, exact_up_to=EXACT_UP_TO, budget=budget, seed=seed)
        self.exact = self.plan.exact
        self.batch = max(4 * BLOCK if self.plan.size < 40_000 else BLOCK, 2**16 // self.plan.size)
        # One plan serves every round: seating the players anew gives a fresh sample.
        rng = np.random.default_rng(seed)
        rounds = 1 if self.exact else min(MOST_ROUNDS, 4 * MOST_COALITIONS // budget)
        self._seats = np.array([np.arange(n), *(rng.permutation(n) for _ in range(rounds - 1))])
        variance = self.plan.sum_over_free(deviations[self._seats] ** 2)
        self._certain = np.flatnonzero(variance[0] == 0)
        self._precision = 1 / np.sqrt(np.where(variance == 0, 1.0, variance))

    def solve(
        self, parts: Parts, tail: str, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Shapley values and standard errors, as time × player."""
        effects = parts.own
        sums, variances, rounds = np.zeros((3, *effects.shape))
        rows = np.arange(len(effects))
        for seats, precision in zip(self._seats, self._precision, strict=True):
            cells = np.ix_(rows, seats)
            values, errors = self.plan.solve(self._worth(effects[cells], precision, tail))
            sums[cells] += values
            variances[cells] += errors**2
            rounds[rows] += 1
            wanted = np.maximum(WANTED_ERROR, WANTED_SHARE * values.sum(axis=1))
            rows = rows[(np.sqrt(variances[rows]) / rounds[rows]).max(axis=1) > wanted]
            if not len(rows):
                break
        return sums / rounds, np.sqrt(variances) / rounds

    def _worth(self, effects: Array, precision: Array, tail: str) -> Array:
        deviation = effects.sum(axis=1, keepdims=True)
        side = {"upper": 1.0, "lower": -1.0}.get(tail, np.where(deviation < 0, -1.0, 1.0))
        near = self.plan.sum_over_free(-side * effects)
        near *= precision
        chance = ndtr(near)
        far = None
        if tail in ("two-sided", "rarity"):  # the same for a normal distribution
            far = -2 * np.abs(deviation) * precision - near
            matters = far > np.minimum(near, 0) - 8  # or else it is lost in rounding
            chance[matters] += ndtr(far[matters])
        remote = chance < 1e-280  # only these need the slower logarithmic form
        with np.errstate(divide="ignore"):
            worth = np.log(chance, out=chance)
        if remote.any():
            worth[remote] = np.logaddexp(
                log_ndtr(near[remote]), -np.inf if far is None else log_ndtr(far[remote])
            )
        worth[:, self._certain] = 0.0
        return np.asarray(worth)
