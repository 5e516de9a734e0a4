"""A fitted causal model, and the questions it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress
from rca_core.attribution.attribute import ESTIMATORS, Attributor
from rca_core.attribution.players import Players
from rca_core.attribution.result import TAILS, Attribution
from rca_core.drivers import Driver
from rca_core.equations import Equation
from rca_core.errors import RcaError, check_choice
from rca_core.frames import frame_of, rows_at
from rca_core.graph import causal_order, lineage
from rca_core.grid import Grid, on_grid
from rca_core.noise import FAMILIES
from rca_core.ranking import rank_causes
from rca_core.scores import Scores
from rca_core.sensors import SensorTest
from rca_core.threads import on_one_thread

KEPT_TARGETS = 3


@dataclass(frozen=True, eq=False)
class Model:
    """A causal graph with a fitted equation at each node that could have one. Made by `fit`.

    `notes` says what was left out. `graph` carries the "lags" used on each edge, and its travel
    time as "lag". Pass the methods the whole frame, because lags need history.
    """

    graph: nx.DiGraph
    equations: Mapping[str, Equation] = field(repr=False)
    method: str
    notes: tuple[str, ...]
    training: pd.DataFrame = field(repr=False)
    step: Any = field(repr=False)
    drivers: tuple[Driver, ...] = field(default=(), repr=False)
    _attributors: dict[str, Attributor] = field(default_factory=dict, init=False, repr=False)

    def score(self, frame: pd.DataFrame, tail: str = "two-sided") -> Scores:
        """Score every reading, on its own and given its parents."""
        check_choice("tail", tail, FAMILIES)
        grid = self.grid(frame)
        given = self._table(frame, grid, lambda e: e.noise.z(e.noises(grid)))
        alone = self._table(frame, grid, lambda e: e.marginal.z(grid.values[e.node]))
        scores = Scores(given, alone, _whole=self.method == "paper")
        if tail == "two-sided":
            return scores
        given = self._table(frame, grid, lambda e: e.noise.score(e.noises(grid), tail))
        alone = self._table(frame, grid, lambda e: e.marginal.score(grid.values[e.node], tail))
        return replace(scores, _nats=(given, alone))

    @on_one_thread
    def attribute(
        self,
        frame: pd.DataFrame,
        target: str,
        at: Any = None,
        tail: str = "two-sided",
        *,
        seed: int = 0,
        estimator: str | None = None,
        progress: Progress | None = None,
    ) -> Attribution:
        """Share the target's outlier score among itself, its ancestors and their drivers.

        `estimator` can force a more general one than the model needs, as a check.
        """
        check_choice("tail", tail, TAILS)
        attributor, parts, effects = self._parts(frame, target, at)
        estimator = estimator or attributor.estimator
        check_choice(
            "estimator for this model",
            estimator,
            ESTIMATORS[ESTIMATORS.index(attributor.estimator) :],
        )
        values, errors, exact = attributor.shapley(parts, tail, estimator, seed, progress)
        shapley, stderr = (
            pd.DataFrame(a, effects.index, effects.columns) for a in (values, errors)
        )
        total = pd.Series(values.sum(axis=1), effects.index, name="total")
        return Attribution(target, tail, shapley, stderr, effects, total, exact)

    def rank_causes(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.Series:
        """Evidence that each node started what the target shows in the rows `at`, strongest first.

        It needs no history, and works with whichever readings those rows have.
        """
        return rank_causes(self.graph, self.training, self.step, frame, target, at)

    def suspect_sensors(
        self, frame: pd.DataFrame, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Time × node: the log odds that this one reading is wrong, against nothing being wrong."""
        grid, nodes, test = self.grid(frame), list(self.equations), SensorTest(self.equations)

        def evidence(equation: Equation) -> Array:
            if progress:
                progress(nodes.index(equation.node) / len(nodes))
            return test.examine(equation.node, grid).evidence

        return self._table(frame, grid, evidence)

    # The rest serves the dashboard, and is not part of the public interface.

    def grid(self, frame: pd.DataFrame, nodes: Sequence[str] | None = None) -> Grid:
        """A frame's readings, laid out for this model's lags."""
        reaches = [
            e.structure.reach for e in self.equations.values() if e.structure.reach is not None
        ]
        return on_grid(frame, nodes or list(self.equations), self.step, max(reaches, default=None))

    def residuals(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Time × fitted node: what each equation leaves unexplained, on the node's scale."""
        grid = self.grid(frame)
        return self._table(frame, grid, lambda e: e.residuals(grid))[list(self.equations)]

    def effects(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
        """Each player's part of the target's deviation from normal, in the target's units."""
        return self._parts(frame, target, at)[2]

    def players(self, target: str) -> Players:
        """Who shares in a target's score."""
        return self._attributor(target).players

    def _table(
        self, frame: pd.DataFrame, grid: Grid, column: Callable[[Equation], Array]
    ) -> pd.DataFrame:
        """Time × node, NaN for nodes that have no equation."""

        def values(node: str) -> Any:
            return column(self.equations[node])[grid.places] if node in self.equations else np.nan

        return frame_of(values, causal_order(self.graph), frame.index)

    def _attributor(self, target: str) -> Attributor:
        attributor = self._attributors.pop(target, None)
        if attributor is None:
            lineage(self.graph, target)
            if target not in self.equations:
                raise RcaError(
                    f"'{target}' is constant or all but empty in training, so it has no score to "
                    "share out. Choose another target, or rank the causes over a period."
                )
            attributor = Attributor(
                Players(
                    self.equations,
                    self.drivers,
                    target,
                    lambda nodes: self.grid(self.training, nodes),
                )
            )
        self._attributors[target] = attributor
        for stale in list(self._attributors)[:-KEPT_TARGETS]:
            self._attributors.pop(stale, None)
        return attributor

    def _parts(
        self, frame: pd.DataFrame, target: str, at: Any
    ) -> tuple[Attributor, Array, pd.DataFrame]:
        attributor = self._attributor(target)
        grid, rows = self.grid(frame, attributor.players.needed), rows_at(frame, at)
        places = grid.place_of(rows)
        parts = attributor.players.parts(grid, places)
        effects = self.equations[target].structure.scale.in_units(
            attributor.effects(parts), grid.values[target][places]
        )
        return attributor, parts, pd.DataFrame(effects, frame.index[rows], attributor.players.names)
