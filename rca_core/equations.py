"""One node's structural equation: x = intercept + coefficients · parents + noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed
from rca_core.noise import Gaussian

ROUNDING = 1e-9
"""Residuals below this share of a series' deviation are rounding error."""


@dataclass(frozen=True, eq=False)
class Equation:
    """A fitted node. `coefficients` has a row a term: estimate, low and high (95%)."""

    node: str
    parents: tuple[str, ...]
    coefficients: pd.DataFrame
    noise: Gaussian
    marginal: Gaussian
    r_squared: float
    rows: int
    perfect: bool

    @property
    def slopes(self) -> Array:
        """The coefficient of each parent."""
        return self.coefficients["estimate"].to_numpy()[1:]

    def residuals(self, values: Mapping[str, Array]) -> Array:
        """What the parents leave unexplained; NaN where a reading is missing."""
        left = values[self.node] - self.coefficients["estimate"].iloc[0]
        for parent, slope in zip(self.parents, self.slopes, strict=True):
            left -= slope * values[parent]
        if self.perfect:
            left[np.abs(left) < self.noise.sd] = 0.0
        return left


def fit_equation(node: str, parents: Sequence[str], values: Mapping[str, Array]) -> Equation:
    """Ordinary least squares with an intercept, on complete rows."""
    from statsmodels.regression.linear_model import OLS

    y = values[node]
    design = np.column_stack([np.ones(len(y)), *(values[parent] for parent in parents)])
    _check_collinear(node, parents, design[:, 1:])
    fit = OLS(y, design, hasconst=True).fit(method="qr")
    marginal = Gaussian(float(y.mean()), float(y.std(ddof=1)))
    sigma = float(np.sqrt(fit.scale))
    perfect = sigma < ROUNDING * marginal.sd
    return Equation(
        node=node,
        parents=tuple(parents),
        coefficients=pd.DataFrame(
            np.column_stack([fit.params, fit.conf_int()]),
            index=["intercept", *parents],
            columns=["estimate", "low", "high"],
        ),
        noise=Gaussian(0.0, 1000 * ROUNDING * marginal.sd if perfect else sigma),
        marginal=marginal,
        r_squared=max(float(fit.rsquared), 0.0),
        rows=len(y),
        perfect=perfect,
    )


def _check_collinear(node: str, parents: Sequence[str], inputs: Array) -> None:
    if len(parents) < 2:
        return
    sizes, directions = np.linalg.eigh(np.corrcoef(inputs, rowvar=False))
    if sizes[0] < 1e-12:
        tied = [p for p, part in zip(parents, directions[:, 0], strict=True) if abs(part) > 1e-4]
        raise RcaError(
            f"The parents {listed(tied)} of '{node}' are collinear: one is a copy or a sum of "
            "the others, so their effects cannot be told apart. Remove one of those edges."
        )
