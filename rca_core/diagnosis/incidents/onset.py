"""An incident's onset, by a scan for a change point.

The onset is the first row at which the summed change reaches half its greatest size, moved back
over any rows that lead up to it with a fifth. A return to training's level does not count.
"""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.chance import critical_value
from rca_core.diagnosis.incidents.change import change
from rca_core.diagnosis.incidents.files import record_around
from rca_core.diagnosis.incidents.ownership import Ownership
from rca_core.diagnosis.incidents.ranking import rank
from rca_core.diagnosis.incidents.result import Incident
from rca_core.diagnosis.incidents.scene import Scene, open_inquiry
from rca_core.diagnosis.incidents.summary import rows_before
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.equations.network import Network

MOST_TRIED = 300
"""Of more rows than this, only some are tried at first: a lasting change shows in the next."""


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
    record = record_around(network, frame, at, series)
    inquiry = open_inquiry(network, frame, target, slice(*record) if record else at, series, normal)
    first, last = inquiry.window[[0, -1]]
    stop = min(last + 1, first + THRESHOLDS.file_rows_in_a_day)
    onset = _onset(inquiry.scene, np.arange(max(first - THRESHOLDS.ahead, 1), stop))
    return rank(network, inquiry, inquiry.window if onset is None else np.arange(onset, last + 1))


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
    rows = np.arange(row, min(row + THRESHOLDS.ahead, len(scene.line.steps)))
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
    bar = critical_value(len(scene.layout.columns), THRESHOLDS.ahead, THRESHOLDS)
    return float(np.maximum(lasting - bar, 0).sum())
