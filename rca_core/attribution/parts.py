"""What each player brings to the game in some rows, and how pooled players' results are merged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import TINY, Array
from rca_core.attribution.result import Ambiguity


@dataclass(frozen=True, eq=False)
class Pool:
    """The `amount` of a child's effect that is counted in the column of an unseen series."""

    child: int
    holder: int
    amount: Array


@dataclass(frozen=True, eq=False)
class Parts:
    """Arrays of time × player, NaN in the rows that cannot be attributed.

    Noise that grows with the level is the work of two: the player, and the `partner` upstream that
    raised the level. That `joint` part is redrawn only when both are free. The results have
    `width` columns: the players, then any constant series that moved.
    """

    own: Array
    joint: Array | None = None
    partners: Array | None = None
    width: int = 0
    pools: Sequence[Pool] = ()
    ambiguities: Sequence[Ambiguity] = ()

    @property
    def whole(self) -> Array:
        return self.own if self.joint is None else self.own + self.joint

    def among(self, rows: Array, players: Array) -> "Parts":
        """Some rows of the players that a mask selects."""
        cells = np.ix_(rows, players)
        if self.joint is None or self.partners is None:
            return Parts(self.own[cells])
        partners, positions = self.partners[cells], np.cumsum(players) - 1
        partners = np.where(players[partners], positions[partners], positions[players])
        return Parts(self.own[cells], self.joint[cells], partners)

    def pooled_effects(self) -> Array:
        """The effects of an additive model, with each pool's amount moved to its holder."""
        effects = self._widened(self.whole)
        for pool in self.pools:
            effects[:, pool.child] -= pool.amount
            effects[:, pool.holder] += pool.amount
        return effects

    def pooled(self, values: Array) -> Array:
        """Players' results, of which each pool takes as large a share as it has of the part."""
        result, whole = self._widened(values), self.whole
        remaining: dict[int, Array] = {}
        for pool in self.pools:
            with np.errstate(divide="ignore", invalid="ignore"):
                share = np.nan_to_num(pool.amount / whole[:, pool.child])
            share = np.clip(share, 0, remaining.setdefault(pool.child, np.ones(len(values))))
            remaining[pool.child] -= share
            result[:, pool.child] -= share * values[:, pool.child]
            result[:, pool.holder] += share * values[:, pool.child]
        return result

    def _widened(self, values: Array) -> Array:
        if not self.pools and self.width <= values.shape[1]:
            return values
        return np.column_stack([values, *[0 * values[:, 0]] * (self.width - values.shape[1])])


def standardised(effects: Array, plain: Array, above: Sequence[Sequence[int]]) -> Parts:
    """The effects, split into what is each player's own and what it owes to the level.

    Both arrays are player × time. `plain` has the effects that the standardised noises would have
    at the usual spread, and `above` each player's parents. The level is put down to the largest
    effect upstream, or as far as the player's own effect is the larger, to the player itself.
    """
    count = len(effects)
    sizes = np.nan_to_num(np.abs(effects))
    largest, leaders = sizes.copy(), np.repeat(np.arange(count)[:, None], sizes.shape[1], axis=1)
    joint, partners = np.zeros_like(effects), leaders.copy()
    for j, parents in enumerate(above):
        upstream = np.zeros(sizes.shape[1])
        for parent in parents:
            np.copyto(partners[j], leaders[parent], where=largest[parent] > upstream)
            np.maximum(upstream, largest[parent], out=upstream)
        np.copyto(leaders[j], partners[j], where=upstream > sizes[j])
        np.maximum(upstream, sizes[j], out=largest[j])
        # A steep power: a gauge that errs by a third of a flood still owes 99% of that to it.
        theirs, its = (
            np.square(np.square(size / (largest[j] + TINY))) for size in (upstream, sizes[j])
        )
        joint[j] = (effects[j] - plain[j]) * theirs / np.maximum(theirs + its, 1)
    return Parts((effects - joint).T, joint.T, partners.T)
