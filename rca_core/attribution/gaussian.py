"""The closed form for a target that is a sum of independent normal effects.

With the free players' effects redrawn, the target is normal around its observed deviation less
their observed effects, so each coalition's worth is a normal tail.
"""

import numpy as np
from scipy.special import log_ndtr

from rca_core.arrays import Array, Progress
from rca_core.attribution.shapley import BLOCK, make_plan

EXACT_UP_TO = 16
COALITIONS_A_PLAYER = 2000
"""How many are sampled beyond that, up to the most."""
MOST_COALITIONS = 400_000


class GaussianGame:
    """Solves time steps for players whose effects have these standard deviations."""

    def __init__(self, deviations: Array, seed: int) -> None:
        n = len(deviations)
        budget = min(COALITIONS_A_PLAYER * n, MOST_COALITIONS)
        self.plan = make_plan(n, exact_up_to=EXACT_UP_TO, budget=budget, seed=seed)
        self.exact = self.plan.exact
        self.batch = max(BLOCK, 2**16 // self.plan.size)
        variance = self.plan.sum_over_free(deviations[None] ** 2)[0]
        self._certain = variance == 0
        self._precision = 1 / np.sqrt(np.where(self._certain, 1.0, variance))

    def solve(
        self, effects: Array, tail: str, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Shapley values and standard errors for effects of time × player."""
        deviation = effects.sum(axis=1, keepdims=True)
        side = {"upper": 1.0, "lower": -1.0}.get(tail, np.where(deviation < 0, -1.0, 1.0))
        near = self.plan.sum_over_free(-side * effects) * self._precision
        worth = log_ndtr(near)
        if tail in ("two-sided", "rarity"):  # the same for a normal distribution
            far = -near - 2 * np.abs(deviation) * self._precision
            matters = (far > near) | (far * far < 60 - 2 * worth)  # else under e^−30 of the sum
            worth[matters] = np.logaddexp(worth[matters], log_ndtr(far[matters]))
        worth[:, self._certain] = 0.0
        return self.plan.solve(worth)
