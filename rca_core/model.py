"""Fitting a causal model, and asking it questions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress
from rca_core.attribution.gaussian import GaussianGame
from rca_core.attribution.result import TAILS, Attribution
from rca_core.equations import Equation, fit_equation
from rca_core.errors import RcaError, check_choice, counted
from rca_core.frames import readings, rows_at
from rca_core.graph import causal_order, check_graph, lineage, parents_of
from rca_core.scores import Scores


@dataclass(frozen=True, eq=False)
class Model:
    """A causal graph with a fitted equation at each node. Made by `fit`."""

    graph: nx.DiGraph
    equations: Mapping[str, Equation]
    method: str
    notes: tuple[str, ...]

    def score(self, frame: pd.DataFrame) -> Scores:
        """Score every reading, on its own and given its parents."""
        values = readings(frame, list(self.equations))
        conditional = {n: e.noise.z(e.residuals(values)) for n, e in self.equations.items()}
        marginal = {n: e.marginal.z(values[n]) for n, e in self.equations.items()}
        return Scores(
            pd.DataFrame(conditional, index=frame.index), pd.DataFrame(marginal, index=frame.index)
        )

    def effects(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
        """Each player's part of the target's deviation from normal, in the target's units."""
        weights = self._total_effects(target)
        values, rows = readings(frame, list(weights)), rows_at(frame, at)
        values = {node: column[rows] for node, column in values.items()}
        effects = {n: w * self.equations[n].residuals(values) for n, w in weights.items()}
        table = pd.DataFrame(effects, index=frame.index[rows])
        table[table.isna().any(axis=1)] = np.nan
        return table

    def attribute(
        self,
        frame: pd.DataFrame,
        target: str,
        at: Any = None,
        tail: str = "two-sided",
        *,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> Attribution:
        """Share the target's outlier score among itself and its ancestors."""
        check_choice("tail", tail, TAILS)
        table = self.effects(frame, target, at)
        effects = table.to_numpy()
        weights = self._total_effects(target)
        sd = np.array([abs(w) * self.equations[n].noise.sd for n, w in weights.items()])
        perfect = np.array([self.equations[n].perfect for n in weights])
        active = (sd > 1e-12 * sd.max()) & ~(perfect & (effects == 0))
        scored = ~np.isnan(effects[:, 0])
        shapley: Array = np.where(np.isnan(effects), np.nan, 0.0)
        stderr, exact = shapley.copy(), True
        for players in np.unique(active[scored], axis=0):
            game = GaussianGame(sd[players], seed)
            exact &= game.exact
            rows = np.flatnonzero(scored & (active == players).all(axis=1))
            for start in range(0, len(rows), game.batch):
                cells = np.ix_(rows[start : start + game.batch], players)
                shapley[cells], stderr[cells] = game.solve(effects[cells], tail)
                if progress:
                    progress(start / len(rows))
        return Attribution(
            target,
            tail,
            pd.DataFrame(shapley, table.index, table.columns),
            pd.DataFrame(stderr, table.index, table.columns),
            table,
            pd.Series(shapley.sum(axis=1), table.index, name="total"),
            exact,
        )

    def _total_effects(self, target: str) -> dict[str, float]:
        """The target's row of (I − B)⁻¹."""
        weights = dict.fromkeys(lineage(self.graph, target), 0.0) | {target: 1.0}
        for node in reversed(weights):
            equation = self.equations[node]
            for parent, slope in zip(equation.parents, equation.slopes, strict=True):
                weights[parent] += weights[node] * slope
        return weights


def fit(frame: pd.DataFrame, graph: nx.DiGraph, method: str = "paper") -> Model:
    """Learn what is normal from the rows of `frame`."""
    check_choice("method", method, ("paper",))
    check_graph(graph)
    values = readings(frame, causal_order(graph))
    complete = ~np.any([np.isnan(column) for column in values.values()], axis=0)
    needed = max(degree for _, degree in graph.in_degree) + 2
    if complete.sum() < needed:
        worst = max(values, key=lambda node: np.isnan(values[node]).sum())
        gaps = "" if complete.all() else f", or take out '{worst}', which has the most gaps"
        raise RcaError(
            f"Too few training rows: {counted(int(complete.sum()), 'complete row')} of "
            f"{len(frame):,}, and at least {needed} are needed. "
            f"Choose a longer training period{gaps}."
        )
    values = {node: column[complete] for node, column in values.items()}
    for node, column in values.items():
        if column.min() == column.max():
            raise RcaError(f"'{node}' is constant in training. Take it out of the graph.")
    equations = {node: fit_equation(node, parents_of(graph, node), values) for node in values}
    return Model(nx.freeze(nx.DiGraph(graph)), equations, method, ())
