"""The rows that the checks look at, and each node's residuals there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.serial import effective_size, lag_correlation
from rca_core.equations.departures import departures
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.network import Network
from rca_core.time.frames import check_frame
from rca_core.time.grid import Grid, on_grid

FEWEST_ROWS = 30
STRETCHES, STRETCH = 10, 1200
"""A longer period is represented by this many stretches of this many rows."""
LAGS = (1, 2, 3)


@dataclass(frozen=True, eq=False)
class NodeResiduals:
    """One node's residuals over a grid. `noise` is them standardised; `known` their places."""

    equation: Equation
    inputs: Array
    expected: Array
    values: Array
    noise: Array
    known: Array
    autocorrelation: float
    rounded: bool

    @property
    def varies(self) -> bool:
        """Whether there is any noise to check."""
        return not self.equation.perfect and bool(np.ptp(self.noise[self.known]))

    @property
    def effective_size(self) -> float:
        """The effective sample size."""
        return effective_size(len(self.known), self.autocorrelation)


@dataclass(frozen=True, eq=False)
class Sample:
    """The training grid, and the nodes with enough residuals in training and after it."""

    grid: Grid
    training: dict[str, NodeResiduals]
    later: dict[str, NodeResiduals]


def sample_of(model: Network, frame: pd.DataFrame) -> Sample:
    """The residuals in training and after it, laid out by time."""
    reach = longest_lag(model.equations.values())
    check_frame(frame, list(model.equations))
    training, frame = _in_order(model.training), _in_order(frame)
    grid = _grid(model, training, reach)
    # The last training rows come along as history, and have no residuals of their own.
    later = _grid(model, frame.iloc[max(_first_after(training, frame) - reach, 0) :], reach)
    return Sample(grid, _residuals(model, grid), _residuals(model, later))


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


def _residuals(model: Network, grid: Grid) -> dict[str, NodeResiduals]:
    found = {}
    for node, equation in model.equations.items():
        if grid.size < FEWEST_ROWS:
            break
        given, response = departures(model, equation, grid), equation.structure.response(grid)
        inputs, values, noise = given.inputs, given.residuals, given.standardised()
        known = np.flatnonzero(~np.isnan(noise))
        if len(known) >= FEWEST_ROWS:
            rho = max(lag_correlation(noise), 0)
            found[node] = NodeResiduals(
                equation, inputs, response - values, values, noise, known, rho, given.rounded
            )
    return found
