"""What chance alone reaches: the greatest surprise of any series, in windows of the quiet rows.

This is the null distribution of a maximum statistic, so it allows for the number of series, for
their heavy tails and for their dependence. Each window is judged by fits that left its block of
the record out, as the incident is judged by fits that never saw it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.scene import Layout, Scene, set_scene
from rca_core.diagnosis.incidents.summary import surprises_in
from rca_core.diagnosis.incidents.thresholds import IncidentThresholds
from rca_core.time.timeline import Timeline

BLOCKS, WINDOWS = 4, 25
"""The record is cut into so many blocks, with up to so many windows in each."""
MOST_ROWS = 8000
"""Of a longer record, the latest rows are used."""


def critical_value(series: int, rows: int, thresholds: IncidentThresholds) -> float:
    """The surprise from which a series has changed, with Bonferroni's allowance for many."""
    return float(t_loss(thresholds.unusual) + np.log(series) / rows)


def held_out_scenes(layout: Layout, record: pd.DataFrame, step: Any) -> list[Scene]:
    """The scene of each block of a quiet record, with its series fitted to the other blocks."""
    line = Timeline.of(record.index, step).rows_of(slice(-MOST_ROWS, None))
    values, scenes = layout.table(record.iloc[line.rows]), []
    for rows in np.array_split(np.arange(len(values)), BLOCKS) if len(values) >= BLOCKS else ():
        others = values.copy()
        others[rows] = np.nan
        fits = [layout.fit(line, others, j) for j in range(len(layout.columns))]
        scenes.append(set_scene(layout, line.rows_of(rows), values[rows], fits))
    return scenes


def reached_by_chance(
    records: list[list[Scene]], before: int, during: int, thresholds: IncidentThresholds
) -> float:
    """The greatest surprise of any series that all but a few quiet windows stay below.

    The windows have as many rows `before` and `during` as the incident, as far as a block allows.
    """
    greatest = np.zeros(BLOCKS * WINDOWS)
    for scenes in filter(None, records):
        found = [_greatest(scene, before, during, thresholds) for scene in scenes]
        greatest = np.maximum(greatest, np.concatenate(found))
    return float(np.quantile(greatest, 1 - thresholds.false_alarms))


def _greatest(scene: Scene, before: int, during: int, thresholds: IncidentThresholds) -> Array:
    """The greatest surprise in each of a block's windows, repeated if there are too few."""
    fitted = ~np.isnan(scene.alone.spread)
    found = [
        np.max(surprises_in(scene, *rows, thresholds)[0].size, where=fitted, initial=0)
        for rows in _windows(len(scene.line.steps), before, during)
    ]
    return np.resize(found, WINDOWS)


def _windows(rows: int, before: int, during: int) -> Iterator[tuple[Array, Array]]:
    """Evenly spaced windows, each after its rows before. They overlap by three quarters at most."""
    shrunk = min(rows / (before + during), 1)
    before, during = int(before * shrunk), max(int(during * shrunk), 1)
    count = min(4 * (rows - before - during) // during + 1, WINDOWS)
    for first in np.linspace(before, rows - during, count).astype(int):
        yield np.arange(first - before, first), np.arange(first, first + during)
