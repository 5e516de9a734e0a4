"""Which of a frame's columns a graph is suggested for, and how many there may be."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError
from rca_core.fitting.suggest.changes import FEWEST
from rca_core.time.axis import TimeAxis
from rca_core.time.grid import on_grid, step_of

MOST_SERIES = 2000
"""Every pair is compared at every lag, and so many linked series already take several minutes."""
MOST_VALUES = 100_000_000
"""Time steps × series, gaps included. Their working copies take about 3 GB."""


def usable_series(frame: pd.DataFrame) -> tuple[list[str], Array, Any]:
    """The series that vary, in an order that the readings decide; series × time; and the step."""
    names = []
    for name, column in frame.items():
        known = _known(column.to_numpy(float, na_value=np.nan)) if is_numeric(column) else ()
        if len(known) > FEWEST and np.ptp(known):
            names.append(name)
            _check_size(len(frame), len(names))
    if len(names) < 2:
        raise RcaError(
            f"Suggesting a graph takes at least two series that vary, with over {FEWEST} readings "
            "each. Load a longer period, or draw the graph."
        )
    step = step_of(frame.index)
    _check_size(TimeAxis.of(frame.index, step).size, len(names))
    values = on_grid(frame, names, step, reach=0).values
    names.sort(key=lambda name: ((own := _known(values[name])).mean(), own.std(), str(name)))
    return names, np.array([values[name] for name in names]), step


def is_numeric(column: pd.Series) -> bool:
    """Whether a column holds numbers."""
    return column.infer_objects().dtype.kind in "fiub"


def _known(values: Array) -> Array:
    return values[np.isfinite(values)]


def _check_size(steps: int, series: int) -> None:
    """Refuse too much, before the time or the memory is spent."""
    if series > MOST_SERIES:
        raise RcaError(
            f"The data has too many series to suggest a graph from: the limit is {MOST_SERIES:,}. "
            "Load one basin at a time, or import the graph."
        )
    if steps * series > MOST_VALUES:
        raise RcaError(
            f"The data has too many values to suggest a graph from: the limit is {MOST_VALUES:,} "
            f"(time steps × series, gaps included), which is {MOST_VALUES // steps:,} series of "
            f"its {steps:,} steps. Load a shorter period, a coarser step or fewer series."
        )
