"""An incident's onset, by a scan for a change point, and the rows that are an incident's file.

The onset is the first row at which the summed change reaches half its greatest size, moved back
over any rows that lead up to it with a fifth. A return to training's level does not count.
"""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.change import change
from rca_core.diagnosis.incidents.ownership import Ownership
from rca_core.diagnosis.incidents.ranking import critical_value, rank
from rca_core.diagnosis.incidents.result import Incident
from rca_core.diagnosis.incidents.scene import Scene, set_scene
from rca_core.diagnosis.incidents.summary import rows_before
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.equations.network import Network
from rca_core.graph import lineage
from rca_core.time.frames import readings, rows_at
from rca_core.time.timeline import Timeline

MOST_TRIED = 300
"""Of more rows than this, only some are tried at first: a lasting change shows in the next."""


def record_around(network: Network, frame: pd.DataFrame, at: Any) -> tuple[Any, Any] | None:
    """The first and last time of the incident's file that holds the rows `at`, if one does.

    That is a short run of rows outside training, which long gaps part from the frame's others.
    """
    line = Timeline.of(frame.index, network.step)
    inside, gaps = line.find(rows_at(frame, at)), np.diff(line.steps)
    cuts = np.flatnonzero(gaps > THRESHOLDS.look_back * line.spacing) + 1
    if not len(cuts) or not len(inside):
        return None
    bounds = np.concatenate([[0], cuts, [len(line.rows)]])
    run = np.searchsorted(cuts, inside[0], "right")
    first, beyond = bounds[run : run + 2]
    times = frame.index[line.rows[first:beyond]]
    brief = isinstance(times, pd.DatetimeIndex) and times[-1] - times[0] < pd.Timedelta(days=1)
    most = THRESHOLDS.file_rows_in_a_day if brief else THRESHOLDS.file_rows
    short = len(times) <= min(most, np.diff(bounds).max() / 2)
    apart = all(gaps[cut - 1] > len(times) for cut in (first, beyond) if cut in cuts)
    if not (short and apart and inside[-1] < beyond) or times.isin(network.training.index).any():
        return None
    return times[0], times[-1]


def needs_ranking(network: Network, frame: pd.DataFrame, target: str, at: Any) -> bool:
    """Whether the fitted equations cannot be trusted to trace what the target shows at `at`.

    In an incident's file, levels may have moved and lags have no history. And a node that has no
    equation, such as a switch that never moved in training, is blamed for nothing when it moves.
    """
    if record_around(network, frame, at):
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


def examine(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any,
    *,
    series: Ownership = None,
    normal: pd.DataFrame | None = None,
) -> Incident:
    """The incident around the rows `at`, from an onset that is found and not given.

    In an incident's file, all of it is searched, and all of it ranked if no onset shows. Elsewhere
    the onset is sought in the rows `at` and a little before them.
    """
    record = record_around(network, frame, at)
    scene = set_scene(network, frame, target, slice(*record) if record else at, series, normal)
    first, last = scene.window[[0, -1]]
    stop = min(last + 1, first + THRESHOLDS.file_rows_in_a_day)
    onset = _onset(scene, np.arange(max(first - THRESHOLDS.ahead, 1), stop))
    return rank(scene, scene.window if onset is None else np.arange(onset, last + 1))


def _onset(scene: Scene, rows: Array) -> int | None:
    """Where the change began that first reaches half the greatest in these rows."""
    stride = len(rows) // MOST_TRIED + 1
    sizes = np.array([_jump(scene, row) for row in rows[::stride]])
    if not sizes.any():
        return None
    found = stride * int(np.argmax(sizes >= sizes.max() / 2))
    between = range(max(found - stride + 1, 0), found)
    found = next((i for i in between if _jump(scene, rows[i]) >= sizes.max() / 2), found)
    while found and _jump(scene, rows[found - 1]) >= sizes.max() / 5:  # the cause may move alone
        found -= 1
    return int(rows[found])


def _jump(scene: Scene, row: int) -> float:
    """The surprise past everyday variation that sets in at a row, summed over the series."""
    rows = np.arange(row, min(row + THRESHOLDS.ahead, len(scene.times)))
    before = rows_before(scene, rows)
    if not len(before):
        return 0.0
    new, odd = (change(scene, its, rows, THRESHOLDS) for its in (before, before[:0]))
    # A return to training's level is a recovery. np.fmin passes over series unknown to training.
    views = [
        np.where(np.isnan(a), 0, np.fmin(t_loss(a), t_loss(b)))
        for a, b in ((new.alone, odd.alone), (new.given, odd.given))
    ]
    nats = np.maximum(*views)
    lasting = np.minimum(nats[0], nats.sum(axis=0) / max(len(rows), 2))
    bar = critical_value(len(scene.columns), THRESHOLDS.ahead, THRESHOLDS)
    return float(np.maximum(lasting - bar, 0).sum())
