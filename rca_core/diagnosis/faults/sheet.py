"""Laying out a caller's frame for the tests of faults."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.time.axis import TimeAxis
from rca_core.time.frames import check_frame, readings
from rca_core.time.spans import check_spans, rows_between

CONTEXT = 700
"""The rows on each side of a span that can bear on it, besides travel times and its own length."""


def laid_out(
    baseline: Baseline, frame: pd.DataFrame, *, numbered: bool = False
) -> tuple[TimeAxis, Record]:
    """Where a frame's rows stand in time, and its readings there."""
    columns, axis = (
        readings(frame, baseline.order),
        TimeAxis.of(frame.index, 1 if numbered else baseline.step),
    )
    return axis, Record.of({n: axis.spread(c) for n, c in columns.items()}, baseline.profiles)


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
