"""Cutting a record whose loggers changed their interval into parts that each have one step."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.time.axis import TimeAxis
from rca_core.time.index import as_times, time_order, times_of
from rca_core.time.intervals import intervals_of, phases


class Thinning(NamedTuple):
    """Some `rows` of a frame, earliest first, that are `every` so many steps apart.

    By series, `own` flags the readings that were logged at this interval, and `sparser` those at a
    longer one. The rest were logged more often, and only bear witness here.
    """

    rows: Array
    every: int
    own: Mapping[str, Array]
    sparser: Mapping[str, Array]


def every_nth(index: pd.Index, step: Any, every: int) -> Iterator[Array]:
    """Each set of rows that are `every` so many steps apart, earliest first. None is in two."""
    order = time_order(index)
    times = times_of(index)[order]
    phase = phases(times, step)
    phase = np.zeros(len(times), dtype=int) if phase is None else phase
    for which in (phase == k for k in np.unique(phase)):
        steps = np.cumsum(np.rint(np.diff(times[which], prepend=times[which][:1]) / step))
        yield from (order[which][steps % every == k] for k in np.unique(steps % every))


def thinnings(index: pd.Index, step: Any, columns: Mapping[str, Array]) -> list[Thinning]:
    """Parts in which each reading is some part's own. Empty if the record has one step."""
    if step is None or as_times(index).dtype.kind not in "Mmiuf":
        return []
    axis = TimeAxis.of(index, step)
    found = {node: intervals_of(axis.spread(column)) for node, column in columns.items()}
    # The interval on each side of each row: a reading at a change belongs to both.
    sides = {
        node: its.take([axis.places, axis.places + 1], mode="clip")
        for node, its in found.items()
        if its is not None
    }
    if not sides and phases(times_of(index)[time_order(index)], step) is None:
        return []
    parts, usual = [], np.ones((2, len(index)), dtype=np.int8)
    for every in sorted({1, *(k for its in sides.values() for k in np.unique(its).tolist())}):
        for rows in every_nth(index, step, every):
            own, sparser = {}, {}
            for node, column in columns.items():
                beside, read = sides.get(node, usual)[:, rows], ~np.isnan(column[rows])
                own[node] = read & (beside == every).any(axis=0)
                sparser[node] = read & (beside > every).all(axis=0)
            if any(flags.any() for flags in own.values()):
                parts.append(Thinning(rows, every, own, sparser))
    return parts
