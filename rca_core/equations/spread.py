"""Noise whose size depends on the level, and on how fast the inputs are changing."""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.equations.terms import Structure

WORTHWHILE = 0.02
"""The least gain in log-likelihood a row that makes varying noise worth having."""


class Spread:
    """A log-linear model of a residual's typical size, relative to its size overall.

    It sees the expected level and each input's latest rise and fall, never the reading itself.
    """

    def __init__(
        self, structure: Structure, inputs: Array, expected: Array, residuals: Array
    ) -> None:
        terms = structure.terms
        firsts = [j for j, term in enumerate(terms) if not j or terms[j - 1].source != term.source]
        self._pairs = [(j, j + 1) for j in firsts if j + 1 < len(terms) and j + 1 not in firsts]
        low, middle = np.quantile(expected, [0.01, 0.5])
        self._level = low, max(middle - low, 1e-3 * expected.std(), 1e-300)
        self._changes = [
            np.mean(np.abs(inputs[:, a] - inputs[:, b])) / 4 + 1e-300 for a, b in self._pairs
        ]
        features = np.array([np.ones(len(expected)), *self._features(inputs, expected)]).T
        sizes = np.abs(residuals) / np.abs(residuals).mean() + 0.02
        # Scoring steps of a gamma regression with a log link, whose weights are all one.
        solver = np.linalg.pinv(features.T @ features + 5 * np.eye(features.shape[1])) @ features.T
        self._weights = np.zeros(features.shape[1])
        for _ in range(25):
            self._weights += (
                solver @ np.minimum(sizes * np.exp(-features @ self._weights) - 1, 30) / 2
            )
        fitted = features @ self._weights
        self._limits = np.quantile(fitted, 0.01), fitted.max() + np.log(3)
        gain = np.log(np.mean(sizes)) - np.log(np.mean(sizes * np.exp(-fitted))) - fitted.mean()
        self.worthwhile = gain > WORTHWHILE + 2 * features.shape[1] * np.log(len(sizes)) / len(
            sizes
        )

    def _features(self, inputs: Array, expected: Array) -> Iterator[Array]:
        low, unit = self._level
        yield np.log1p(np.maximum(expected - low, 0) / unit)
        for (a, b), usual in zip(self._pairs, self._changes, strict=True):
            change = (inputs[:, a] - inputs[:, b]) / usual
            size = np.log1p(np.abs(change))
            rise = size * (change > 0)
            yield from (rise, size - rise)

    def __call__(self, inputs: Array, expected: Array) -> Array:
        logs = np.full(len(expected), self._weights[0])
        for weight, feature in zip(
            self._weights[1:], self._features(inputs, expected), strict=True
        ):
            logs += weight * feature
        return np.exp(np.clip(logs, *self._limits, out=logs), out=logs)


class Scatter:
    """Widens a node's noise while it has lately scattered more than it did in training.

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
