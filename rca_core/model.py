"""A fitted causal model, and the questions it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress
from rca_core.attribution.attribute import ESTIMATORS, Attributor
from rca_core.attribution.result import TAILS, Attribution
from rca_core.equations import Equation, fit_equation
from rca_core.errors import check_choice
from rca_core.frames import frame_of, readings, rows_at
from rca_core.graph import lineage
from rca_core.mechanisms import MECHANISMS
from rca_core.noise import FAMILIES
from rca_core.scores import Scores

KEPT_TARGETS = 3


@dataclass(frozen=True, eq=False)
class Model:
    """A causal graph with a fitted equation at each node. Made by `fit`."""

    graph: nx.DiGraph
    equations: Mapping[str, Equation] = field(repr=False)
    method: str
    notes: tuple[str, ...]
    training: pd.DataFrame = field(repr=False)
    _attributors: dict[str, Attributor] = field(default_factory=dict, repr=False)

    def score(self, frame: pd.DataFrame, tail: str = "two-sided") -> Scores:
        """Score every reading, on its own and given its parents."""
        check_choice("tail", tail, FAMILIES)
        equations = self.equations
        values = readings(frame, list(equations))

        def table(column: Any) -> pd.DataFrame:
            return frame_of(lambda node: column(equations[node]), equations, frame.index)

        z = (
            table(lambda e: e.noise.z(e.residuals(values))),
            table(lambda e: e.marginal.z(values[e.node])),
        )
        if tail == "two-sided":
            return Scores(*z)
        given = table(lambda e: e.noise.score(e.residuals(values), tail))
        return Scores(*z, (given, table(lambda e: e.marginal.score(values[e.node], tail))))

    def effects(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
        """Each player's part of the target's deviation from normal, in the target's units."""
        attributor, index, noises = self._noises(frame, target, at)
        return pd.DataFrame(attributor.effects(noises), index, attributor.players)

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
        """Share the target's outlier score among itself and its ancestors.

        `estimator` can force a more general one than the model needs, as a check.
        """
        check_choice("tail", tail, TAILS)
        attributor, index, noises = self._noises(frame, target, at)
        estimator = estimator or attributor.estimator
        check_choice(
            "estimator for this model",
            estimator,
            ESTIMATORS[ESTIMATORS.index(attributor.estimator) :],
        )
        shapley, stderr, exact = attributor.shapley(noises, tail, estimator, seed, progress)
        tables = [
            pd.DataFrame(a, index, attributor.players)
            for a in (shapley, stderr, attributor.effects(noises))
        ]
        total = pd.Series(shapley.sum(axis=1), index, name="total")
        return Attribution(target, tail, tables[0], tables[1], tables[2], total, exact)

    def outside_training(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Time × node: whether an input lies outside the range that the mechanism was fitted on."""
        values = readings(frame, list(self.equations))

        def outside(node: str) -> Array:
            equation = self.equations[node]
            bounds = zip(equation.parents, equation.seen.T, strict=True)
            beyond = [(values[p] < low) | (values[p] > high) for p, (low, high) in bounds]
            return np.any([np.zeros(len(frame)), *beyond], axis=0)

        return frame_of(outside, self.equations, frame.index).astype(bool)

    def held_out_errors(self, node: str) -> pd.Series:
        """By mechanism, the RMS error on the last quarter of training after fitting on the rest."""
        equation = self.equations[node]
        values = readings(self.training.dropna(), [node, *equation.parents])
        cut = 3 * len(values[node]) // 4
        early, late = (
            {n: v[part] for n, v in values.items()} for part in (slice(cut), slice(cut, None))
        )
        errors = {}
        for kind in MECHANISMS:
            refit = fit_equation(
                node, equation.parents, early, replace(equation.choices, mechanism=kind)
            )
            errors[kind] = np.sqrt(np.mean(refit.residuals(late) ** 2))
        return pd.Series(errors)

    def _noises(
        self, frame: pd.DataFrame, target: str, at: Any
    ) -> tuple[Attributor, pd.Index, Array]:
        attributor = self._attributors.pop(target, None)
        attributor = attributor or Attributor(
            {n: self.equations[n] for n in lineage(self.graph, target)}
        )
        self._attributors[target] = attributor
        for stale in list(self._attributors)[:-KEPT_TARGETS]:
            self._attributors.pop(stale, None)
        values, rows = readings(frame, attributor.players), rows_at(frame, at)
        return (
            attributor,
            frame.index[rows],
            attributor.noises({n: v[rows] for n, v in values.items()}),
        )
