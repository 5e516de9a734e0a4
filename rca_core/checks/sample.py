"""The rows that the checks look at, and each node's residuals there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.network import Network
from rca_core.time.frames import check_frame
from rca_core.time.grid import Grid, on_grid, shifted

FEWEST_ROWS = 30
STRETCHES, STRETCH = 10, 1200
"""A longer period is represented by this many stretches of this many rows."""
LAGS = (1, 2, 3)


@dataclass(frozen=True, eq=False)
class Residuals:
    """One node over a grid. `noise` is `left` divided by its spread; `known` its places."""

    equation: Equation
    inputs: Array
    expected: Array
    left: Array
    noise: Array
    known: Array
    persistence: float

    @property
    def varies(self) -> bool:
        """Whether there is any noise to check."""
        return not self.equation.perfect and bool(np.ptp(self.noise[self.known]))

    @property
    def effective(self) -> float:
        """How many independent rows these are worth."""
        return len(self.known) * (1 - self.persistence) / (1 + self.persistence)


@dataclass(frozen=True, eq=False)
class Sample:
    """The training grid, and the nodes with enough residuals in training and after it."""

    grid: Grid
    training: dict[str, Residuals]
    later: dict[str, Residuals]


def sample_of(model: Network, frame: pd.DataFrame) -> Sample:
    """Lay out the training rows and the later ones by time."""
    reach = longest_lag(model.equations.values())
    check_frame(frame, list(model.equations))
    training, frame = _in_order(model.training), _in_order(frame)
    grid = _grid(model, training, reach)
    # The last training rows come along as history, and have no residuals of their own.
    later = _grid(model, frame.iloc[max(_first_after(training, frame) - reach, 0) :], reach)
    return Sample(grid, _residuals(model, grid), _residuals(model, later))


def correlation(a: Array, b: Array) -> float:
    """Pearson's, over the places that have both; zero if it is undefined."""
    both = ~np.isnan(a + b)
    if both.sum() < 3:
        return 0.0
    a, b = a[both] - a[both].mean(), b[both] - b[both].mean()
    size = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / size) if size else 0.0


def persistence(values: Array) -> float:
    """The correlation with the step before, kept between 0 and 0.999."""
    return float(np.clip(correlation(values, shifted(values, 1)), 0, 0.999))


def tamed(values: Array) -> Array:
    """With the outer 1% at each end pulled in, so that one flood does not decide a check."""
    known = values[~np.isnan(values)]
    return np.asarray(np.clip(values, *np.quantile(known, [0.01, 0.99]))) if len(known) else values


def _has_order(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) or index.dtype.kind in "Mmiuf"


def _in_order(frame: pd.DataFrame) -> pd.DataFrame:
    if frame.index.is_monotonic_increasing or not _has_order(frame.index):
        return frame
    return frame[frame.index.notna()].sort_index(kind="stable")


def _first_after(training: pd.DataFrame, frame: pd.DataFrame) -> int:
    if _has_order(frame.index) and frame.index.dtype.kind == training.index.dtype.kind:
        return int(frame.index.searchsorted(training.index[-1], side="right"))
    seen = np.flatnonzero(frame.index.isin(training.index[-1:]))
    return int(seen[-1]) + 1 if len(seen) else len(frame)


def _grid(model: Network, frame: pd.DataFrame, reach: int) -> Grid:
    length = STRETCH + reach
    if len(frame) > STRETCHES * length:
        starts = np.linspace(0, len(frame) - length, STRETCHES).astype(int)
        rows = (starts[:, None] + np.arange(length)).ravel()
        frame = frame.iloc[rows] if _has_order(frame.index) else frame.iloc[rows].set_axis(rows)
    # Even a model that ignores time is checked by time, so that a gap is not taken for a step.
    return on_grid(frame, list(model.equations), model.step, max(reach, *LAGS))


def _residuals(model: Network, grid: Grid) -> dict[str, Residuals]:
    found = {}
    for node, equation in model.equations.items():
        if grid.size < FEWEST_ROWS:
            break
        inputs, response = equation.structure.inputs(grid), equation.structure.response(grid)
        left, spread = equation.departures(inputs, response)
        noise = left / spread
        known = np.flatnonzero(~np.isnan(noise))
        if len(known) >= FEWEST_ROWS:
            found[node] = Residuals(
                equation, inputs, response - left, left, noise, known, persistence(noise)
            )
    return found
