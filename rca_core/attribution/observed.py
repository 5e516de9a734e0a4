"""The players' noises in a stretch of readings, and the parts that they make."""

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.attribution.parts import Parts, Pool, standardised
from rca_core.attribution.players import Players
from rca_core.attribution.result import OFF, STILL, Ambiguity
from rca_core.attribution.unseen import NOBODY, filled, unseen_sources
from rca_core.equations.equation import longest_lag
from rca_core.lazy import cached_property
from rca_core.time.grid import Grid

NOTICEABLE = 0.1  # of a child's usual effect: a smaller ambiguity is not worth reporting
MATERIAL = 0.2  # of an unseen series' column: from here on, it stands for the child too


class Observed:
    """What the players did, up to some `places` of a grid. `columns` names the results.

    With `scaled` false, noises are left as they are, which is enough for effects and quicker.
    """

    def __init__(self, players: Players, grid: Grid, places: Array, scaled: bool = True) -> None:
        self._players = players
        self._constants = {
            name: constant
            for name, constant in players.constants.items()
            if name in grid.values and constant.moved(grid.values[name]).any()
        }
        self.columns = [*players.names, *self._constants]
        self._scaled = players.scaled if scaled or not players.additive else set()
        self._unread = np.isnan(grid.values[players.nodes[-1]][places])
        self._grid, self._places = self._window(grid.interpolated(), places)
        self._gaps = {node: np.isnan(self._grid.values[node]) for node in players.nodes}
        self._whole, self._unseen = self._grid, {}
        if self._constants or any(gaps.any() for gaps in self._gaps.values()):
            self._whole = filled(self._grid, players.equations)
            self._unseen = unseen_sources(
                self._grid, players.equations, self._constants, self._ranked
            )
        self._spreads: dict[str, Any] = {}
        self._noises = self._find_noises()

    def _window(self, grid: Grid, places: Array) -> tuple[Grid, Array]:
        """Only as much of the grid as these places depend on."""
        players = self._players
        if not players.timed:
            return grid.part(places), np.arange(len(places))
        scatters = (players.watched[node].scatter for node in self._scaled)
        past = max((scatter.window + 1 for scatter in scatters if scatter), default=0)
        past += max(map(len, players.responses.values())) + longest_lag(players.watched.values())
        start = max(places.min() - past, 0)
        return grid.part(slice(start, places.max() + 1)), places - start

    @cached_property
    def _sizes(self) -> dict[str, float]:
        """The standard deviation of each node's effect. A constant series has none."""
        responses = self._players.responses
        return dict.fromkeys(self._constants, 0.0) | {
            e.node: e.overall.sd * float(np.linalg.norm(responses[e.node]))
            for e in self._players.equations
        }

    @cached_property
    def _ranked(self) -> list[str]:
        """The series that may be unseen, from the least likely source of a surprise to the most."""
        return [
            *sorted(self._players.nodes, key=self._sizes.__getitem__),
            *reversed(self._constants),
        ]

    def _find_noises(self) -> dict[str, Array]:
        players, residuals, sure = self._players, {}, {}
        for node, equation in players.watched.items():
            inputs = equation.structure.inputs(self._whole)
            raw, spread = equation.departures(inputs, equation.structure.response(self._whole))
            residuals[node] = raw - equation.centre(inputs)
            if players.drivers or node in self._scaled:
                unsure = self._gaps.get(node, False) | (self._unseen.get(node, NOBODY) > NOBODY)
                sure[node] = np.where(unsure, np.nan, residuals[node])
            if node in self._scaled:
                if equation.scatter:
                    spread = spread * equation.scatter(np.where(unsure, np.nan, raw / spread))
                self._spreads[node] = _known(players.widened(equation, inputs, spread), 1.0)
        drivers = {driver.name: _known(driver.values(sure)) for driver in players.drivers}
        return players.own_noises({n: _known(residuals[n]) for n in players.nodes}, drivers)

    def ages(self) -> list[int]:
        """By column, how many steps before the first place the noise that weighs most happened."""
        place, ages = self._places[0], []
        for name in self._players.names:
            response = self._players.responses[name]
            pushes = self._noises[name][place::-1][: len(response)] * response[: place + 1]
            ages.append(int(np.argmax(pushes * np.sign(pushes.sum()))))
        return ages + [0] * len(self._constants)

    def parts(self) -> Parts:
        """The parts at the places, with whatever cannot be told apart."""
        players, places = self._players, self._places
        effects = np.array([self._part(name, self._noises[name]) for name in players.names])
        plain = effects.copy() if self._scaled else effects
        for j, node in enumerate(players.nodes):
            if node in self._scaled:
                noise = players.standard(node, self._noises[node], self._spreads[node])
                plain[j] = self._part(node, noise)
        if not players.additive:
            effects = plain
        pools, unassigned = self._pools(effects, plain)
        if players.approximate:
            extra = players.nonlinear_parts(self._whole, places, effects)
            effects, plain = effects + extra, plain + extra

        scored = self._scored()
        effects[:, ~scored] = np.nan
        parts = Parts(effects.T)
        if self._scaled and players.additive:
            parts = standardised(effects, plain, players.above)
        parts = replace(parts, width=len(self.columns), pools=pools)
        return replace(parts, ambiguities=self._ambiguities(parts, unassigned, scored))

    def _part(self, name: str, noise: Array) -> Array:
        return self._players.convolved(name, noise, self._places)

    def _scored(self) -> Array:
        """Which places have the target's reading and, for the paper's method, all that count."""
        players, target = self._players, self._players.equations[-1]
        lacking = self._gaps[target.node]
        if players.network.method == "paper" and self._whole is not self._grid:
            lacking = lacking | np.isnan(target.structure.inputs(self._grid)).any(axis=1)
            for node in players.nodes:
                if players.responses[node][0] or not players.additive:
                    lacking |= self._gaps[node]
        return np.asarray(~lacking[self._places] & ~self._unread)

    def _pools(self, effects: Array, plain: Array) -> tuple[list[Pool], list[Array]]:
        """The pools, and for each the whole effect of the noise that cannot be pinned down.

        In the game, that effect is shared by the two variances, so that it is no surprise to
        either when it is none to their sum. This changes `effects` and `plain`. The pool then takes
        the child's share of the result.
        """
        players, pools, unassigned = self._players, [], []
        for node, ranks in self._unseen.items():
            child, noise = players.nodes.index(node), self._noises[node]
            for rank in np.flatnonzero(np.bincount(ranks - NOBODY)[1:]):
                name, theirs = self._ranked[rank], noise * (ranks == rank)
                holder, kept = self.columns.index(name), 1.0
                effect = usual = self._part(node, theirs)
                if node in self._scaled:
                    usual = self._part(node, theirs / self._spreads[node])
                if not players.additive:
                    effect = effects[child] * (ranks == rank)[self._places]
                elif self._sizes[name]:
                    kept = (self._sizes[node] / np.hypot(self._sizes[node], self._sizes[name])) ** 2
                    tables = [(effects, effect), (plain, usual)]
                    for table, part in tables if self._scaled else tables[:1]:
                        table[child] -= (1 - kept) * part
                        table[holder] += (1 - kept) * part
                pools.append(Pool(child, holder, kept * effect))
                unassigned.append(effect)
        return pools, unassigned

    def _ambiguities(self, parts: Parts, unassigned: list[Array], scored: Array) -> list[Ambiguity]:
        """The gaps that bear on each place, and the nodes that each pooled column stands for."""
        players, places, found = self._players, self._places, []
        if self._whole is self._grid:
            return []
        for node, gaps in self._gaps.items():
            off = gaps[np.maximum(places - players.delays[node], 0)]
            found.append(Ambiguity(np.flatnonzero(off & scored), node, node, OFF))
        columns = np.abs(parts.pooled_effects())
        for pool, effect in zip(parts.pools, unassigned, strict=True):
            child, bar = self.columns[pool.child], self.columns[pool.holder]
            size = self._sizes[child] if players.additive else 0.0
            noticed = scored & (np.abs(effect) > NOTICEABLE * size)
            found.append(Ambiguity(np.flatnonzero(noticed), bar, bar, self._reason(bar)))
            rows = np.flatnonzero(noticed & (np.abs(effect) >= MATERIAL * columns[:, pool.holder]))
            if len(rows):
                others = self._unseen_with(bar, child, places[rows])
                found += [Ambiguity(rows[w], bar, n, self._reason(n)) for n, w in others.items()]
                found.append(Ambiguity(rows, bar, child, ""))
        return [each for each in found if len(each.rows)]

    def _reason(self, name: str) -> str:
        return STILL if name in self._constants else OFF

    def _unseen_with(self, bar: str, child: str, places: Array) -> dict[str, Array]:
        """The other series that were unseen when the child last stood in for `bar`, by place."""
        players = self._players
        steps = np.flatnonzero(self._unseen[child] == self._ranked.index(bar))
        latest = np.searchsorted(steps, places - players.delays[child], "right") - 1
        steps, found = steps[np.maximum(latest, 0)], {}
        if bar in self._gaps:
            between = players.graph.subgraph(
                [child, *(n for n, g in self._gaps.items() if g.any())]
            )
            if nx.has_path(between, bar, child):
                path = nx.shortest_path(between, bar, child)[1:-1]
                found = {node: np.ones(len(places), bool) for node in path}
        for term in players.watched[child].structure.terms:
            if term.source != child:
                off = self._gaps[term.source][np.maximum(steps - term.lag, 0)]
                found[term.source] = found.get(term.source, False) | off
        for name, constant in self._constants.items():
            if child in constant.delays:
                found[name] = constant.moved(self._grid.values[name][steps])
        return found


def _known(values: Any, otherwise: float = 0.0) -> Any:
    """The values with a stand-in for NaN, as at the first places, which have no past."""
    return np.where(np.isnan(values), otherwise, values)
