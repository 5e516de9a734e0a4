"""The closed form for a target that is a sum of independent normal effects.

With the free players' effects redrawn, the target is normal around its observed deviation less
their observed effects, so each coalition's worth is a normal tail.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from rca_core.arrays import Array, Progress
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import BLOCK, make_plan

EXACT_UP_TO = 16  # players: each one more doubles the time
COALITIONS_A_PLAYER, MOST_COALITIONS = 700, 200_000  # sampled in a round; the cap bounds memory
MOST_ROUNDS, MOST_IN_ALL = 12, 800_000  # rounds, and coalitions in all of them: they bound time
WANTED_ERROR, WANTED_SHARE = 0.018, 0.004  # nats, or of the total: either is too small to see
AT_ONCE = 2**18  # worths, so that a batch stays in the processor's cache
LOST = 8  # deviations beyond the near tail, where the far one is lost in rounding
UNDERFLOW = 1e-280  # a probability near the smallest float


class GaussianGame:
    """Solves time steps for players whose effects have these standard deviations."""

    def __init__(self, deviations: Array, seed: int) -> None:
        n = len(deviations)
        budget = min(COALITIONS_A_PLAYER * n, MOST_COALITIONS)
        self.plan = make_plan(n, exact_up_to=EXACT_UP_TO, budget=budget, seed=seed)
        self.exact = self.plan.exact
        self.batch = BLOCK * max(AT_ONCE // BLOCK // self.plan.size, 1)
        # One plan serves every round: permuting the players gives a fresh sample.
        rng = np.random.default_rng(seed)
        rounds = 1 if self.exact else min(MOST_ROUNDS, MOST_IN_ALL // budget)
        self._positions = np.array([np.arange(n), *(rng.permutation(n) for _ in range(rounds - 1))])
        variance = self.plan.sum_over_free(deviations[self._positions] ** 2)
        self._certain = np.flatnonzero(variance[0] == 0)
        self._precision = 1 / np.sqrt(np.where(variance == 0, 1.0, variance))

    def solve(
        self, parts: Parts, tail: str, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Shapley values and standard errors, as time × player."""
        effects = parts.own
        sums, variances, rounds = np.zeros((3, *effects.shape))
        rows = np.arange(len(effects))
        for positions, precision in zip(self._positions, self._precision, strict=True):
            cells = np.ix_(rows, positions)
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
        probability = ndtr(near)
        far = None
        if tail in ("two-sided", "rarity"):  # the same for a normal distribution
            far = -2 * np.abs(deviation) * precision - near
            matters = far > np.minimum(near, 0) - LOST
            probability[matters] += ndtr(far[matters])
        remote = probability < UNDERFLOW  # only these need the slower logarithmic form
        with np.errstate(divide="ignore"):
            worth = np.log(probability, out=probability)
        if remote.any():
            worth[remote] = np.logaddexp(
                log_ndtr(near[remote]), -np.inf if far is None else log_ndtr(far[remote])
            )
        worth[:, self._certain] = 0.0
        return np.asarray(worth)
