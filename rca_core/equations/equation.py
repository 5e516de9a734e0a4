"""One node's structural equation: x = mechanism(inputs) + spread · noise, on the node's scale."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.choices import Choices
from rca_core.equations.exact_sums import ExactSum
from rca_core.equations.mechanisms import Linear, Mechanism
from rca_core.equations.noise import Distribution
from rca_core.equations.spread import Scatter, Spread
from rca_core.equations.terms import Structure
from rca_core.lazy import cached_property
from rca_core.time.grid import Grid


@dataclass(frozen=True, eq=False)
class Equation:
    """A fitted node.

    `coefficients` has a row an input: estimate, low and high (95%). For a mechanism that is not
    linear they are those of the nearest straight line. `noise` is the distribution of residuals
    divided by their spread, and `overall` that of the residuals as they are.
    """

    structure: Structure
    choices: Choices
    mechanism: Mechanism
    coefficients: pd.DataFrame
    leverage: Callable[[Array], Array]
    spread: Spread | None
    scatter: Scatter | None
    noise: Distribution
    overall: Distribution
    marginal: Distribution
    seen: Array
    r_squared: float
    rows: int
    perfect: bool
    seasonal_mean: Linear | None = None
    exact: ExactSum | None = None

    @property
    def node(self) -> str:
        return self.structure.node

    @property
    def parents(self) -> tuple[str, ...]:
        return self.structure.parents

    @property
    def linear(self) -> bool:
        return isinstance(self.mechanism, Linear)

    @cached_property
    def slopes(self) -> Array:
        """The coefficient of each term."""
        return self.coefficients["estimate"].to_numpy()[1 : 1 + len(self.structure.terms)]

    @property
    def memory(self) -> dict[int, float]:
        """The coefficient of each step of the node's own past, by lag."""
        pairs = zip(self.structure.terms, self.slopes, strict=True)
        return {term.lag: slope for term, slope in pairs if term.source == self.node}

    def expected(self, inputs: Array) -> Array:
        """The mechanism's value; NaN where an input is missing."""
        if self.linear:
            return self.mechanism.predict(inputs)
        known, expected = np.asarray(np.isfinite(inputs).all(axis=1)), np.full(len(inputs), np.nan)
        if known.any():
            expected[known] = self.mechanism.predict(inputs[known])
        return expected

    def departures(self, inputs: Array, response: Array) -> tuple[Array, Any]:
        """The residuals, and the spread to divide them by."""
        expected = self.expected(inputs)
        residuals = response - expected
        if self.perfect:
            rounding = self.exact.tolerance(inputs, response) if self.exact else 0.0
            residuals[np.abs(residuals) <= np.maximum(rounding, self.noise.sd)] = 0.0
        return residuals, self.spread(inputs, expected) if self.spread else 1.0

    def centre(self, inputs: Array) -> Any:
        """The mean residual for the season."""
        if self.seasonal_mean is None:
            return self.overall.mean
        return self.seasonal_mean.predict(inputs[:, len(self.structure.terms) :])

    def residuals(self, grid: Grid) -> Array:
        """The readings less their expected values, on the node's scale; NaN in gaps."""
        return self.departures(self.structure.inputs(grid), self.structure.response(grid))[0]

    def noises(self, grid: Grid) -> Array:
        """The standardised residuals: divided by their spread."""
        residuals, spread = self.departures(
            self.structure.inputs(grid), self.structure.response(grid)
        )
        noises = residuals / spread
        return noises / self.scatter(noises) if self.scatter else noises


def longest_lag(equations: Iterable[Equation]) -> int:
    """The most steps that any of them looks back."""
    return max(equation.structure.reach or 0 for equation in equations)
