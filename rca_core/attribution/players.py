"""The players of one target's attribution, and the effect of each one's noise.

Usually the target is the sum of its players' effects, and a *part* is that effect: the player's
present and past noise, passed down the graph. Where mechanisms are not linear, a part is the
player's noise and `outcome` gives the target. Where they are not linear *and* look back in time,
the sum is kept as an approximation: each mechanism's departure from its nearest straight line is
shared among the players upstream of it, by the size of their effects.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import networkx as nx
import numpy as np

from rca_core.arrays import TINY, Array
from rca_core.attribution.responses import added, convolved, impulse_responses, nonlinear_part
from rca_core.attribution.unseen import Constant, constants_above
from rca_core.equations.empirical import Empirical
from rca_core.equations.equation import Equation
from rca_core.equations.network import Network
from rca_core.graph import lineage
from rca_core.lazy import cached_property
from rca_core.time.grid import Grid


class Players:
    """The target, its ancestors, and the drivers of any of them.

    `watched` adds the drivers' other members, and `needed` the parents of those.
    """

    def __init__(self, network: Network, target: str) -> None:
        self.network, equations = network, network.equations
        self.graph = nx.DiGraph()
        self.graph.add_node(target)
        self.graph.add_edges_from((p, n) for n, e in equations.items() for p in e.parents)
        self.nodes = lineage(self.graph, target)
        self.drivers = [d for d in network.drivers if not set(d.loadings).isdisjoint(self.nodes)]
        self.names = [*self.nodes, *(driver.name for driver in self.drivers)]
        members = (node for driver in self.drivers for node in driver.loadings)
        self.watched = {node: equations[node] for node in (*self.nodes, *members)}
        parents = (p for equation in self.watched.values() for p in equation.parents)
        self.needed = list(dict.fromkeys([*self.watched, *parents]))

        self.equations = [equations[node] for node in self.nodes]
        self._nonlinear = [
            e.node
            for e in self.equations
            if not e.linear
            or any(t.scale != equations[t.source].structure.scale for t in e.structure.terms)
        ]
        self.timed = any(e.structure.reach is not None for e in self.watched.values())
        self.additive = self.timed or not self._nonlinear
        self.approximate = self.timed and bool(self._nonlinear)
        self.perfect = np.array([e.perfect for e in self.equations] + [False] * len(self.drivers))
        self.scaled = {
            e.node for e in self.equations if e.parents and (e.spread or self.is_predictive(e))
        }
        """The nodes whose noise is as wide as what lies upstream makes it."""
        self.responses = impulse_responses(self.nodes, equations)
        for driver in self.drivers:
            driven = (n for n in self.nodes if n in driver.loadings)
            self.responses[driver.name] = reduce(
                added, (driver.loadings[n] * self.responses[n] for n in driven)
            )

    def is_predictive(self, equation: Equation) -> bool:
        """Whether a node's distribution is predictive: it allows for its own estimation error."""
        return self.network.method == "auto" and isinstance(equation.noise, Empirical)

    @cached_property
    def constants(self) -> dict[str, Constant]:
        """The constant series upstream. They have no noise to redraw, but they can move."""
        return constants_above(self.network, self.nodes)

    @cached_property
    def above(self) -> list[list[int]]:
        """For each node, the positions of its parents and its driver among the players."""
        position = {name: j for j, name in enumerate(self.names)}
        return [
            [
                position[p]
                for p in (*e.parents, *(d.name for d in self.drivers if e.node in d.loadings))
            ]
            for e in self.equations
        ]

    @cached_property
    def delays(self) -> dict[str, int]:
        """After how many steps each player's noise does most to the target."""
        return {name: int(np.abs(response).argmax()) for name, response in self.responses.items()}

    def widened(self, equation: Equation, inputs: Array, spread: Any) -> Any:
        """A spread that also holds the fitted line's own error at these inputs."""
        return (
            np.sqrt(spread**2 + equation.leverage(inputs))
            if self.is_predictive(equation)
            else spread
        )

    def own_noises(
        self, residuals: Mapping[str, Array], drivers: Mapping[str, Array]
    ) -> dict[str, Array]:
        """Every player's noise: the drivers, and the nodes' centred residuals less their part."""
        noises = {node: residuals[node] for node in self.nodes}
        for driver in self.drivers:
            for node in noises.keys() & driver.loadings:
                noises[node] = noises[node] - driver.loadings[node] * drivers[driver.name]
        return noises | dict(drivers)

    def standard(self, node: str, noise: Array, spread: Any) -> Array:
        """A node's own noise as its score sees it: divided by its spread, and centred."""
        equation = self.watched[node]
        return np.asarray((noise + equation.overall.mean) / spread - equation.noise.mean)

    def convolved(self, name: str, noise: Array, places: Array) -> Array:
        """The part that a player's noise makes at some places."""
        return convolved(noise, self.responses[name], places) if self.additive else noise[places]

    def nonlinear_parts(self, grid: Grid, places: Array, effects: Array) -> Array:
        """Each player's share of what the straight lines miss, as player × place."""
        extra, equations = np.zeros_like(effects), self.network.equations
        for node in self._nonlinear:
            missed = np.nan_to_num(
                nonlinear_part(equations[node], equations, grid) - self._nonlinear_means[node]
            )
            upstream = nx.ancestors(self.graph, node) or {node}
            sizes = (effects**2 + TINY) * [[name in upstream] for name in self.names]
            extra += sizes / sizes.sum(axis=0) * self.convolved(node, missed, places)
        return extra

    @cached_property
    def _nonlinear_means(self) -> dict[str, float]:
        equations = self.network.equations
        grid = self.network.grid(self.network.training, self.needed)
        return {
            n: float(np.nanmean(nonlinear_part(equations[n], equations, grid)))
            for n in self._nonlinear
        }

    def outcome(self, parts: Array) -> Array:
        """The target on its scale, for players × rows of noises. For models that ignore time."""
        noises = dict(zip(self.names, parts, strict=True))
        values: dict[str, Array] = {}
        for equation in self.equations:
            node = equation.node
            inputs = equation.structure.inputs(Grid(values, slice(None), parts.shape[1]))
            expected, noise = equation.mechanism.predict(inputs), noises[node] + equation.noise.mean
            if node in self.scaled:
                spread = equation.spread(inputs, expected) if equation.spread else 1.0
                noise = noise * self.widened(equation, inputs, spread)
            for driver in self.drivers:
                noise = noise + driver.loadings.get(node, 0.0) * noises[driver.name]
            result = expected + noise
            values[node] = equation.structure.scale.undo(result)
        return result
