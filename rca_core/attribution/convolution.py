"""A target that is a sum of independent effects with any distributions.

A coalition's free players add up to a convolution that is the same at every time step, so its
tails are tabulated once, and each time step only looks them up.
"""

from collections.abc import Sequence

import numpy as np

from rca_core.arrays import Array, Progress
from rca_core.attribution.extremes import Extremes
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import FEWEST_PAIRS, AllCoalitions, Permutations
from rca_core.attribution.tails import TICKS, Tails
from rca_core.equations.noise import Distribution

EXACT_UP_TO = 13
COALITIONS, HEAVY_COALITIONS = 12_000, 3_000
"""Sampled beyond that, along orders of the players: each is one step from the last."""
SQUARES_UP_TO = 100
"""With more players, even one Latin square of orders has too many coalitions."""
CELL, HEAVY_CELL, WIDEST_CELL = 0.025, 0.125, 0.2
"""A cell's width as a share of its distance from zero."""


class ConvolutionGame:
    """Solves time steps for effects distributed as `weights` × `laws`, each centred on zero.

    Where all their tails are `heavy`, worths vary gently, so fewer cells and coalitions do.
    """

    exact = False

    def __init__(
        self,
        laws: Sequence[Distribution],
        weights: Array,
        seed: int,
        progress: Progress | None,
        heavy: bool = False,
    ) -> None:
        n, cell = len(laws), HEAVY_CELL if heavy else CELL
        self.plan: AllCoalitions | Permutations = AllCoalitions(n)
        if n > EXACT_UP_TO:
            pairs = max((HEAVY_COALITIONS if heavy else COALITIONS) // (2 * n), FEWEST_PAIRS)
            squares = n <= SQUARES_UP_TO
            self.plan = Permutations(n, -(-pairs // n) if squares else pairs, seed, squares)
            # Sampling error then outweighs the grid's, and memory matters more.
            cell = float(np.clip(CELL * n / 40, max(cell, 2 * CELL), WIDEST_CELL))
        self.batch = max(1, 2**15 // self.plan.size)
        self._tails = Tails(self.plan, laws, weights, cell, progress)
        self._certain = self.plan.sum_over_free(np.ones((1, n)))[0] == 0

        def draw() -> Array:
            rng = np.random.default_rng(seed)
            pairs = zip(laws, weights, strict=True)
            return np.sum(
                [w * (law.from_normal(rng.normal(size=40_000)) - law.mean) for law, w in pairs],
                axis=0,
            )

        self._extremes = Extremes(draw, mean=0.0)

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
        worth, doubt = self._tails.log_past(free, side, with_error=True)
        if tail == "two-sided":
            other = self._tails.log_past(2 * np.abs(deviation) - free, -side)[0]
            worth = np.maximum(worth, other) + np.log1p(np.exp(-np.abs(worth - other)))
        elif tail == "rarity":
            for row, value in enumerate(deviation[:, 0]):
                room = self._extremes.intervals(value, tail) - value
                worth[row] = self._tails.log_within(room, side[row] * free[row])
        worth[:, self._certain] = doubt[:, self._certain] = 0.0
        values, sampling = self.plan.solve(np.minimum(worth, 0))
        grid = np.abs(self.plan.values(doubt)) + np.abs(values) / TICKS
        return values, np.hypot(sampling, grid + grid.mean(axis=1, keepdims=True))
