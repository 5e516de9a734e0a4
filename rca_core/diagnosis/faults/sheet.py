"""Laying out a caller's frame for the tests of faults.

They compare each step with the last, and with the habits of training. So where a logger's interval
has changed, the frame is cut into *sheets* of one step each, and each sheet is tested against the
training period as it would have been read at that step.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.equations.network import Network
from rca_core.time.axis import TimeAxis
from rca_core.time.frames import check_frame, readings
from rca_core.time.index import check_kind, times_of
from rca_core.time.intervals import MOST_TIMES, phases
from rca_core.time.spans import check_spans, rows_between
from rca_core.time.thinning import thinnings

CONTEXT = 700
"""The rows on each side of a span that can bear on it, besides travel times and its own length."""


class Sheet(NamedTuple):
    """A `frame` of some `rows` of the caller's, and a `network` whose baseline has their step.

    That is `every` so many of the model's. `own` flags the readings on which it has the last word.
    """

    network: Network
    frame: pd.DataFrame
    rows: Array
    every: int
    own: Mapping[str, Array]

    def own_between(self, node: str, start: Any, end: Any) -> Array:
        """Whether each of a node's rows from `start` to `end` is its `own`."""
        return self.own[node][slice(*rows_between(self.frame.index, start, end))]

    def in_steps(self, faults: pd.DataFrame) -> pd.DataFrame:
        """A table of faults, with each clock's shift counted in this sheet's steps."""
        if "shift" not in faults:
            return faults
        shifts = pd.to_numeric(faults["shift"], errors="coerce") / self.every
        return faults.assign(shift=shifts.where(shifts % 1 == 0))


def sheets(network: Network, frame: pd.DataFrame) -> list[Sheet]:
    """The sheets of a frame. None are needed, and the list is empty, if it has the model's step."""
    columns, found = readings(frame, network.baseline.order), []
    for rows, every, own, sparser in thinnings(frame.index, network.step, columns):
        values = {n: np.where(sparser[n], np.nan, its[rows]) for n, its in columns.items()}
        at_step = network.keep("coarser", every, partial(_coarser, network, every), MOST_TIMES)
        found.append(Sheet(at_step, pd.DataFrame(values, frame.index[rows]), rows, every, own))
    return found


def _coarser(network: Network, every: int) -> Network:
    """The network at a longer step, without its equations, which no test of faults uses."""
    baseline = network.baseline.coarser(every) if every > 1 else network.baseline
    return replace(
        network, equations={}, training=baseline.training, step=baseline.step, baseline=baseline
    )


def laid_out(
    baseline: Baseline, frame: pd.DataFrame, *, numbered: bool = False
) -> tuple[TimeAxis, Record]:
    """Where a frame's rows stand in time, and its readings there."""
    columns, axis = (
        readings(frame, baseline.order),
        TimeAxis.of(frame.index, 1 if numbered else baseline.step),
    )
    return axis, baseline.record({n: axis.spread(c) for n, c in columns.items()})


def around(
    baseline: Baseline, frame: pd.DataFrame, node: str, start: Any, end: Any
) -> pd.DataFrame:
    """Only as much of a frame as bears on a node's span."""
    check_frame(frame, baseline.order)
    check_spans(pd.DataFrame([{"node": node, "start": start, "end": end}]), baseline.graph)
    if not frame.index.is_monotonic_increasing:
        return frame
    first, stop = rows_between(frame.index, start, end)
    margin = CONTEXT + 3 * (stop - first + baseline.longest_lag)
    times = times_of(frame.index[max(first - margin, 0) : stop + margin])
    check_kind(times, baseline.step)
    if (phase := phases(times, baseline.step)) is not None:
        margin *= phase.max() + 1  # as many for each phase
    return frame.iloc[max(first - margin, 0) : stop + margin]


def placed(
    baseline: Baseline, axis: TimeAxis, table: pd.DataFrame
) -> Iterator[tuple[str, int, int]]:
    """The node, first place and stop of each row of a table; 0 and 0 if it is off the axis."""
    check_spans(table, baseline.graph)
    off = [False] * len(table)
    if len(axis.times) and table["start"].dtype == table["end"].dtype == axis.times.dtype:
        off = (table["start"] > axis.times[-1]) | (table["end"] < axis.times[0])  # spares a search
    for node, start, end, outside in zip(
        table["node"], table["start"], table["end"], off, strict=True
    ):
        yield (node, 0, 0) if outside and start <= end else (node, *axis.span(start, end))
