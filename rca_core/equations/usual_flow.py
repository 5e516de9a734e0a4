"""Keeping a water balance's usual flows true to each gauge, and above zero.

A reach's inflow is fitted in the rows where all its gauges read, which may be wetter or drier than
the rest. Harmonics overshoot where a short wet season meets a long dry one, and a losing reach's
mean loss can be more than the mean flow of its dry season.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from rca_core.arrays import TINY, Array
from rca_core.baseline.seasons import CYCLES, HARMONICS, harmonics
from rca_core.equations.equation import Equation
from rca_core.equations.mechanisms import Linear
from rca_core.equations.terms import waves
from rca_core.time.grid import Grid

LOW_FLOW = 0.05
"""The quantile of a gauge's readings below which its usual flow never goes: the customary Q95."""
YEARLY = 1 + 2 * HARMONICS
"""A *curve* through the year is so many coefficients: its mean, then its sines and cosines."""


def with_usual_flows(
    balances: Mapping[str, Equation], grid: Grid, step: float
) -> dict[str, Equation]:
    """The balances, given in causal order, with each gauge's usual flow mended as it needs.

    `grid` holds the training rows, and `step` is in days.
    """
    missing = {node: np.isnan(grid.values[node]) for node in balances}
    unread = np.logical_and.reduce(list(missing.values()))
    gappy = {node for node, rows in missing.items() if (rows & ~unread).any()}
    fitted, damped, found = dict[str, Array](), dict[str, Array](), dict(balances)
    for node, equation in balances.items():
        terms = equation.structure.terms
        if any(term.weight is None for term in terms):  # its usual flow follows its rain's
            fitted[node] = damped[node] = np.append(equation.marginal.mean, np.zeros(YEARLY - 1))
            continue
        fitted[node], passed = (_routed(equation, its, step) for its in (fitted, damped))
        if gappy & {node, *equation.parents} and not equation.perfect:
            fitted[node] = _own_curve(equation, balances, grid)
        damped[node] = passed if equation.perfect else _damped(fitted[node], equation)
        if not _is_yearly(equation):
            damped[node] = np.append(damped[node][0], passed[1:])
        if (damped[node] != passed).any():
            found[node] = _moved(equation, damped[node] - passed)
    return found


def _routed(equation: Equation, curves: Mapping[str, Array], step: float) -> Array:
    """A gauge's curve: its usual inflow, and the curves above it after their travel times."""
    total = _inflow(equation)
    for term, weight in zip(equation.structure.terms, equation.slopes, strict=True):
        curve, delay = curves[term.source], 2 * np.pi * term.lag * step / CYCLES["year"]
        turned = (curve[1::2] + 1j * curve[2::2]) * np.exp(
            -1j * delay * np.arange(1, HARMONICS + 1)
        )
        total += weight * np.append(curve[0], np.column_stack([turned.real, turned.imag]))
    return total


def _own_curve(equation: Equation, balances: Mapping[str, Equation], grid: Grid) -> Array:
    """A gauge's curve from its own record, extended through its gaps by regression.

    The index gauge is the flow from above or the gauge below, whichever explains most of the gaps.
    """
    flow, terms = grid.values[equation.node].copy(), equation.structure.terms
    yearly = waves(grid, "year") if _is_yearly(equation) else []
    design = np.column_stack([np.ones(grid.size), *yearly])
    beside = [grid.values[n] for n, below in balances.items() if equation.node in below.parents]
    if terms:
        beside.append(equation.structure.inputs(grid)[:, : len(terms)] @ equation.slopes)
    if beside:
        index = max(beside, key=lambda other: _gaps_explained(flow, other))
        inputs, gaps = np.column_stack([design, index]), np.isnan(flow)
        flow[gaps] = inputs[gaps] @ _regressed(flow, inputs)
    curve = _regressed(flow, design)
    return np.pad(curve, (0, YEARLY - len(curve)))


def _gaps_explained(flow: Array, other: Array) -> float:
    """The number of a flow's gaps in which another read, times their squared correlation."""
    gaps, read = np.isnan(flow), ~np.isnan(other)
    if np.count_nonzero(both := read & ~gaps) < 2:
        return 0.0
    spread = np.cov(flow[both], other[both])
    return float((gaps & read).sum() * spread[0, 1] ** 2 / (spread.diagonal().prod() + TINY))


def _regressed(flow: Array, inputs: Array) -> Array:
    """The least-squares coefficients over the complete rows."""
    known = ~np.isnan(flow) & ~np.isnan(inputs).any(axis=1)
    return np.asarray(np.linalg.lstsq(inputs[known], flow[known], rcond=None)[0])


def _damped(curve: Array, equation: Equation) -> Array:
    """A gauge's curve, with as much of its swing as keeps it above the gauge's low flow."""
    low = equation.marginal.from_normal(ndtri([LOW_FLOW])).clip(0).item()
    dip = -(curve[1:] @ harmonics(np.arange(CYCLES["year"]), "year")).min()
    mean = curve[0] if curve[0] > low else equation.marginal.mean
    return np.append(mean, curve[1:] * np.clip((mean - low) / (dip + TINY), 0, 1))


def _is_yearly(equation: Equation) -> bool:
    return "year" in equation.structure.seasons


def _centre(equation: Equation) -> Linear:
    count = 2 * HARMONICS * len(equation.structure.seasons)
    return equation.seasonal_mean or Linear(equation.overall.mean, np.zeros(count))


def _inflow(equation: Equation) -> Array:
    """The curve of a reach's usual inflow."""
    centre, estimates = _centre(equation), equation.coefficients["estimate"].to_numpy()
    swing = estimates[1 + len(equation.structure.terms) :] + centre.slopes
    yearly = swing[: YEARLY - 1] if _is_yearly(equation) else np.zeros(YEARLY - 1)
    return np.append(estimates[0] + centre.intercept, yearly)


def _moved(equation: Equation, change: Array) -> Equation:
    """The equation with a curve added to its usual inflow."""
    centre = _centre(equation)
    slopes = centre.slopes.copy()
    if _is_yearly(equation):
        slopes[: YEARLY - 1] += change[1:]
    return replace(equation, seasonal_mean=Linear(centre.intercept + change[0], slopes))
