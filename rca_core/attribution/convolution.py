"""A target that is a sum of independent effects with any distributions.

A coalition's free players add up to a convolution that is the same at every time step, so its
tails are tabulated once. On a fixed grid, adding one player is a product with a non-negative
matrix, which keeps full relative precision in the tails where a Fourier transform would not.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from rca_core.arrays import Array, Progress, share_of
from rca_core.attribution.extremes import Extremes
from rca_core.attribution.shapley import AllCoalitions, Permutations
from rca_core.equations.noise import Law

EXACT_UP_TO = 13
COALITIONS = 12_000
"""Sampled beyond that, along orders of the players: each is one step from the last."""
CELL = 0.025
"""A cell's width as a share of its distance from zero."""
NEGLIGIBLE = 1e-150
TRUSTED = -280.0
"""Tails are tabulated down to this log-probability, and continued by a power law beyond."""


class ConvolutionGame:
    """Solves time steps for effects distributed as `weights` × `laws`, each centred on zero."""

    exact = False

    def __init__(
        self, laws: Sequence[Law], weights: Array, seed: int, progress: Progress | None
    ) -> None:
        n = len(laws)
        self.plan = (
            AllCoalitions(n)
            if n <= EXACT_UP_TO
            else Permutations(n, max(COALITIONS // (2 * n), 12), seed)
        )
        self.batch = max(1, 2**16 // self.plan.size)
        sd = np.abs(weights) * [law.sd for law in laws]
        # Where coalitions are sampled, that error outweighs the grid's, and memory matters more.
        edges = _edges(sd, CELL if self.plan.exact else CELL * max(2, n / 40))
        self._fine = _Tails(self.plan, laws, weights, edges, share_of(progress, 0, 0.8))
        self._coarse = _Tails(self.plan, laws, weights, edges[::2], share_of(progress, 0.8, 1))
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
        self, effects: Array, tail: str, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """Shapley values, and errors from both the grid and any sampling of coalitions."""
        free = self.plan.sum_over_free(effects)
        worth = np.zeros((2, *free.shape))
        for row, deviation in enumerate(effects.sum(axis=1)):
            room = self._extremes.intervals(deviation, tail) - deviation
            worth[:, row] = [
                tails.log_within(room, free[row]) for tails in (self._fine, self._coarse)
            ]
        worth[:, :, self._certain] = 0.0
        # The grid's error goes as the square of the cell, so two grids estimate and remove it.
        correction = np.clip((worth[0] - worth[1]) / 3, worth[0] / 4, -worth[0] / 4)
        values, sampling = self.plan.solve(np.minimum(worth[0] + correction, 0))
        grid = np.abs(self.plan.solve(worth[0] - worth[1])[0])
        return values, np.hypot(sampling, (grid + grid.mean(axis=1, keepdims=True)) / 3)


def _edges(sd: Array, cell: float) -> Array:
    """Cell edges, even near zero and growing in proportion further out; coarser past 30 sd.

    Every second edge is a grid of the same kind.
    """
    total = np.linalg.norm(sd)
    core = max(sd.min(), 1e-3 * total)
    inner = np.full(2 * int(np.arcsinh(30 * total / core) / cell / 2), cell)
    places = np.cumsum([*inner, *np.full(2 * int(1 / cell), 4 * cell)])
    return np.asarray(core * np.sinh(np.concatenate([-places[::-1], [0], places])))


class _Tails:
    """For each coalition, the log-probability that its free players' sum is past each edge."""

    def __init__(
        self,
        plan: AllCoalitions | Permutations,
        laws: Sequence[Law],
        weights: Array,
        edges: Array,
        progress: Progress | None,
    ) -> None:
        centres = (edges[1:] + edges[:-1]) / 2
        firsts, steps = [], []
        for j, (law, weight) in enumerate(zip(laws, weights, strict=True)):
            step = _transitions(law, weight, edges, np.append(centres, 0.0))
            steps.append(step[:-1])
            firsts.append(step[-1])
            if progress:
                progress(0.5 * j / len(laws))

        def add(masses: Array, player: int) -> Array:
            added = masses @ steps[player]
            added[added < NEGLIGIBLE] = 0.0  # subnormal numbers are slow
            return added

        masses = plan.fold_over_free(np.array(firsts), add)
        self._edges = edges[:-1]
        with np.errstate(divide="ignore"):
            self._above = np.log(np.cumsum(masses[:, ::-1], axis=1)[:, ::-1])
            self._below = np.log(np.cumsum(masses, axis=1)[:, ::-1])  # mirrored, as is the grid
        self._last = [(table > TRUSTED).sum(axis=1) - 1 for table in (self._above, self._below)]

    def log_within(self, intervals: Array, shifts: Array) -> Array:
        """For each coalition, log P(sum − shift lies in one of the intervals)."""
        total = np.full(len(shifts), -np.inf)
        for start, end in intervals:
            if np.isinf(start) and np.isinf(end):
                return np.zeros(len(shifts))
            if np.isinf(start) or np.isinf(end):
                inside = (
                    self._log_past(shifts + start, 0)
                    if np.isinf(end)
                    else self._log_past(-shifts - end, 1)
                )
            else:
                high = shifts + start > 0
                ends = [
                    (self._log_past(shifts + x, 0), self._log_past(-shifts - x, 1))
                    for x in (start, end)
                ]
                near, far = (
                    np.where(high, ends[0][0], ends[1][1]),
                    np.where(high, ends[1][0], ends[0][1]),
                )
                inside = near + np.log(np.maximum(-np.expm1(np.minimum(far - near, 0)), 1e-12))
            total = np.logaddexp(total, inside)
        return np.minimum(total, 0)

    def _log_past(self, x: Array, side: int) -> Array:
        table, last, edges = (self._above, self._below)[side], self._last[side], self._edges
        each = np.arange(len(x))
        cell = np.clip(np.searchsorted(edges, x) - 1, 0, last - 1)
        low, high = table[each, cell], table[each, cell + 1]
        along = np.clip((x - edges[cell]) / (edges[cell + 1] - edges[cell]), 0, 1)
        result = low + along * (high - low)
        far = np.flatnonzero(x > edges[last])
        if len(far):
            # −log P grows as a power of x: 2 for normal tails, 1 for exponential, less for Pareto.
            end = last[far]
            back = np.maximum(end - 6, len(edges) // 2 + 1)
            with np.errstate(divide="ignore", invalid="ignore"):
                power = np.log(table[far, end] / table[far, back]) / np.log(
                    edges[end] / edges[back]
                )
            power = np.clip(np.nan_to_num(power, nan=1.0), 0.05, 2)
            result[far] = (
                table[far, end]
                * (x[far] / np.maximum(edges[end], edges[len(edges) // 2 + 1])) ** power
            )
        return result


def _transitions(law: Law, weight: float, edges: Array, starts: Array) -> Array:
    """Start × cell: the probability that adding this player's effect leads into the cell."""
    reach = edges[-1] * np.array([-2, 2])
    # Even in value as well as in probability, or a gap between two humps would be filled in.
    ends = law.from_normal(np.array([-3.5, 3.5]))
    even = np.linspace(ends[0], ends[1], 800)
    quantiles = law.from_normal(np.linspace(-27, 27, 1081))
    points = np.union1d(weight * (np.concatenate([even, quantiles]) - law.mean), reach)
    u = np.sign(weight) * law.to_normal(law.mean + points / weight)
    median = np.interp(0, u, points)
    jumps = edges[1:-1] - starts[:, None]
    # The smaller tail at each edge, negative above the median: differences of it lose no digits.
    tails = np.exp(np.interp(jumps, points, np.maximum(log_ndtr(-np.abs(u)), -400)))
    above = jumps > median
    tails[above] *= -1
    masses = np.diff(tails, prepend=0, append=0) + np.diff(above, prepend=False, append=True)
    masses[masses < NEGLIGIBLE] = 0.0
    return np.asarray(masses)
