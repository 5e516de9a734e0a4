"""Numerical convolution, for a target that is a sum of independent effects of any distribution.

A coalition's free players add up to a convolution that is the same at every time step, so its
tails are tabulated once, and each time step only looks them up.
"""

from collections.abc import Sequence

import numpy as np

from rca_core.arrays import Array, Progress
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import FEWEST_PAIRS, AllCoalitions, Permutations
from rca_core.attribution.tails import TICKS, Tails
from rca_core.equations.empirical import Empirical
from rca_core.equations.noise import Distribution
from rca_core.lazy import cached_property

EXACT_UP_TO = 13  # players: each one more doubles the table
COALITIONS, HEAVY_COALITIONS = 12_000, 3_000  # sampled beyond that; heavy tails need fewer
SQUARES_UP_TO = 100  # players: with more, even one Latin square has too many coalitions
CELL, HEAVY_CELL = 0.025, 0.125  # a cell's width over its distance from zero
COARSER_FROM, WIDEST_CELL = 40, 0.2  # players, from which cells widen up to this to spare memory
AT_ONCE = 2**15  # worths, so that a batch stays in the processor's cache
DRAWS = 40_000  # of the target, enough to find the humps of its density


class ConvolutionGame:
    """Solves time steps for effects distributed as `weights` × `distributions`, each centred.

    Where all their tails are `heavy`, worths vary gently, so fewer cells and coalitions do.
    """

    exact = False

    def __init__(
        self,
        distributions: Sequence[Distribution],
        weights: Array,
        seed: int,
        progress: Progress | None,
        heavy: bool = False,
    ) -> None:
        n, cell = len(distributions), HEAVY_CELL if heavy else CELL
        self.plan: AllCoalitions | Permutations = AllCoalitions(n)
        if n > EXACT_UP_TO:
            pairs = max((HEAVY_COALITIONS if heavy else COALITIONS) // (2 * n), FEWEST_PAIRS)
            squares = n <= SQUARES_UP_TO
            self.plan = Permutations(n, -(-pairs // n) if squares else pairs, seed, squares)
            # Sampling error then outweighs the grid's, and memory matters more.
            cell = float(np.clip(CELL * n / COARSER_FROM, max(cell, 2 * CELL), WIDEST_CELL))
        self.batch = max(1, AT_ONCE // self.plan.size)
        self._tails = Tails(self.plan, distributions, weights, cell, progress)
        self._certain = self.plan.sum_over_free(np.ones((1, n)))[0] == 0
        self._terms, self._seed = list(zip(distributions, weights, strict=True)), seed

    @cached_property
    def _target(self) -> Empirical:
        """The distribution of the whole sum, by simulation."""
        rng = np.random.default_rng(self._seed)
        draws = [w * (d.from_normal(rng.normal(size=DRAWS)) - d.mean) for d, w in self._terms]
        return Empirical(np.sum(draws, axis=0))

    def solve(
        self, parts: Parts, tail: str, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Shapley values, and errors from both the grid and any sampling of coalitions."""
        if parts.joint is None or parts.partners is None:
            free = self.plan.sum_over_free(parts.own)
        else:
            free = self.plan.sum_with_pairs(parts.own, parts.joint, parts.partners)
        deviation = parts.whole.sum(axis=1, keepdims=True)
        side = np.where((tail == "lower") | ((tail != "upper") & (deviation < 0)), -1, 1)
        free *= side
        worth, error = self._tails.log_past(free, side, with_error=True)
        if tail == "two-sided":
            other = self._tails.log_past(2 * np.abs(deviation) - free, -side)[0]
            worth = np.maximum(worth, other) + np.log1p(np.exp(-np.abs(worth - other)))
        elif tail == "rarity":
            for row, value in enumerate(deviation[:, 0]):
                room = self._target.as_rare_as(value) - value
                worth[row] = self._tails.log_within(room, side[row] * free[row])
        worth[:, self._certain] = error[:, self._certain] = 0.0
        values, sampling = self.plan.solve(np.minimum(worth, 0))
        grid = np.abs(self.plan.values(error)) + np.abs(values) / TICKS
        return values, np.hypot(sampling, grid + grid.mean(axis=1, keepdims=True))
