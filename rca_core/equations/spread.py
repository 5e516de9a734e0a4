"""Heteroscedastic noise: a gamma regression of absolute residuals on the level and its changes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array, thinned
from rca_core.equations.terms import Structure

WORTHWHILE = 0.02
"""The least gain in log-likelihood a row that makes varying noise worth having."""
FIRST_ROWS = 2000
"""The regression starts on about this many rows, and then settles on all of them."""
QUANTILE_ROWS = 10_000
SETTLED = 2e-3
"""It stops once a step changes the sizes by less than this share."""


@dataclass(frozen=True, eq=False)
class _Features:
    """`level` is a low expected value and a usual rise above it. `changes` are the usual ones."""

    level: tuple[float, float]
    changes: Mapping[tuple[int, int], float]

    def __call__(self, inputs: Array, expected: Array) -> Iterator[Array]:
        low, unit = self.level
        yield np.log1p(np.maximum(expected - low, 0) / unit)
        for (a, b), usual in self.changes.items():
            change = (inputs[:, a] - inputs[:, b]) / usual
            size = np.log1p(np.abs(change))
            rise = size * (change > 0)
            yield from (rise, size - rise)


@dataclass(frozen=True, eq=False)
class Spread:
    """A log-linear model of a residual's typical size, relative to its size overall.

    It sees the expected level and each input's latest rise and fall, never the reading itself.
    """

    features: _Features
    weights: Array
    limits: tuple[float, float]
    worthwhile: bool

    def __call__(self, inputs: Array, expected: Array) -> Array:
        logs = np.full(len(expected), self.weights[0])
        for weight, feature in zip(self.weights[1:], self.features(inputs, expected), strict=True):
            logs += weight * feature
        return np.exp(np.clip(logs, *self.limits, out=logs), out=logs)


def fit_spread(
    structure: Structure,
    inputs: Array,
    expected: Array,
    residuals: Array,
    near: Spread | None = None,
) -> tuple[Spread, Array]:
    """The spread, and its value in each row. `near` is one fitted to much the same residuals."""
    terms = structure.terms
    firsts = [j for j, term in enumerate(terms) if not j or terms[j - 1].source != term.source]
    pairs = [(j, j + 1) for j in firsts if j + 1 < len(terms) and j + 1 not in firsts]
    low, middle = np.quantile(thinned(expected, QUANTILE_ROWS), [0.01, 0.5])
    features = _Features(
        (low, max(middle - low, 1e-3 * expected.std(), 1e-300)),
        {(a, b): np.mean(np.abs(inputs[:, a] - inputs[:, b])) / 4 + 1e-300 for a, b in pairs},
    )
    table = np.array([np.ones(len(expected)), *features(inputs, expected)])
    sizes = np.abs(residuals)
    sizes = sizes / sizes.mean() + 0.02
    weights = _gamma_regression(table, sizes, near.weights if near else None)
    fitted = weights @ table
    values = np.exp(fitted)
    gain = np.log(np.mean(sizes)) - np.log(np.mean(sizes / values)) - fitted.mean()
    limits = (
        float(np.quantile(thinned(fitted, QUANTILE_ROWS), 0.01)),
        float(fitted.max() + np.log(3)),
    )
    worthwhile = gain > WORTHWHILE + 2 * len(table) * np.log(len(sizes)) / len(sizes)
    return Spread(features, weights, limits, worthwhile), np.maximum(values, np.exp(limits[0]))


def _gamma_regression(table: Array, sizes: Array, weights: Array | None) -> Array:
    """Weights for a log link, with no row counted as over 31 times its expected size."""

    def excess(table: Array, sizes: Array, weights: Array) -> Array:
        return np.minimum(sizes * np.exp(-weights @ table) - 1, 30)

    short, ridge = len(sizes) < 2 * FIRST_ROWS, 5 * np.eye(len(table))
    if weights is None or short:
        few = thinned(table, FIRST_ROWS).copy(), thinned(sizes, FIRST_ROWS).copy()
        solver = np.linalg.inv(few[0] @ few[0].T + ridge) @ few[0] / 2
        weights = np.zeros(len(table))
        for _ in range(25):  # halved scoring steps, which are safe from any start
            weights = weights + solver @ excess(*few, weights)
        if short:
            return weights
    working = excess(table, sizes, weights)
    curvature = (table * np.maximum(working + 1, 0.7)) @ table.T + ridge
    for _ in range(25):
        step = np.linalg.solve(curvature, table @ working)
        weights = weights + step
        if step @ curvature @ step < SETTLED**2 * len(sizes):
            break
        working = excess(table, sizes, weights)
    return weights


class Scatter:
    """A rolling estimate of the noise's scale over that in training, which only ever widens it.

    Rivers are regulated and gauges replaced, and otherwise a threshold would lose its meaning for
    good. Scatter is measured between successive steps, so a lasting offset does not widen it, and
    over a long window with each step capped, so one event hardly does.
    """

    SLACK, CAP = 1.25, 8

    def __init__(self, noises: Array) -> None:
        self.window = max(200, len(noises) // 30)
        steps = np.abs(np.diff(noises))
        self._usual = np.minimum(steps, self.CAP * steps.mean()).mean()

    def __call__(self, noises: Array) -> Array:
        """A factor of at least 1 for each place of a grid, from the places before it."""
        steps = np.minimum(np.abs(np.diff(noises, prepend=np.nan)) / self._usual, self.CAP)
        sums, counts = (
            np.cumsum(np.pad(part, (self.window + 1, 0)))[:-1]
            for part in (np.nan_to_num(steps), ~np.isnan(steps))
        )
        total, count = (part[self.window :] - part[: -self.window] for part in (sums, counts))
        return np.asarray(np.maximum((total + self.window - count) / self.window / self.SLACK, 1))
