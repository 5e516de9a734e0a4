"""Where a balanced target's water came from over a span: its effects, summed by branch."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.attribution.attribute import effects, players_of
from rca_core.attribution.branches import Branches
from rca_core.equations.network import Network
from rca_core.equations.water import answering, is_balanced
from rca_core.errors import RcaError
from rca_core.graph import lineage
from rca_core.lazy import cached_property
from rca_core.time.frames import readings, rows_at

MOST = 0.5
"""Of the excess: a branch that carried more holds the origin, since all the rest carried less."""
SOLE = 2 / 3
"""Of the excess: a reach that supplied so much is the only origin, with twice all the rest."""
QUIET = 0.5
"""Of their usual share of the flow: the most that the other reaches give beside an only origin.
If they give more they rose or fell with it, and it leads only because it drains the most land."""
GAUGING_ERROR = 0.05
"""Of the excess: the other reaches may seem to give so much by the errors of good gauges."""


class Origin(NamedTuple):
    """The reach that supplied most of an excess `alone`, or else the part that carried most.

    `parts` is the target's `Supply.split`, opened as far as `node`, which is its first row.
    """

    node: str
    alone: bool
    share: float
    amount: float
    branch: bool
    parts: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Supply:
    """A target's `reading` in some rows, and the `effects` that sum to its excess over usual.

    `inflows` has each reach's mean inflow in training, in the target's units.
    """

    target: str
    reading: pd.Series
    effects: pd.DataFrame
    branches: Branches
    inflows: Mapping[str, float]

    def during(self, at: Any) -> "Supply":
        """The supply in some of the rows."""
        return self.take(rows_at(self.effects, at))

    def take(self, rows: Array) -> "Supply":
        """The supply in the rows at some positions."""
        return replace(self, reading=self.reading.iloc[rows], effects=self.effects.iloc[rows])

    @property
    def usual(self) -> pd.Series:
        """The target's flow had every reach's inflow been as usual."""
        return self.reading - self.effects.to_numpy().sum(axis=1)

    @property
    def excess(self) -> float:
        """The mean of the readings less the usual flow; NaN if there are none."""
        return sum(self._amounts.values())

    def stack(self, mouth: str | None = None) -> pd.DataFrame:
        """Time × part: the effects in the whole or in one branch, cut at its lowest confluence."""
        parts = self.branches.opened(mouth).items()
        return pd.DataFrame({n: self.effects[its].sum(axis=1, skipna=False) for n, its in parts})

    def split(self, mouth: str | None = None) -> pd.DataFrame:
        """By part of the `stack`: its mean `amount`, its `share`, and whether it is a `branch`."""
        return self._table(self.branches.opened(mouth))

    @cached_property
    def origin(self) -> Origin | None:
        """Where most of the excess entered the river; None if there is no excess."""
        if not abs(self.excess) > 0:
            return None
        parts, node = {self.target: self.branches.members(self.target)}, self.target
        while len(parts[node]) > 1:
            opened = self.branches.opened(node)
            leader = max(opened, key=lambda part: self._share(opened[part]))
            if node != self.target and self._share(opened[leader]) <= MOST:
                # Up a single channel, the branch is as short as still carries most.
                stem = [n for n in opened if self._share(self.branches.members(n)) > MOST]
                cut = max(stem, key=list(opened).index, default=node)
                below = self.branches.members(cut)
                parts |= {n: [n] for n in parts[node] if n not in below} | {cut: below}
                node = cut
                break
            parts, node = parts | opened, leader
            if self._share(parts[node]) <= MOST:
                break
        table = self._table(parts)
        table = table.loc[[node, *table.index.drop(node)]]
        amount, share, branch = table.iloc[0]
        return Origin(node, not branch and self._is_sole(node), share, amount, bool(branch), table)

    @cached_property
    def _amounts(self) -> dict[str, float]:
        table = self.effects.to_numpy()
        known = table[~np.isnan(table).any(axis=1)]
        means = known.mean(axis=0) if len(known) else np.full(table.shape[1], np.nan)
        return dict(zip(self.effects, means.tolist(), strict=True))

    @cached_property
    def _shares(self) -> dict[str, float]:
        side = np.sign(self.excess)
        return self._shared({node: side * amount for node, amount in self._amounts.items()})

    def _shared(self, amounts: Mapping[str, float]) -> dict[str, float]:
        """Each reach's share of what arrives of some amounts, by proportional sharing.

        Water mixes at each gauge, so what a reach loses is taken from its sources pro rata.
        """
        shares, passed = dict[str, float](), {self.target: 1.0}
        for node in self.branches.members(self.target):
            above = {n: self.branches.members(n) for n in self.branches.above(node)}
            gave = {name: max(sum(amounts[n] for n in its), 0) for name, its in above.items()}
            own = max(amounts[node], 0)
            each = passed[node] / (own + sum(gave.values()) or np.inf)
            passed |= {name: each * amount for name, amount in gave.items()}
            shares[node] = each * own
        return shares

    def _is_sole(self, node: str) -> bool:
        """Whether one reach supplied the excess while the rest of the river did little."""
        rest, usually = 1 - self._shares[node], 1 - self._shared(self.inflows)[node]
        return bool(rest <= min(1 - SOLE, max(QUIET * usually, GAUGING_ERROR)))

    def _amount(self, members: list[str]) -> float:
        return sum(self._amounts[node] for node in members)

    def _share(self, members: list[str]) -> float:
        return sum(self._shares[node] for node in members)

    def _table(self, parts: Mapping[str, list[str]]) -> pd.DataFrame:
        rows = {n: (self._amount(its), self._share(its), len(its) > 1) for n, its in parts.items()}
        order = sorted(rows, key=lambda name: -rows[name][1])
        return pd.DataFrame([rows[name] for name in order], order, ["amount", "share", "branch"])


def supply(network: Network, frame: pd.DataFrame, target: str, at: Any = None) -> Supply:
    """A balanced target's excess over its usual flow in the rows `at`, and where it came from."""
    lineage(network.graph, target)
    if not is_balanced(network, target):
        raise RcaError(
            f"'{target}' is not taken as a flow with other flows above it, so it has no water "
            "balance. Choose a gauge further down, or say that the series are flows."
        )
    table = effects(network, frame, target, at)
    reading = readings(frame, [target])[target][rows_at(frame, at)]
    branches = Branches.among(network, target, list(table))
    inflows = dict.fromkeys(table, 0.0) | _mean_inflows(network, target)
    return Supply(target, pd.Series(reading, table.index, name=target), table, branches, inflows)


def _mean_inflows(network: Network, target: str) -> dict[str, float]:
    """Each gauge's mean flow less what the gauges above send it, in the target's units."""
    players = players_of(answering(network, target, drivers=False), target)
    inflows, passed = dict[str, float](), {target: 1.0}
    for equation in (e for e in reversed(players.equations) if e.node in passed):
        node, inflow = equation.node, equation.marginal.mean
        for term in equation.structure.terms:
            if term.weight:
                passed[term.source] = passed.get(term.source, 0) + term.weight * passed[node]
                inflow -= term.weight * players.watched[term.source].marginal.mean
        inflows[node] = passed[node] * inflow
    return inflows
