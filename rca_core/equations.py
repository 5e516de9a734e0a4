"""One node's structural equation: x = mechanism(parents) + noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.choices import Choices
from rca_core.empirical import Empirical
from rca_core.errors import RcaError, listed
from rca_core.mechanisms import Forest, Linear, Mechanism, Smooth
from rca_core.noise import Gaussian, Law

ROUNDING = 1e-6
"""Residuals below this share of a series' deviation are rounding error."""


@dataclass(frozen=True, eq=False)
class Equation:
    """A fitted node.

    `coefficients` has a row a term: estimate, low and high (95%). For a mechanism that is not
    linear they are those of the nearest straight line.
    """

    node: str
    parents: tuple[str, ...]
    choices: Choices
    mechanism: Mechanism
    coefficients: pd.DataFrame
    noise: Law
    marginal: Law
    seen: Array
    r_squared: float
    rows: int
    perfect: bool

    @property
    def linear(self) -> bool:
        return isinstance(self.mechanism, Linear)

    @property
    def slopes(self) -> Array:
        """The coefficient of each parent."""
        return self.coefficients["estimate"].to_numpy()[1:]

    def residuals(self, values: Mapping[str, Array]) -> Array:
        """What the parents leave unexplained; NaN where a reading is missing."""
        inputs = _inputs(self.node, self.parents, values)
        known = ~np.isnan(inputs).any(axis=1)
        left = np.full(len(known), np.nan)
        if known.any():
            left[known] = values[self.node][known] - self.mechanism.predict(inputs[known])
        if self.perfect:
            left[np.abs(left) < self.noise.sd] = 0.0
        return left


def _inputs(node: str, parents: Sequence[str], values: Mapping[str, Array]) -> Array:
    return np.array([values[p] for p in parents]).reshape(len(parents), len(values[node])).T


def fit_equation(node: str, parents: Sequence[str], values: Mapping[str, Array], choices: Choices) -> Equation:
    """Fit one node on complete rows."""
    y, inputs = values[node], _inputs(node, parents, values)
    kind = choices.mechanism if parents else "ols"
    if kind == "sum" or isinstance(kind, Mapping):
        slopes = np.array([kind[p] if isinstance(kind, Mapping) else 1.0 for p in parents], float)
        table = np.vstack([_ols(y - inputs @ slopes, inputs[:, :0]), np.outer(slopes, [1, np.nan, np.nan])])
        spent = 1
    else:
        _check_collinear(node, parents, inputs)
        table, spent = _ols(y, inputs), len(parents) + 1
    mechanism: Mechanism = Linear(table[0, 0], table[1:, 0])
    if kind in ("forest", "smooth"):
        mechanism = Forest(inputs, y) if kind == "forest" else Smooth(inputs, y)
    left = y - (mechanism.out_of_bag if isinstance(mechanism, Forest) else mechanism.predict(inputs))
    sigma, sd = float(np.sqrt(left @ left / (len(y) - spent))), float(y.std(ddof=1))
    perfect = sigma < 1e-3 * ROUNDING * sd
    empirical = choices.noise == "empirical"
    return Equation(
        node=node,
        parents=tuple(parents),
        choices=choices,
        mechanism=mechanism,
        coefficients=pd.DataFrame(table, ["intercept", *parents], ["estimate", "low", "high"]),
        noise=Empirical(left) if empirical and not perfect else Gaussian(0.0, ROUNDING * sd if perfect else sigma),
        marginal=Empirical(y) if empirical else Gaussian(float(y.mean()), sd),
        seen=np.array([inputs.min(axis=0), inputs.max(axis=0)]),
        r_squared=max(1 - float(left.var() / y.var()), 0.0),
        rows=len(y),
        perfect=perfect,
    )


def _ols(y: Array, inputs: Array) -> Array:
    from statsmodels.regression.linear_model import OLS

    fit = OLS(y, np.column_stack([np.ones(len(y)), inputs]), hasconst=True).fit(method="qr")
    return np.column_stack([fit.params, fit.conf_int()])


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
