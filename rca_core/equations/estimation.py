"""Estimating one equation of a given form from training readings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.choices import Choices
from rca_core.equations.empirical import Empirical
from rca_core.equations.equation import Equation
from rca_core.equations.leverage import Leverage
from rca_core.equations.mechanisms import Forest, Linear, Mechanism, Smooth
from rca_core.equations.memory import decay
from rca_core.equations.noise import Gaussian, Law
from rca_core.equations.spread import Scatter, Spread
from rca_core.equations.terms import Structure
from rca_core.errors import RcaError, counted, listed
from rca_core.time.grid import Grid

ROUNDING = 1e-6
"""In a perfect fit, residuals below this share of the series' deviation are rounding error."""


def fit_equation(
    structure: Structure, grid: Grid, choices: Choices, usable: Array | None = None
) -> Equation:
    """Fit one node on the places where it has every reading that it needs, of those `usable`."""
    inputs, y = structure.inputs(grid), structure.response(grid)
    present = ~np.isnan(y) if usable is None else usable & ~np.isnan(y)
    marginal = _law(grid.values[structure.node][present], choices)
    keep = present & ~np.isnan(inputs).any(axis=1)
    if not keep.all():
        inputs, y = inputs.T.compress(keep, axis=1).T, y[keep]  # each column stays contiguous
    kind = choices.mechanism if structure.terms else "ols"
    _check_rows(structure, inputs, y, fixed=choices.is_fixed)

    table, leverage = _fading(structure, inputs, y, kind)
    mechanism: Mechanism = Linear(table[0, 0], table[1:, 0])
    if kind in ("forest", "smooth"):
        mechanism = Forest(inputs, y) if kind == "forest" else Smooth(inputs, y)
    expected = mechanism.out_of_bag if isinstance(mechanism, Forest) else mechanism.predict(inputs)
    sd = float(y.std(ddof=1))
    perfect = np.std(y - expected) < 1e-3 * ROUNDING * sd

    spread = None
    if choices.level_noise is not False and structure.terms and not perfect:
        spread = Spread(structure, inputs, expected, y - expected)
        spread = spread if choices.level_noise or spread.worthwhile else None
    if spread and isinstance(mechanism, Linear):
        table, leverage = _fading(structure, inputs, y, kind, 1 / spread(inputs, expected))
        mechanism = Linear(table[0, 0], table[1:, 0])
        expected = mechanism.predict(inputs)
        spread = Spread(structure, inputs, expected, y - expected)

    left, spent = y - expected, int(np.isfinite(table[:, 1]).sum())
    noises = left / spread(inputs, expected) if spread else left
    overall = Gaussian(0.0, ROUNDING * sd) if perfect else _law(left, choices, spent)
    return Equation(
        structure=structure,
        choices=replace(choices, level_noise=spread is not None),
        mechanism=mechanism,
        coefficients=pd.DataFrame(
            table, ["intercept", *structure.labels], ["estimate", "low", "high"]
        ),
        leverage=leverage,
        spread=spread,
        scatter=Scatter(noises) if spread and structure.reach else None,
        noise=_law(noises, choices, spent) if spread else overall,
        overall=overall,
        marginal=marginal,
        seen=np.array([inputs.min(axis=0), inputs.max(axis=0)]),
        r_squared=max(1 - float(left.var() / y.var()), 0.0),
        rows=len(y),
        perfect=bool(perfect),
    )


def _law(sample: Array, choices: Choices, spent: int = 1) -> Law:
    if choices.noise == "empirical":
        return Empirical(sample)
    return Gaussian(float(sample.mean()), float(sample.std(ddof=spent)))


def _fading(
    structure: Structure, inputs: Array, y: Array, kind: Any, weights: Array | None = None
) -> tuple[Array, Leverage]:
    """The coefficients, with a memory under which every shock dies away.

    A memory that would not fade is damped until it does, over about the length of the training
    period, and the other coefficients are fitted around it.
    """
    given = np.full(inputs.shape[1], np.nan)
    own = {term.lag: j for j, term in enumerate(structure.terms) if term.source == structure.node}
    if kind == "sum" or isinstance(kind, Mapping):
        for j, term in enumerate(structure.terms):
            if term.source != structure.node:
                whole = kind.get(term.source, 1.0) if isinstance(kind, Mapping) else 1.0
                given[j] = whole / len(structure.lags(term.source))
    table, leverage = _coefficients(inputs, y, given, weights)
    rate = decay({lag: table[1 + j, 0] for lag, j in own.items()})
    if rate < 1:
        return table, leverage
    for lag, j in own.items():
        given[j] = table[1 + j, 0] * ((1 - 1 / len(y)) / rate) ** lag
    return _coefficients(inputs, y, given, weights)


def _coefficients(
    inputs: Array, y: Array, given: Array, weights: Array | None
) -> tuple[Array, Leverage]:
    """Rows of estimate, low and high: least squares for each slope that `given` leaves NaN."""
    from statsmodels.regression.linear_model import OLS

    table = np.full((1 + inputs.shape[1], 3), np.nan)
    table[1:, 0] = given
    for j in np.flatnonzero(~np.isnan(given)):
        y = y - given[j] * inputs[:, j]
    free = np.isnan(table[:, 0])
    system = np.array([np.ones(len(y)), *inputs.T[free[1:]], y]).T
    centres = system.mean(axis=0)
    system[:, 1:] -= centres[1:]  # or a large level, such as 10⁹ bytes, swamps the variation
    if weights is not None:
        system *= weights[:, None]
    # The triangular factor poses the same least-squares problem in a few rows.
    triangle = np.asarray(np.linalg.qr(system, mode="r"))
    problem = OLS(triangle[:, -1], triangle[:, :-1], hasconst=True)
    problem.df_resid = len(y) - int(free.sum())
    uncentre = np.eye(len(centres) - 1)
    uncentre[0, 1:] = -centres[1:-1]
    estimates = problem.fit(method="qr").t_test(uncentre)
    table[free] = np.column_stack([estimates.effect, estimates.conf_int()])
    table[0] += centres[-1]
    return table, Leverage(free[1:], centres[1:-1], triangle[: len(centres) - 1, :-1])


def _check_rows(structure: Structure, inputs: Array, y: Array, fixed: bool) -> None:
    node, needed = structure.node, inputs.shape[1] + 2
    if len(y) < needed:
        raise RcaError(
            f"Too few training rows for '{node}': {counted(len(y), 'row')} with every input, and "
            f"at least {needed} are needed. Choose a longer training period, or shorter lags."
        )
    for label, column in zip([node, *structure.labels], [y, *inputs.T], strict=True):
        if column.min() == column.max():
            rows = "training" if label == node else f"the rows that '{node}' is trained on"
            raise RcaError(
                f"'{label}' is constant in {rows}. Take it out of the graph, choose another "
                "training period, or use the automatic method."
            )
    if inputs.shape[1] < 2 or fixed:
        return
    sizes, directions = np.linalg.eigh(np.corrcoef(inputs, rowvar=False))
    if sizes[0] < 1e-12:
        tied = [
            n
            for n, part in zip(structure.labels, directions[:, 0], strict=True)
            if abs(part) > 1e-4
        ]
        raise RcaError(
            f"The parents {listed(tied)} of '{node}' are collinear: one is a copy or a sum of "
            "the others, so their effects cannot be told apart. Remove one of those edges."
        )
