"""Shapley values of any set function, exactly or from seeded permutations.

A plan lists the coalitions whose worth it needs, and turns those worths into Shapley values.
Coalitions are described by the players they leave *free*, that is, by their complement.
Every array has one row a game, so that many time steps are solved at once.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import comb

from rca_core.arrays import Array

Adder = Callable[[Array, int], Array]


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

    def fold_over_free(self, alone: Array, add: Adder) -> Array:
        """For each coalition, a row built from one free player's `alone` by adding the others."""
        rows = np.zeros((self.size, alone.shape[1]))
        rows[0] = alone[0]  # nobody is free: never read, but well formed
        for j in range(self.players):
            rows[2**j] = alone[j]
            rows[2**j + 1 : 2 ** (j + 1)] = add(rows[1 : 2**j], j)
        return rows

    @property
    def importance(self) -> Array:
        """How much an error in each coalition's worth matters."""
        return np.asarray(np.linalg.norm(self.weights, axis=1))

    def propagate(self, variance: Array) -> Array:
        """The variance that independent errors in the worths give each Shapley value."""
        return np.asarray(variance @ self.weights**2)

    def solve(self, worth: Array) -> tuple[Array, Array]:
        """Shapley values, and their standard errors (zero)."""
        values = np.array([row @ self.weights for row in worth])  # by row: the same in any batch
        return values, np.zeros_like(values)


class Permutations:
    """Seeded orders in which the players are set free, each paired with its reverse.

    Every order's contributions add up to v(all) − v(∅), so the estimate does too. Orders come in
    independent blocks, whose spread gives the standard errors. Where the budget allows, a block
    is a Latin square: each player stands once in each place, which removes most of the variance.
    """

    exact = False
    FEWEST_BLOCKS = 12

    def __init__(self, players: int, pairs: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        per_block = players if pairs >= self.FEWEST_BLOCKS * players else 1
        self.players = players
        self.blocks = max(pairs // per_block, 2)
        orders = []
        for _ in range(self.blocks):
            square = (rng.permutation(players) + np.arange(per_block)[:, None]) % players
            forward = rng.permutation(players)[square]
            orders += [forward, forward[:, ::-1]]
        self.orders = np.concatenate(orders)
        self.size = len(self.orders) * (players + 1)
        self._place = np.argsort(self.orders, axis=1)
        self._before = self._place + (players + 1) * np.arange(len(self.orders))[:, None]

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

    def fold_over_free(self, alone: Array, add: Adder) -> Array:
        """For each coalition, a row built from one free player's `alone` by adding the others."""
        rows = np.zeros((len(self.orders), self.players + 1, alone.shape[1]))
        rows[:, :2] = alone[self.orders[:, :1]]  # where nobody is free, the row is never read
        for place in range(1, self.players):
            for j in np.unique(self.orders[:, place]):
                which = self.orders[:, place] == j
                rows[which, place + 1] = add(rows[which, place], j)
        rows[:, -1] = rows[0, -1]  # one total, whatever the order
        return rows.reshape(self.size, -1)

    @property
    def importance(self) -> Array:
        """How much an error in each coalition's worth matters."""
        return np.ones(self.size)

    def propagate(self, variance: Array) -> Array:
        """What errors in the worths add to the blocks' spread: that of the total they share."""
        return np.full(self.players, variance[-1] / self.players**2)

    def solve(self, worth: Array) -> tuple[Array, Array]:
        """Estimated Shapley values and their standard errors."""
        gains = (worth[:, :-1] - worth[:, 1:]).take(self._before, axis=1)
        blocks = gains.reshape(len(worth), self.blocks, -1, self.players).mean(axis=2)
        return blocks.mean(axis=1), blocks.std(axis=1, ddof=1) / np.sqrt(self.blocks)


Plan = AllCoalitions | Permutations


@lru_cache(maxsize=8)
def make_plan(players: int, *, exact_up_to: int, pairs: int, seed: int) -> Plan:
    """Enumerate the coalitions of a small game, and sample those of a large one."""
    return AllCoalitions(players) if players <= exact_up_to else Permutations(players, pairs, seed)
