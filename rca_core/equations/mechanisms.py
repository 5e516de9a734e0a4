"""How a node follows from its inputs. Inputs are arrays of rows × terms, with no gaps."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from rca_core.arrays import Array

MECHANISMS = ("ols", "forest", "smooth", "sum")
FOREST_ROWS = 20_000
"""Each tree sees at most this many rows."""


class Mechanism(Protocol):
    def predict(self, inputs: Array) -> Array:
        """The node's expected value."""


@dataclass(frozen=True, eq=False)
class Linear:
    """An intercept and a slope a term."""

    intercept: float
    slopes: Array

    def predict(self, inputs: Array) -> Array:
        expected = np.full(len(inputs), self.intercept)
        for column, slope in zip(inputs.T, self.slopes, strict=True):
            expected += slope * column  # not a matrix product, whose rounding depends on the batch
        return expected


class Forest:
    """The paper's random forest: 100 trees of depth 7. It is flat outside the training range."""

    def __init__(self, inputs: Array, y: Array) -> None:
        from sklearn.ensemble import RandomForestRegressor

        # The trees work in single precision, so they are given standardised inputs.
        self._centre, self._spread = inputs.mean(axis=0), inputs.std(axis=0)
        self._level, self._size = y.mean(), y.std()
        self._forest = RandomForestRegressor(
            100, max_depth=7, oob_score=True, random_state=0, max_samples=min(len(y), FOREST_ROWS)
        ).fit(self._standardised(inputs), (y - self._level) / self._size)
        self.out_of_bag: Array = self._level + self._size * self._forest.oob_prediction_
        """Each training row's prediction by the trees that did not see it."""
        self._steps = self._as_steps() if inputs.shape[1] == 1 else None

    def _standardised(self, inputs: Array) -> Array:
        return np.clip((inputs - self._centre) / self._spread, -1e30, 1e30).astype(np.float32)

    def _as_steps(self) -> tuple[Array, Array]:
        """With one input the forest is a staircase, which is far quicker to look up."""
        trees = [tree.tree_ for tree in self._forest.estimators_]
        cuts = np.unique(np.concatenate([tree.threshold[tree.feature >= 0] for tree in trees]))
        inside = np.append(cuts, 1e30).astype(np.float32)
        inside = np.where(inside > np.append(cuts, np.inf), np.nextafter(inside, -np.inf), inside)
        return cuts, self._forest.predict(inside[:, None])

    def predict(self, inputs: Array) -> Array:
        standard = self._standardised(inputs)
        if self._steps is not None:
            cuts, heights = self._steps
            return self._level + self._size * heights[np.searchsorted(cuts, standard[:, 0])]
        return self._level + self._size * self._forest.predict(standard)


class Smooth:
    """A straight line plus a natural cubic spline in each input, and in their weighted sum.

    The splines go straight beyond the outer 2% of the data, so a flood continues the trend of the
    largest flows. Their curvature is penalised as generalised cross-validation prefers.
    """

    KNOTS = (0.02, 0.15, 0.35, 0.55, 0.75, 0.9, 0.98)

    def __init__(self, inputs: Array, y: Array) -> None:
        from scipy.interpolate import CubicSpline

        self._centre, self._spread = inputs.mean(axis=0), inputs.std(axis=0)
        standard = (inputs - self._centre) / self._spread
        self._mix = np.linalg.lstsq(standard, y - y.mean(), rcond=None)[0]
        straight = np.column_stack([np.ones(len(y)), standard])
        knots = [np.unique(np.quantile(axis, self.KNOTS)) for axis in self._axes(standard)]
        self._curved = [j for j, each in enumerate(knots) if len(each) > 2]
        # One basis function for each inner knot; the straight part covers the outer two.
        bases = [
            CubicSpline(knots[j], np.eye(len(knots[j]))[:, 1:-1], bc_type="natural")
            for j in self._curved
        ]
        axes = self._axes(standard)
        curves = [_continued(basis, axes[j]) for j, basis in zip(self._curved, bases, strict=True)]
        weights = _ridge(np.column_stack([straight, *curves]), y, straight.shape[1])
        line, *parts = np.split(weights, np.cumsum([b.shape[1] for b in (straight, *curves)])[:-1])
        self._line = Linear(line[0], line[1:])
        self._splines = [
            CubicSpline(knots[j], np.pad(part, 1), bc_type="natural")
            for j, part in zip(self._curved, parts, strict=True)
        ]

    def _axes(self, standard: Array) -> list[Array]:
        mixed = [Linear(0.0, self._mix).predict(standard)] if standard.shape[1] > 1 else []
        return [*standard.T, *mixed]

    def predict(self, inputs: Array) -> Array:
        standard = (inputs - self._centre) / self._spread
        expected, axes = self._line.predict(standard), self._axes(standard)
        for j, spline in zip(self._curved, self._splines, strict=True):
            expected += _continued(spline, axes[j])
        return expected


def _continued(spline: Any, x: Array) -> Array:
    """A spline's values, continued in a straight line beyond its knots."""
    inside = np.clip(x, spline.x[0], spline.x[-1])
    first, last = spline(spline.x[[0, -1]], 1)
    below, above = np.minimum(x - inside, 0), np.maximum(x - inside, 0)
    return spline(inside) + np.multiply.outer(below, first) + np.multiply.outer(above, last)


def _ridge(design: Array, y: Array, unpenalised: int) -> Array:
    gram, moment = design.T @ design, design.T @ y
    penalised = np.diag(np.arange(len(gram)) >= unpenalised)

    def trial(penalty: float) -> tuple[float, Array]:
        inverse = np.linalg.pinv(gram + penalty * len(y) * penalised, hermitian=True)
        weights, freedom = inverse @ moment, len(y) - 1.4 * np.trace(inverse @ gram)
        return (
            np.sum((y - design @ weights) ** 2) / freedom**2 if freedom > 0 else np.inf
        ), weights

    return min(map(trial, 10.0 ** np.arange(2, -7, -1)), key=lambda tried: tried[0])[1]
