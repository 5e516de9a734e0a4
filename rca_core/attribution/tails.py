"""The tails of the sum of each coalition's free players, tabulated on a grid.

Adding one player is a product with a non-negative matrix, which keeps full relative precision in
the tails where a Fourier transform would not. Richardson extrapolation removes the grid's error.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from rca_core.arrays import Array, Progress, share_of
from rca_core.attribution.shapley import AllCoalitions, Permutations
from rca_core.equations.noise import Distribution

NEGLIGIBLE = 1e-150  # a probability: products of smaller ones are subnormal, and slow
TRUSTED = -280.0  # log-probability, safely above that: tails go on from there by a power law
POWER_CELLS, POWERS = 6, (0.05, 2)  # cells that its power is fitted on; from Pareto to normal
EXTRAPOLATED = 0.02  # of the value: the error that is stated out there
BODY, BODY_CELL = 7.0, 0.25  # deviations of the sum: its steep part, and the widest cell there
FAR, FAR_CELLS = 30, 4  # deviations, and times wider cells beyond, where only heavy tails reach
FINEST = 1e-3  # of the sum's deviation: the grid does not resolve a smaller player
TICKS = 4096  # values are placed on the grid to one part in this many, by a table for speed
NEAR = 4  # cells: jumps up to this long have their mean and variance put right
QUANTILES = np.linspace(-27, 27, 1081)  # z-scores at which a player is tabulated, to `NEGLIGIBLE`
EVEN_SPAN, EVEN_POINTS = 3.5, 800  # z-score and points, even in value too, to keep gaps open


class Tails:
    """For each coalition, the log-probability that its free players' sum is past any value.

    `cell` is a cell's width as a share of its distance from zero.
    """

    def __init__(
        self,
        plan: AllCoalitions | Permutations,
        distributions: Sequence[Distribution],
        weights: Array,
        cell: float,
        progress: Progress | None,
    ) -> None:
        sd = np.abs(weights) * [each.sd for each in distributions]
        edges = _edges(sd, cell)
        jumps = [
            _Jumps(distribution, weight, edges[-1])
            for distribution, weight in zip(distributions, weights, strict=True)
        ]
        table = _tabulate(plan, jumps, edges, share_of(progress, 0, 0.8))
        coarse = _tabulate(plan, jumps, edges[::2], share_of(progress, 0.8, 1))
        # Both tables are side × coalition × edge, with the lower side mirrored, as is the grid.
        self._edges, self._count, table = edges[:-2], table.shape[1], table[:, :, :-1]
        # The grid's error goes as the square of the cell, so two grids estimate and remove it.
        along = (edges[1:-2:2] - edges[:-3:2]) / (edges[2:-1:2] - edges[:-3:2])
        error = table.copy()
        error[:, :, ::2] -= coarse
        error[:, :, 1::2] -= coarse[:, :, :-1] + np.diff(coarse) * along.astype(table.dtype)
        error /= 3
        self._table = table + np.clip(error, table / 4, -table / 4)
        self._error, self._core = error, _core(sd)
        ticks = int(TICKS * np.arcsinh(edges[-1] / self._core))
        values = self._core * np.sinh(np.arange(-ticks, ticks + 1) / TICKS)
        places = np.interp(values, self._edges, np.arange(len(self._edges)))
        places = places.clip(max=len(self._edges) - 1.001)
        self._cells, self._along = (
            places.astype(np.int32),
            (places - np.floor(places)).astype(np.float32),
        )
        self._reach, self._end, self._power = self._beyond((table > TRUSTED).sum(axis=2) - 1)

    def _beyond(self, last: Array) -> tuple[Array, Array, Array]:
        """Where each table ends, its value there, and the power of x by which −log P goes on.

        That is 2 for normal tails, 1 for exponential, and less for Pareto.
        """
        first = len(self._edges) // 2 + 2
        last, back = np.maximum(last, first), np.maximum(last - POWER_CELLS, first)
        end, before = (
            np.take_along_axis(self._table, k[..., None], 2)[..., 0] for k in (last, back)
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            power = np.log(end / before) / np.log(self._edges[last] / self._edges[back])
        return self._edges[last], end, np.clip(np.nan_to_num(power, nan=1.0), *POWERS)

    def log_past(self, x: Array, side: Array, with_error: bool = False) -> tuple[Array, Array]:
        """log P(side · sum > x) for rows × coalitions, and if asked, the grid's error in it.

        `side` is 1 or −1, as a column.
        """
        size, lower = len(self._edges), (side < 0).astype(int)
        ticks = np.arcsinh((x / self._core).clip(-1e30, 1e30).astype(np.float32)) * TICKS
        ticks = (ticks + len(self._cells) / 2).astype(np.intp)
        along = self._along.take(ticks, mode="clip")
        cells = self._cells.take(ticks, mode="clip") + size * np.arange(self._count)
        cells += size * self._count * lower

        def look_up(table: Array) -> Array:
            low = table.take(cells)
            return np.asarray(low + along * (table.ravel()[1:].take(cells) - low))

        result = look_up(self._table)
        error = look_up(self._error) if with_error else result
        if (beyond := x > self._reach[lower[:, 0]]).any():
            rows, coalitions = np.nonzero(beyond)
            at = lower[rows, 0], coalitions
            far = self._end[at] * (x[beyond] / self._reach[at]) ** self._power[at]
            error[beyond] = EXTRAPOLATED * far
            result[beyond] = far
        return result, error

    def log_within(self, intervals: Array, shifts: Array) -> Array:
        """For each coalition, log P(sum − shift lies in one of the intervals)."""

        def past(x: Array, side: int) -> Array:
            return np.asarray(self.log_past(side * x[None], np.array([[side]]))[0][0])

        total = np.full(len(shifts), -np.inf)
        for start, end in intervals:
            if np.isinf(start) and np.isinf(end):
                return np.zeros(len(shifts))
            if np.isinf(start) or np.isinf(end):
                inside = past(shifts + start, 1) if np.isinf(end) else past(shifts + end, -1)
            else:
                low, high = shifts + start, shifts + end
                near = np.where(low > 0, past(low, 1), past(high, -1))
                far = np.where(low > 0, past(high, 1), past(low, -1))
                inside = near + np.log(np.maximum(-np.expm1(np.minimum(far - near, 0)), 1e-12))
            total = np.logaddexp(total, inside)
        return total


def _core(sd: Array) -> float:
    """How far from zero the cells are of even width."""
    return float(max(sd.min(), FINEST * np.linalg.norm(sd)))


def _edges(sd: Array, cell: float) -> Array:
    """Cell edges, even near zero and growing in proportion further out; coarser past `FAR`.

    Every second edge is a grid of the same kind.
    """
    total, core, places = np.linalg.norm(sd), _core(sd), [0.0]
    while (x := core * np.sinh(places[-1]) / total) < FAR:
        step = min(cell, BODY_CELL * max(x / BODY, 1) ** 2 / x) if x else cell
        places += [places[-1] + step, places[-1] + 2 * step]
    ahead = np.append(places, places[-1] + FAR_CELLS * cell * np.arange(1, 2 * int(1 / cell) + 1))
    return np.asarray(core * np.sinh(np.concatenate([-ahead[:0:-1], ahead])))


class _Jumps:
    """One player's effect, as a jump along a grid that ends at ±`reach`."""

    def __init__(self, distribution: Distribution, weight: float, reach: float) -> None:
        low, high = distribution.from_normal(np.array([-EVEN_SPAN, EVEN_SPAN]))
        even = np.linspace(low, high, EVEN_POINTS)
        quantiles = distribution.from_normal(QUANTILES)
        points = weight * (np.concatenate([even, quantiles]) - distribution.mean)
        self._points = np.unique(
            np.append(points.clip(-2 * reach, 2 * reach), [-2 * reach, 2 * reach])
        )
        u = np.sign(weight) * distribution.to_normal(distribution.mean + self._points / weight)
        self._median = np.interp(0, u, self._points)
        self._log_tail = np.maximum(log_ndtr(-np.abs(u)), -400)
        masses = self._between(self._points)[1:-1]
        middles = (self._points[1:] + self._points[:-1]) / 2
        squares = masses * middles**2
        # Summed outward from zero, or the far tails' moments would swamp the near ones.
        zero = np.searchsorted(middles, 0)
        self._moments = {
            power: np.concatenate([-np.cumsum(m[:zero][::-1])[::-1], [0], np.cumsum(m[zero:])])
            for power, m in ((1, masses * middles), (2, squares), (4, squares * middles**2))
        }

    def _between(self, jumps: Array) -> Array:
        """The probabilities of a jump below, between and above some rising values."""
        # The smaller tail at each, negative above the median: differences of it lose no digits.
        tails = np.zeros((*jumps.shape[:-1], jumps.shape[-1] + 2))
        above = np.zeros(tails.shape, bool)
        above[..., 1:-1], above[..., -1] = jumps > self._median, True
        np.exp(np.interp(jumps, self._points, self._log_tail), out=tails[..., 1:-1])
        np.negative(tails, out=tails, where=above)
        masses = np.diff(tails)
        masses += np.diff(above)
        masses[masses < NEGLIGIBLE] = 0.0
        return masses

    def on_grid(self, edges: Array, starts: Array) -> Array:
        """Start × cell: the probability that the jump leads into the cell."""
        return self._between(edges[1:-1] - starts[:, None])

    def hops(self, edges: Array, centres: Array, steps: Array) -> Array:
        """By cell, the probabilities of a hop down and up that match the moments; and the excess.

        A cell's mass sits at its centre, so a player far smaller than the cell would never move it,
        and a hundred such would add no variance at all. The first ones give each step its true
        mean and variance. The second are the hops that stand in for far smaller jumps, as the
        excess in the fourth moment shows.
        """
        cells = np.arange(NEAR, len(centres) - NEAR)
        near = cells[:, None] + np.arange(-NEAR, NEAR + 1)
        offsets, probabilities = centres[near] - centres[cells, None], steps[cells[:, None], near]
        limits = edges[[cells - NEAR, cells + NEAR + 1]] - centres[cells]
        squares = offsets**2
        mean, square, fourth = (
            np.diff(np.interp(limits, self._points, self._moments[power]), axis=0)[0]
            - np.einsum("ij,ij->i", probabilities, powers)
            for power, powers in ((1, offsets), (2, squares), (4, squares**2))
        )
        lengths, usual = (
            table[:, [NEAR - 1, NEAR + 1]].T for table in (np.abs(offsets), probabilities)
        )
        added = (square + mean * lengths[::-1] * [[-1], [1]]) / lengths / lengths.sum(axis=0)
        added = np.clip(added, -usual, probabilities[:, NEAR] / 2)
        coarse = ((added * lengths**4).sum(axis=0) - fourth) / (lengths**4).sum(axis=0)
        hops = np.zeros((2, 2, len(centres)))
        hops[..., cells] = added, np.clip(coarse, 0, usual + added)
        return hops


def _tabulate(
    plan: AllCoalitions | Permutations, jumps: list[_Jumps], edges: Array, progress: Progress | None
) -> Array:
    """Side × coalition × edge: the log-probability above each edge but the last, then mirrored."""
    centres = (edges[1:] + edges[:-1]) / 2
    firsts, steps, hops = [], [], np.zeros((2, 2, len(jumps), 1, len(centres)))
    for j, jump in enumerate(jumps):
        step = jump.on_grid(edges, np.append(centres, 0.0))
        steps.append(step[:-1])
        firsts.append(step[-1])
        hops[:, :, j, 0] = jump.hops(edges, centres, step)
        if progress:
            progress(0.5 * j / len(jumps))

    def add(masses: Array, players: Array) -> Array:
        added = np.array([rows @ steps[j] for rows, j in zip(masses, players, strict=True)])
        down, up = masses * (hops[0][:, players] - hops[1][:, players] * _overshoot(masses))
        added -= down + up
        added[..., :-1] += down[..., 1:]
        added[..., 1:] += up[..., :-1]
        added[added < NEGLIGIBLE] = 0.0
        return added

    masses = plan.fold_over_free(np.array(firsts), add)
    table = np.empty((2, *masses.shape), np.float32)
    for side, outward in enumerate((masses[:, ::-1], masses)):
        table[side] = np.log(np.cumsum(outward, axis=1) + 1e-200)[:, ::-1]
    return np.minimum(table, 0, out=table)


def _overshoot(masses: Array) -> Array:
    """The share of hops to drop, so that they thicken a steep tail no more than diffusion would.

    Where masses fall by e^s a cell, a hop of chance p multiplies them by 1 + 2p(cosh s − 1), and
    diffusion of the same variance by 1 + p s². The fall is that from the fuller neighbour: with
    the other one in it, the top of a cliff would never wear down.
    """
    logs = np.log(masses + NEGLIGIBLE).astype(np.float32)
    half = np.zeros_like(logs)
    half[..., 1:-1] = (np.maximum(logs[..., 2:], logs[..., :-2]) - logs[..., 1:-1]) / 2
    half = half.clip(1e-3, 30)
    return np.asarray(1 - np.square(half / np.sinh(half)))
