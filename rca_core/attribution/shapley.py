"""Shapley values of any set function, exactly or from a seeded sample of coalitions.

A plan lists the coalitions whose worth it needs, and turns those worths into Shapley values.
Coalitions are described by the players they leave *free*, that is, by their complement.
Every array has one row a game, so that many time steps are solved at once.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.special import comb

from rca_core.arrays import Array
from rca_core.lazy import cached_property

BLOCK = 8  # rows of each matrix product, so that a row is rounded alike in any batch
FEWEST_PAIRS = 12  # of orders: fewer give no usable standard error
USUAL_LIFT = 6  # a variance over what the typical difference implies, where no gain is rare
MOST_STRATIFIED = 64  # players: beyond, a regression for each size costs more than it gains
SIZE_POWER = -0.7  # of a size, for its share of the sample: worth varies most where few are free
ROWS_A_SLOPE = 4  # coalitions of each size for each player, at least, to fit the regression
NEARLY_ALL = 1.5  # times its sample: a size with no more coalitions than this is taken whole
Adder = Callable[[Array, Array], Array]
"""Given rows as group × row × cell and a player for each group, the rows with that player added."""


class AllCoalitions:
    """Every coalition: φⱼ = Σ_T (v(T ∪ j) − v(T)) / (n · C(n − 1, |T|))."""

    exact = True

    def __init__(self, players: int) -> None:
        self.players = players
        self.size: int = 2**players

    @cached_property
    def free(self) -> Array:
        """Coalition × player. Bit j of a coalition's number says that player j is free."""
        return (np.arange(self.size)[:, None] >> np.arange(self.players) & 1).astype(bool)

    @cached_property
    def weights(self) -> Array:
        """Coalition × player, such that the Shapley values are worth @ weights."""
        n = self.players
        by_size = 1 / (n * comb(n - 1, np.arange(n)))
        fixed = n - self.free.sum(axis=1, keepdims=True)
        return np.where(self.free, -by_size[np.minimum(fixed, n - 1)], by_size[fixed - 1])

    def sum_over_free(self, values: Array) -> Array:
        """For each coalition, the sum of the free players' values."""
        sums = np.zeros((len(values), self.size))
        for j in range(self.players):
            np.add(sums[:, : 2**j], values[:, j, None], out=sums[:, 2**j : 2 ** (j + 1)])
        return sums

    def sum_with_pairs(self, values: Array, joint: Array, partners: Array) -> Array:
        """The same, plus the `joint` value of each free player whose partner is free too."""
        sums, positions = np.zeros((len(values), self.size)), np.arange(self.players)
        pairs = np.zeros((len(values), self.players, self.players))
        cells = np.arange(len(values))[:, None], np.maximum(partners, positions)
        np.add.at(pairs, (*cells, np.minimum(partners, positions)), joint)
        for j in range(self.players):
            gain = AllCoalitions(j).sum_over_free(pairs[:, j, :j])
            gain += values[:, j, None] + pairs[:, j, j, None]
            np.add(sums[:, : 2**j], gain, out=sums[:, 2**j : 2 ** (j + 1)])
        return sums

    def fold_over_free(self, alone: Array, add: Adder) -> Array:
        """For each coalition, a row built from one free player's `alone` by adding the others."""
        rows = np.zeros((self.size, alone.shape[1]))
        rows[0] = alone[0]  # nobody is free: never read, but well formed
        for j in range(self.players):
            rows[2**j] = alone[j]
            rows[2**j + 1 : 2 ** (j + 1)] = add(rows[None, 1 : 2**j], np.array([j]))[0]
        return rows

    def propagate(self, variance: Array) -> Array:
        """The variance that independent errors in the worths give each Shapley value."""
        return np.asarray(variance @ self.weights**2)

    def values(self, worth: Array) -> Array:
        """The Shapley values alone."""
        return _product(worth, self.weights)

    def solve(self, worth: Array) -> tuple[Array, Array]:
        """Shapley values, and their standard errors (zero)."""
        values = self.values(worth)
        return values, np.zeros_like(values)


class Permutations:
    """Antithetic permutation sampling: orders of setting players free, each with its reverse.

    Every order's contributions add up to v(all) − v(∅), so the estimate does too. Orders come in
    independent blocks. A block is one pair, or else a Latin square in which each player stands
    once in each place, which removes most of the variance.
    """

    exact = False

    def __init__(self, players: int, blocks: int, seed: int, squares: bool = False) -> None:
        rng, per_block = np.random.default_rng(seed), players if squares else 1
        self.players, self.blocks, self._squares = players, blocks, squares
        orders = []
        for _ in range(self.blocks):
            square = (rng.permutation(players) + np.arange(per_block)[:, None]) % players
            forward = rng.permutation(players)[square]
            orders += [forward, forward[:, ::-1]]
        self.orders = np.concatenate(orders)
        self.size = len(self.orders) * (players + 1)
        self._place = np.argsort(self.orders, axis=1)
        self._before = self._place + (players + 1) * np.arange(len(self.orders))[:, None]
        if squares:  # as repeat × place × player
            by_place = np.take_along_axis(
                self._before, self._place.argsort(axis=0, kind="stable"), 0
            )
            self._before = by_place.reshape(players, -1, players).swapaxes(0, 1).copy()

    @cached_property
    def free(self) -> Array:
        """Coalition × player. Each order yields n + 1 coalitions, from none free to all free."""
        steps = np.arange(self.players + 1)[None, :, None]
        return (self._place[:, None, :] < steps).reshape(self.size, self.players)

    def sum_over_free(self, values: Array) -> Array:
        """For each coalition, the sum of the free players' values."""
        sums = np.zeros((len(values), len(self.orders), self.players + 1))
        np.cumsum(values.take(self.orders, axis=1), axis=2, out=sums[:, :, 1:])
        return sums.reshape(len(values), self.size)

    def sum_with_pairs(self, values: Array, joint: Array, partners: Array) -> Array:
        """The same, plus the `joint` value of each free player whose partner is free too."""
        # Each value enters its order where its player, or the later of a pair, is set free.
        sums, place = np.empty((len(values), self.size)), self._place.T.copy()
        starts = 1 + (self.players + 1) * np.arange(len(self.orders))
        for row, (own, shared, others) in enumerate(zip(values, joint, partners, strict=True)):
            later = np.maximum(place, place[others]) + starts
            sums[row] = np.bincount(later.ravel(), shared.repeat(len(starts)), self.size)
            sums[row].reshape(len(starts), -1)[:, 1:] += own[self.orders]
        return np.cumsum(sums.reshape(len(values), len(starts), -1), axis=2).reshape(sums.shape)

    def fold_over_free(self, alone: Array, add: Adder) -> Array:
        """For each coalition, a row built from one free player's `alone` by adding the others."""
        rows = np.zeros((len(self.orders), self.players + 1, alone.shape[1]))
        rows[:, :2] = alone[self.orders[:, :1]]  # where nobody is free, the row is never read
        repeats = 2 * self.blocks if self._squares else 1
        for place in range(1, self.players):
            groups = self.orders[:, place].argsort(kind="stable").reshape(-1, repeats)
            rows[groups, place + 1] = add(rows[groups, place], self.orders[groups[:, 0], place])
        rows[:, -1] = rows[0, -1]  # one total, whatever the order
        return rows.reshape(self.size, -1)

    def propagate(self, variance: Array) -> Array:
        """What errors in the worths add to the blocks' spread: that of the total they share."""
        return np.full(self.players, variance[-1] / self.players**2)

    def _gains(self, worth: Array) -> Array:
        return np.asarray((worth[:, :-1] - worth[:, 1:]).take(self._before, axis=1))

    def values(self, worth: Array) -> Array:
        """The estimated Shapley values alone."""
        return np.asarray(self._gains(worth).reshape(len(worth), -1, self.players).mean(axis=1))

    def solve(self, worth: Array) -> tuple[Array, Array]:
        """Estimated Shapley values and their standard errors."""
        gains = self._gains(worth)
        if not self._squares:
            gains = gains.reshape(len(worth), self.blocks, 2, self.players).mean(axis=2)[:, :, None]
        repeats, places = gains.shape[1:3]
        means = gains.mean(axis=1, keepdims=True)
        squares = np.square(gains - means).sum(axis=(1, 2))
        # After a large shock, the few orders that set a player free just after it carry most of
        # that player's variance, and its own sample may have none. The other players' samples show
        # how far such rare gains lift a variance above the typical, so each is allowed as much.
        typical = np.sqrt(np.abs(np.diff(gains, axis=1))).mean(axis=(1, 2)) ** 4
        typical *= repeats * places / 2
        lift = (squares / np.maximum(typical, 1e-30)).mean(axis=1, keepdims=True)
        unseen = np.clip((lift - USUAL_LIFT) * typical, 0, squares.mean(axis=1, keepdims=True))
        errors = np.sqrt((squares + unseen) / (repeats - 1) / repeats) / places
        return means.mean(axis=(1, 2)), errors


class Strata:
    """Sampling stratified by the size of a coalition, with a regression within each size.

    A Shapley value is the mean, over sizes, of how much better coalitions do with the player than
    without. Regressing worth on membership estimates that for all players from every coalition,
    free of the others' main effects. Sizes with few coalitions are taken whole. The slopes of a
    size add up to zero, so the values add up to v(all) − v(∅) exactly.
    """

    exact = False

    def __init__(self, players: int, budget: int, seed: int) -> None:
        rng, n = np.random.default_rng(seed), players
        shares = np.arange(1, n) ** SIZE_POWER
        parts, self._sampled = [np.zeros((1, n), bool)], []
        weights = [np.full((1, n), 1 / n)]
        for size, share in enumerate(shares / shares.sum(), 1):
            count = max(int(budget * share), ROWS_A_SLOPE * n)
            whole = comb(n, size) <= NEARLY_ALL * count
            if whole:
                free = np.zeros((comb(n, size, exact=True), n), bool)
                np.put_along_axis(free, np.array(list(combinations(range(n), size))), True, axis=1)
            else:
                free = rng.permuted(np.tile(np.arange(n) < size, (count, 1)), axis=1)
            centred = free - free.mean(axis=0)
            slopes = centred @ np.linalg.pinv(centred.T @ centred, rcond=1e-9, hermitian=True)
            if not whole:
                start = sum(map(len, parts))
                inflation = (count / (count - n)) ** 2  # residuals understate errors, by leverage
                fitted = slice(start, start + count), slopes, centred.T.copy()
                self._sampled.append((*fitted, inflation * (slopes / (n - 1)) ** 2))
            parts.append(free)
            weights.append(-slopes / (n - 1))
        self.players = n
        self.free = np.concatenate([*parts, np.ones((1, n), bool)])
        self.weights = np.concatenate([*weights, -weights[0]])
        self.size = len(self.free)
        self._members = self.free.T.astype(float, order="C")

    def sum_over_free(self, values: Array) -> Array:
        """For each coalition, the sum of the free players' values."""
        return _product(values, self._members)

    def propagate(self, variance: Array) -> Array:
        """What errors in the worths add to the residuals' evidence: those of whole sizes."""
        variance = variance.copy()
        for part, *_ in self._sampled:
            variance[part] = 0.0
        return np.asarray(variance @ self.weights**2)

    def solve(self, worth: Array) -> tuple[Array, Array]:
        """Estimated Shapley values and their standard errors."""
        variance = np.zeros((len(worth), self.players))
        for part, slopes, centred, squares in self._sampled:
            own = worth[:, part] - worth[:, part].mean(axis=1, keepdims=True)
            variance += (own - own @ slopes @ centred) ** 2 @ squares
        return _product(worth, self.weights), np.sqrt(variance)


def _product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix in blocks of one shape, so that a row's rounding is the same in any batch."""
    padded = np.concatenate([rows, np.zeros((-len(rows) % BLOCK, rows.shape[1]))])
    blocks = [padded[start : start + BLOCK] @ matrix for start in range(0, len(rows), BLOCK)]
    return np.concatenate(blocks)[: len(rows)]


Plan = AllCoalitions | Strata | Permutations


@lru_cache(maxsize=6)
def make_plan(players: int, *, exact_up_to: int, budget: int, seed: int) -> Plan:
    """The most accurate plan that needs about `budget` coalitions."""
    if players <= exact_up_to:
        return AllCoalitions(players)
    if ROWS_A_SLOPE * players**2 <= 2 * budget and players <= MOST_STRATIFIED:
        return Strata(players, budget, seed)
    return Permutations(players, max(budget // (2 * players), FEWEST_PAIRS), seed)
