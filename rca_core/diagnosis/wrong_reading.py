"""Is one reading wrong, or did something really happen?

A real change at a node travels on: its children and its own next readings follow it. A wrong
reading does not, so it leaves a residual at the node and opposite ones wherever it is an input.
The test replaces the reading by each of several values, and asks how much likelier that makes
all of those residuals together.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.network import Network
from rca_core.time.grid import Grid, shifted

FREEDOM = 4
"""Residuals are weighed as Student's t, so that one ordinary surprise is not overwhelming."""
PRIOR_ODDS = 1e-3


class Finding(NamedTuple):
    """For each place of a grid: the log odds, and the value that the neighbours imply.

    `witnesses` counts the residuals at other nodes that had a say.
    """

    evidence: Array
    implied: Array
    witnesses: Array


class Verdict(NamedTuple):
    """A `Finding` for one reading."""

    evidence: float
    implied: float
    witnesses: int


@dataclass
class _Witness:
    """One residual that the reading enters: at `lag` steps later, in `column` (None: its own)."""

    equation: Equation
    inputs: Array
    response: Array
    widening: Any
    column: int | None
    lag: int

    def misfit(self, readings: Array | None = None) -> tuple[Array, Array]:
        """The residual and its typical size, each at the place of the reading, given these."""
        inputs, response, equation = self.inputs, self.response, self.equation
        if readings is not None and self.column is None:
            response = equation.structure.scale.apply(readings)
        elif readings is not None and self.column is not None:
            inputs = inputs.copy(order="F")
            inputs[:, self.column] = shifted(
                equation.structure.terms[self.column].scale.apply(readings), self.lag
            )
        left, spread = equation.departures(inputs, response)
        low, middle, high = equation.noise.from_normal(np.array([-1.0, 0.0, 1.0]))
        size = np.broadcast_to(
            spread * self.widening * max((high - low) / 2.3, 0.05 * equation.noise.sd), left.shape
        )
        return shifted(left - middle * spread, -self.lag), shifted(size, -self.lag)


def _log_likelihood(left: Array, size: Array) -> Array:
    return np.nan_to_num(-np.log(size) - (FREEDOM + 1) / 2 * np.log1p((left / size) ** 2 / FREEDOM))


@dataclass(frozen=True)
class SensorTest:
    equations: Mapping[str, Equation]

    def needed(self, node: str) -> list[str]:
        """The series that bear on a node's readings."""
        return list(dict.fromkeys(n for e in self._readers(node) for n in (e.node, *e.parents)))

    def _readers(self, node: str) -> list[Equation]:
        return [self.equations[node], *(e for e in self.equations.values() if node in e.parents)]

    def verdict(self, node: str, grid: Grid, place: int) -> Verdict:
        """Test one reading, on only as much of the grid as bears on it."""
        readers = self._readers(node)
        reach = longest_lag(readers)
        start = max(
            place - reach - max(e.scatter.window + 1 if e.scatter else 0 for e in readers), 0
        )
        finding = self.examine(node, grid.part(slice(start, place + reach + 1)))
        return Verdict(*(part[place - start] for part in finding))

    def examine(self, node: str, grid: Grid) -> Finding:
        """Test each of a node's readings. NaN where nothing bears on it."""
        scale = self.equations[node].structure.scale
        level, witnesses = scale.apply(grid.values[node]), self._witnesses(node, grid)
        unit = (
            float(
                np.diff(
                    scale.apply(self.equations[node].marginal.from_normal(np.array([-1.0, 1.0])))
                )[0]
            )
            / 2
        )
        unit = max(unit, self.equations[node].overall.sd)

        as_read = [witness.misfit() for witness in witnesses]
        nudged = [witness.misfit(scale.undo(level + 0.1 * unit)) for witness in witnesses]
        left = np.array([each[0] for each in as_read])
        heard = ~np.isnan(left) & ~np.isnan(level)
        slopes = np.nan_to_num((np.array([each[0] for each in nudged]) - left) / (0.1 * unit))
        left = np.nan_to_num(left)

        def correct(errors: Array) -> tuple[Array, Array, Array]:
            """The likelihood with these errors taken off, better errors, and their precision."""
            misfits = [witness.misfit(scale.undo(level - errors)) for witness in witnesses]
            remaining, size = (np.array(part) for part in zip(*misfits, strict=True))
            weights = np.nan_to_num((FREEDOM + 1) / (FREEDOM * size**2 + remaining**2))
            precision = (weights * slopes**2).sum(axis=0) + 1e-3 / unit**2
            step = (weights * slopes * np.nan_to_num(remaining)).sum(axis=0) / precision
            return _log_likelihood(remaining, size).sum(axis=0), errors + step, precision

        # Start from what the node's own equation says, and from what all its witnesses say.
        sizes = np.nan_to_num(np.array([each[1] for each in as_read]), nan=1.0)
        together = (slopes * left / sizes**2).sum(axis=0) / (
            (slopes**2 / sizes**2).sum(axis=0) + 1e-300
        )
        best, errors = np.full(grid.size, -np.inf), np.zeros(grid.size)
        for start in (left[0], together):
            trial = start
            for _ in range(3):
                likelihood, better, precision = correct(trial)
                # A Cauchy prior as wide as the series, integrated by Laplace's method.
                fit = (
                    likelihood
                    - np.log(np.pi * unit * (1 + (trial / unit) ** 2))
                    + 0.5 * np.log(2 * np.pi / (precision + 1 / unit**2))
                )
                best, errors, trial = (
                    np.maximum(fit, best),
                    np.where(fit > best, trial, errors),
                    better,
                )
        evidence = best - sum(_log_likelihood(*each) for each in as_read) + np.log(PRIOR_ODDS)
        others = np.array([witness.equation.node != node for witness in witnesses])
        return Finding(
            np.where(heard.any(axis=0), evidence, np.nan),
            scale.undo(level - errors),
            heard[others].sum(axis=0),
        )

    def _witnesses(self, node: str, grid: Grid) -> list[_Witness]:
        witnesses = []
        for equation in self._readers(node):
            inputs, response = equation.structure.inputs(grid), equation.structure.response(grid)
            left, spread = equation.departures(inputs, response)
            data = inputs, response, equation.scatter(left / spread) if equation.scatter else 1.0
            if equation.node == node:
                witnesses.append(_Witness(equation, *data, None, 0))
            for column, term in enumerate(equation.structure.terms):
                if term.source == node:
                    witnesses.append(_Witness(equation, *data, column, term.lag))
        return witnesses


def suspect_sensors(
    network: Network, frame: pd.DataFrame, progress: Progress | None = None
) -> pd.DataFrame:
    """Time × node: the log odds that this one reading is wrong, against nothing being wrong."""
    grid, nodes, test = network.grid(frame), list(network.equations), SensorTest(network.equations)

    def evidence(equation: Equation) -> Array:
        if progress:
            progress(nodes.index(equation.node) / len(nodes))
        return test.examine(equation.node, grid).evidence

    return network.table(frame, grid, evidence)


def examine(network: Network, frame: pd.DataFrame, node: str, at: Any) -> Verdict:
    """The test for one reading."""
    test = SensorTest(network.equations)
    return test.verdict(node, *network.locate(frame, test.needed(node), at))
