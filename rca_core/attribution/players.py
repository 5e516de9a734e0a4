"""The players of one target's attribution, and each one's part at a time step.

Usually the target is the sum of its players' effects, and a *part* is that effect: the player's
present and past noise, passed down the graph. Where mechanisms are not linear, a part is the
player's noise and `outcome` gives the target. Where they are not linear *and* look back in time,
the sum is kept as an approximation: each mechanism's departure from its nearest straight line is
shared among the players upstream of it, by the size of their effects.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.attribution.responses import added, bend, impulse_responses, passed_on
from rca_core.equations.drivers import Driver
from rca_core.equations.empirical import Empirical
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.noise import Gaussian, Law
from rca_core.errors import RcaError
from rca_core.graph import lineage
from rca_core.time.grid import Grid


class Players:
    """The target, its ancestors, and the drivers of any of them. `training` gives their grid."""

    def __init__(
        self,
        equations: Mapping[str, Equation],
        drivers: Sequence[Driver],
        target: str,
        training: Callable[[list[str]], Grid],
    ) -> None:
        self._graph = nx.DiGraph({n: e.parents for n, e in equations.items()}).reverse()
        self.nodes = lineage(self._graph, target)
        self.drivers = [d for d in drivers if not set(d.loadings).isdisjoint(self.nodes)]
        self.names = [*self.nodes, *(driver.name for driver in self.drivers)]
        watched = [*self.nodes, *(node for driver in self.drivers for node in driver.loadings)]
        self._equations = {node: equations[node] for node in watched}
        self.needed = list(
            dict.fromkeys([*watched, *(p for n in watched for p in equations[n].parents)])
        )
        self._usual = {node: equations[node].marginal.mean for node in self.needed}
        self._all, self._training = equations, training

        own = [equations[node] for node in self.nodes]
        self._bent = [
            e.node
            for e in own
            if not e.linear
            or any(t.scale != equations[t.source].structure.scale for t in e.structure.terms)
        ]
        self._timed = any(e.structure.reach is not None for e in self._equations.values())
        self.additive = self._timed or not self._bent
        self.approximate = self._timed and bool(self._bent)
        self.responses = impulse_responses(self.nodes, equations)
        self._reach = longest_lag(self._equations.values())
        self.perfect = np.array([e.perfect for e in own] + [False] * len(self.drivers))

    @cached_property
    def laws(self) -> list[Law]:
        """Each part is distributed as its weight times its law, less the mean."""
        return [law for law, _ in self._distributions]

    @cached_property
    def weights(self) -> Array:
        return np.array([weight for _, weight in self._distributions])

    @cached_property
    def movers(self) -> Array:
        """Which players can move the target at all."""
        sd = np.abs(self.weights) * [law.sd for law in self.laws]
        return np.asarray((sd > 1e-12 * sd.max()) | (not self.additive))

    @cached_property
    def _distributions(self) -> list[tuple[Law, float]]:
        driven = {node for driver in self.drivers for node in driver.loadings}
        found: dict[str, tuple[Law, float]] = {}
        for node in self.nodes:
            law, response = self._equations[node].overall, self.responses[node]
            single = np.count_nonzero(response) <= 1
            if self._equations[node].perfect or (
                node not in driven
                and not self.approximate
                and (single or isinstance(law, Gaussian))
            ):
                size = response.sum() if single else np.linalg.norm(response)
                found[node] = law, float(size) if self.additive else 1.0
        if len(found) < len(self.names):  # the others are learnt from their parts in training
            grid = self._training(self.needed)
            parts = self.parts(grid, np.arange(grid.size), strict=False)
            for name, part in zip(self.names, parts.T, strict=True):
                if name not in found:
                    found[name] = self._law_of(name, part[~np.isnan(part)])
        return [found[name] for name in self.names]

    def _law_of(self, name: str, sample: Array) -> tuple[Law, float]:
        if len(sample) < 3:
            raise RcaError(
                f"'{name}' has too few readings beside the target's in training. Choose a longer "
                "training period."
            )
        members = next((list(d.loadings) for d in self.drivers if d.name == name), [name])
        if np.ptp(sample) == 0:
            return Gaussian(0.0, 1.0), 0.0
        if all(isinstance(self._equations[node].overall, Gaussian) for node in members):
            return Gaussian(0.0, float(sample.std(ddof=1))), 1.0
        return Empirical(sample), 1.0

    def parts(self, grid: Grid, places: Array, strict: bool = True) -> Array:
        """Places × players. A place that lacks a reading it needs is NaN for all, if `strict`."""
        grid, places = self._window(grid, places)
        noises, drivers, known = self.noises(grid)
        if not self.additive:
            parts = np.array([*(noises[node] for node in self.nodes), *drivers]).T[places]
        else:
            columns = [passed_on(noises[node], self.responses[node], places) for node in self.nodes]
            for driver, values in zip(self.drivers, drivers, strict=True):
                columns.append(passed_on(values, self._response_of(driver), places))
            parts = np.array(columns).T
            if self.approximate:
                parts += self._bends(grid, places, parts)
        for j, node in enumerate(self.nodes):
            if self.responses[node][0] or not self.additive:
                parts[
                    ~known[node][places], slice(None) if strict or node == self.nodes[-1] else j
                ] = np.nan
        return parts

    def ages(self, grid: Grid, place: int) -> list[int]:
        """For each player, how many steps ago the noise that weighs most in its effect happened."""
        grid, (place,) = self._window(grid, np.array([place]))
        noises, drivers, _ = self.noises(grid)
        responses = [
            *(self.responses[n] for n in self.nodes),
            *map(self._response_of, self.drivers),
        ]
        ages = []
        for noise, response in zip(
            [*(noises[n] for n in self.nodes), *drivers], responses, strict=True
        ):
            pushes = noise[place::-1][: len(response)] * response[: place + 1]
            ages.append(int(np.argmax(pushes * np.sign(pushes.sum()))))
        return ages

    def _window(self, grid: Grid, places: Array) -> tuple[Grid, Array]:
        """Only as much of the grid as these places depend on."""
        if not self._timed:
            return grid.part(places), np.arange(len(places))
        start = max(places.min() - max(map(len, self.responses.values())) - self._reach, 0)
        return grid.part(slice(start, places.max() + 1)), places - start

    def noises(self, grid: Grid) -> tuple[dict[str, Array], list[Array], dict[str, Array]]:
        """The nodes' own noises, the drivers, and where each node has what it needs.

        Gaps in the past are bridged, so that the effects still add up to the target's deviation.
        """
        known = {node: ~np.isnan(grid.values[node]) for node in self.nodes}
        target = self._equations[self.nodes[-1]].structure
        known[target.node] = known[target.node] & ~np.isnan(target.inputs(grid)).any(axis=1)
        whole = self.bridged(grid)
        noises = {}
        for node, equation in self._equations.items():
            noises[node] = equation.residuals(whole) - equation.overall.mean
            if self._timed:
                noises[node] = np.nan_to_num(noises[node])
        drivers = [driver.values(noises) for driver in self.drivers]
        for driver, values in zip(self.drivers, drivers, strict=True):
            for node, loading in driver.loadings.items():
                noises[node] = noises[node] - loading * values
        return noises, drivers, known

    def bridged(self, grid: Grid) -> Grid:
        """The grid with its gaps bridged, if the model looks back in time."""
        return grid.bridged(self._usual) if self._timed else grid

    def _response_of(self, driver: Driver) -> Array:
        members = (node for node in self.nodes if node in driver.loadings)
        return reduce(added, (driver.loadings[node] * self.responses[node] for node in members))

    @cached_property
    def _usual_bends(self) -> dict[str, float]:
        grid = self._training(self.needed)
        return {n: float(np.nanmean(bend(self._all[n], self._all, grid))) for n in self._bent}

    def _bends(self, grid: Grid, places: Array, parts: Array) -> Array:
        """Each player's share of what the straight lines miss."""
        whole, extra = self.bridged(grid), np.zeros_like(parts)
        for node in self._bent:
            missed = np.nan_to_num(
                bend(self._all[node], self._all, whole) - self._usual_bends[node]
            )
            upstream = nx.ancestors(self._graph, node) or {node}
            sizes = (parts**2 + 1e-300) * [name in upstream for name in self.names]
            shares = sizes / sizes.sum(axis=1, keepdims=True)
            extra += shares * passed_on(missed, self.responses[node], places)[:, None]
        return extra

    def outcome(self, parts: Array) -> Array:
        """The target on its scale, for players × rows of noises. For models that ignore time."""
        noises = dict(zip(self.names, parts, strict=True))
        values: dict[str, Array] = {}
        for node in self.nodes:
            equation = self._equations[node]
            noise = noises[node] + equation.overall.mean
            for driver in self.drivers:
                noise = noise + driver.loadings.get(node, 0.0) * noises[driver.name]
            inputs = equation.structure.inputs(Grid(values, slice(None), parts.shape[1]))
            result = equation.mechanism.predict(inputs) + noise
            values[node] = equation.structure.scale.undo(result)
        return result
