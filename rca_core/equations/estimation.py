"""Estimating one equation of a given form, by feasible weighted least squares."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.choices import Choices
from rca_core.equations.empirical import Empirical
from rca_core.equations.equation import Equation
from rca_core.equations.exact_sums import ExactSum, exact_sum
from rca_core.equations.least_squares import LeastSquares
from rca_core.equations.mechanisms import Forest, Linear, Mechanism, Smooth
from rca_core.equations.memory import decay
from rca_core.equations.noise import Distribution, Gaussian
from rca_core.equations.spread import Scatter, Spread, fit_spread
from rca_core.equations.terms import Structure
from rca_core.errors import RcaError, counted, listed
from rca_core.time.grid import Grid

ROUNDING = 1e-6
"""In a perfect fit, residuals below this share of the series' deviation are rounding error."""


class MechanismFit(NamedTuple):
    """A mechanism fitted to some rows: all of an equation but its distributions."""

    line: LeastSquares
    mechanism: Mechanism
    spread: Spread | None
    residuals: Array
    sizes: Any
    perfect: bool
    exact: ExactSum | None = None


def training_rows(
    structure: Structure, grid: Grid, usable: Array | None = None
) -> tuple[Array, Array]:
    """The inputs and response at the places that have them all, of those `usable`."""
    inputs, y = structure.inputs(grid), structure.response(grid)
    keep = ~np.isnan(y) & ~np.isnan(inputs).any(axis=1)
    places = np.flatnonzero(keep if usable is None else keep & usable)
    if len(places) and places[-1] - places[0] < len(places):
        return inputs[places[0] : places[-1] + 1], y[places[0] : places[-1] + 1]
    return inputs.T.take(places, axis=1).T, y[places]  # each column stays contiguous


def try_mechanism(structure: Structure, inputs: Array, y: Array, choices: Choices) -> MechanismFit:
    """The fitted mechanism, with a model of the noise's spread where that is worth having."""
    kind = choices.mechanism if structure.terms else "ols"
    _check_rows(structure, inputs, y, fixed=choices.is_fixed or structure.routed)
    line = _stationary_fit(structure, inputs, y, kind)
    slopes = np.where(np.isnan(line.given), line.estimates[1:].round() + 0.0, line.given)
    if kind in ("ols", "sum") and (exact := exact_sum(inputs, y, slopes)):
        line, summed = LeastSquares.of(inputs, y, slopes, None), Linear(0.0, slopes)
        return MechanismFit(line, summed, None, y - summed.predict(inputs), 1.0, True, exact)
    mechanism: Mechanism = _linear(line)
    if kind in ("forest", "smooth"):
        mechanism = Forest(inputs, y) if kind == "forest" else Smooth(inputs, y)
    expected = mechanism.out_of_bag if isinstance(mechanism, Forest) else mechanism.predict(inputs)
    residuals = y - expected
    perfect = bool(residuals.std() < 1e-3 * ROUNDING * y.std(ddof=1))
    unweighted = MechanismFit(line, mechanism, None, residuals, 1.0, perfect)
    if choices.level_noise is False or not structure.terms or perfect:
        return unweighted
    spread, sizes = fit_spread(structure, inputs, expected, residuals)
    if not (choices.level_noise or spread.worthwhile):
        return unweighted
    if isinstance(mechanism, Linear):
        line = _stationary_fit(structure, inputs, y, kind, 1 / sizes)
        mechanism = _linear(line)
        expected = mechanism.predict(inputs)
        residuals = y - expected
        spread, sizes = fit_spread(structure, inputs, expected, residuals, spread)
    return MechanismFit(line, mechanism, spread, residuals, sizes, perfect)


def fit_equation(
    structure: Structure, grid: Grid, choices: Choices, usable: Array | None = None
) -> Equation:
    """One node's equation, fitted on those `usable` places that have every reading it needs."""
    inputs, y = training_rows(structure, grid, usable)
    line, mechanism, spread, residuals, sizes, perfect, exact = try_mechanism(
        structure, inputs, y, choices
    )
    values = grid.values[structure.node]
    present = ~np.isnan(values) if usable is None else usable & ~np.isnan(values)
    noises, parameters = residuals / sizes, len(line.centres)
    overall = (
        Gaussian(0.0, float(max(ROUNDING * y.std(ddof=1), residuals.std())))
        if perfect
        else distribution_of(residuals, choices, parameters)
    )
    return Equation(
        structure=structure,
        choices=replace(choices, level_noise=spread is not None),
        mechanism=mechanism,
        coefficients=pd.DataFrame(
            line.table(), ["intercept", *structure.labels], ["estimate", "low", "high"]
        ),
        leverage=line.leverage,
        spread=spread,
        scatter=Scatter(noises) if spread and structure.reach and not structure.routed else None,
        noise=distribution_of(noises, choices, parameters) if spread else overall,
        overall=overall,
        marginal=distribution_of(values[present], choices),
        seen=np.array([inputs.min(axis=0), inputs.max(axis=0)]),
        r_squared=max(1 - float(residuals.var() / y.var()), 0.0),
        rows=len(y),
        perfect=perfect,
        seasonal_mean=_seasonal_mean(structure, inputs, residuals) if spread else None,
        exact=exact,
    )


def _seasonal_mean(structure: Structure, inputs: Array, residuals: Array) -> Linear | None:
    """The seasonal mean of a headwater's residuals, or of a reach's inflow; None for other nodes.

    A weighted fit follows the quiet days, so its residuals lean up in the stormy season. Through a
    long memory, that would make every ordinary day of the other season look like a deficit.
    """
    if (structure.parents and not structure.routed) or not structure.seasons:
        return None
    waves = inputs[:, len(structure.terms) :]
    return _linear(LeastSquares.of(waves, residuals, np.full(waves.shape[1], np.nan), None))


def _linear(line: LeastSquares) -> Linear:
    estimates = line.estimates
    return Linear(estimates[0], estimates[1:])


def distribution_of(sample: Array, choices: Choices, parameters: int = 1) -> Distribution:
    """The distribution of a sample, of the kind that was chosen."""
    if choices.noise == "empirical":
        return Empirical(sample)
    return Gaussian(float(sample.mean()), float(sample.std(ddof=parameters)))


def _stationary_fit(
    structure: Structure, inputs: Array, y: Array, kind: Any, weights: Array | None = None
) -> LeastSquares:
    """The least-squares fit, constrained so that its autoregression is stationary.

    A memory that would not fade is damped until it does, over about the length of the training
    period, and the other coefficients are fitted around it.
    """
    given = np.full(inputs.shape[1], np.nan)
    given[: len(structure.terms)] = [
        np.nan if t.weight is None else t.weight for t in structure.terms
    ]
    own = {term.lag: j for j, term in enumerate(structure.terms) if term.source == structure.node}
    if kind == "sum" or isinstance(kind, Mapping):
        for j, term in enumerate(structure.terms):
            if term.source != structure.node:
                whole = kind.get(term.source, 1.0) if isinstance(kind, Mapping) else 1.0
                given[j] = whole / len(structure.lags(term.source))
    line = LeastSquares.of(inputs, y, given.copy(), weights)
    slopes = line.estimates[1:]
    rate = decay({lag: slopes[j] for lag, j in own.items()})
    if rate < 1:
        return line
    for lag, j in own.items():
        given[j] = slopes[j] * ((1 - 1 / len(y)) / rate) ** lag
    return LeastSquares.of(inputs, y, given, weights)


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
