"""Which rows are an incident's file, and when the ranking must answer for the fitted equations."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.incidents.ownership import Ownership, owned_series
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.equations.network import Network
from rca_core.graph import lineage
from rca_core.time.frames import readings, rows_at
from rca_core.time.timeline import Timeline


def record_around(
    network: Network, frame: pd.DataFrame, at: Any, series: Ownership = None
) -> tuple[Any, Any] | None:
    """The first and last time of the incident's file that holds the rows `at`, if one does.

    That is a short run of rows outside training, which long gaps part from the frame's others.
    Where nodes have further `series`, which no equation reads, it may also adjoin training.
    """
    line = Timeline.of(frame.index, network.step)
    inside = line.find(rows_at(frame, at))
    if not len(inside):
        return None
    times = frame.index[line.rows]
    run = _run_apart(line, times, inside)
    if run is None or run.isin(network.training.index).any():
        further = any(owned_series(network.graph, frame, series).values())
        run = _run_beside(times, times.isin(network.training.index), inside) if further else None
    return None if run is None else (run[0], run[-1])


def _run_apart(line: Timeline, times: pd.Index, inside: Array) -> pd.Index | None:
    gaps = np.diff(line.steps)
    cuts = np.flatnonzero(gaps > THRESHOLDS.look_back * line.spacing) + 1
    bounds = np.concatenate([[0], cuts, [len(times)]])
    first, beyond = bounds[np.searchsorted(cuts, inside[0], "right") :][:2]
    run = times[first:beyond]
    short = (len(run) <= THRESHOLDS.file_rows or _brief(run)) and 2 * len(run) <= max(
        np.diff(bounds)
    )
    apart = all(gaps[cut - 1] > len(run) for cut in (first, beyond) if cut in cuts)
    return run if short and apart and inside[-1] < beyond else None


def _run_beside(times: pd.Index, trained: Array, inside: Array) -> pd.Index | None:
    stretch = np.cumsum(trained)
    run = times[(stretch == stretch[inside[0]]) & ~trained]
    return run if trained.any() and times[inside].isin(run).all() and _brief(run) else None


def _brief(run: pd.Index) -> bool:
    within_a_day = isinstance(run, pd.DatetimeIndex) and run[-1] - run[0] < pd.Timedelta(days=1)
    return within_a_day and len(run) <= THRESHOLDS.file_rows_in_a_day


def needs_ranking(
    network: Network, frame: pd.DataFrame, target: str, at: Any, series: Ownership = None
) -> bool:
    """Whether the fitted equations cannot be trusted to trace what the target shows at `at`.

    In an incident's file, levels may have moved and lags have no history. And a node that has no
    equation, such as a switch that never moved in training, is blamed for nothing when it moves.
    """
    if record_around(network, frame, at, series):
        return True
    constants = network.keep("constants", None, lambda: _constants(network))
    upstream = [node for node in lineage(network.graph, target) if node in constants]
    now = readings(frame.iloc[rows_at(frame, at)], [node for node in upstream if node in frame])
    return any((np.abs(values - constants[node]) > 0).any() for node, values in now.items())


def _constants(network: Network) -> dict[str, float]:
    """The one value of each node that never varied in training."""
    unfitted = readings(network.training, [n for n in network.graph if n not in network.equations])
    seen = {node: np.unique(values[~np.isnan(values)]) for node, values in unfitted.items()}
    return {node: values[0] for node, values in seen.items() if len(values) == 1}
