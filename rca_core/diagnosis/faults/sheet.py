"""Between a caller's frame and times, and a record and its places."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.faults.learning import knowledge_of
from rca_core.diagnosis.faults.record import Record, record_of
from rca_core.equations.network import Network
from rca_core.errors import RcaError, listed, suggest
from rca_core.graph import causal_order
from rca_core.time.frames import check_frame, span_labels
from rca_core.time.grid import on_grid

CONTEXT = 700
"""The rows on each side of a span that can bear on it, besides some of its own length."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """`places` has each row's place. `times` and `ordered` are the times and places in order."""

    record: Record
    places: Array
    times: pd.Index
    ordered: Array

    def span(self, start: Any, end: Any) -> tuple[int, int]:
        """The first place and the stop of the rows from `start` to `end`; equal if none."""
        first, stop = _rows_between(self.times, start, end)
        return (
            (int(self.ordered[first]), int(self.ordered[stop - 1]) + 1) if first < stop else (0, 0)
        )

    def rows(self, first: int, stop: int) -> slice:
        """Where some places lie in `times` and `ordered`."""
        return slice(*np.searchsorted(self.ordered, [first, stop]))

    def spans(self, table: pd.DataFrame) -> Iterator[tuple[str, int, int]]:
        """The node, first place and stop of each row of a table."""
        for node, start, end in zip(table["node"], table["start"], table["end"], strict=True):
            yield node, *self.span(start, end)

    def touching(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table without those rows that can be seen at once to lie outside this sheet."""
        if len(self.times) and table["start"].dtype == table["end"].dtype == self.times.dtype:
            return table[(table["start"] <= self.times[-1]) & (table["end"] >= self.times[0])]
        return table


def sheet_of(network: Network, frame: pd.DataFrame) -> Sheet:
    """A frame laid out for the tests of faults."""
    grid = on_grid(frame, causal_order(network.graph), network.step, 0)
    places = grid.place_of(np.arange(len(frame)))
    order = np.argsort(places, kind="stable")
    record = record_of(grid.values, knowledge_of(network).habits, grid.size)
    return Sheet(record, places, frame.index[order], places[order])


def sheet_around(network: Network, frame: pd.DataFrame, node: str, start: Any, end: Any) -> Sheet:
    """Only as much of a frame as bears on a node's span."""
    check_frame(frame, causal_order(network.graph))
    check_spans(network, pd.DataFrame([{"node": node, "start": start, "end": end}]))
    if frame.index.is_monotonic_increasing:
        first, stop = _rows_between(frame.index, start, end)
        margin = CONTEXT + 3 * (stop - first)
        frame = frame.iloc[max(first - margin, 0) : stop + margin]
    return sheet_of(network, frame)


def check_spans(network: Network, table: object) -> None:
    """Refuse a table that does not give a node of the graph, a start and an end in each row."""
    needed = ("node", "start", "end")
    if not isinstance(table, pd.DataFrame) or not set(needed) <= set(table.columns):
        raise RcaError(
            f"The faults must be a DataFrame with the columns {listed(needed)}, "
            "as find_faults gives."
        )
    for node in table["node"].unique():
        if node not in network.graph:
            raise RcaError(f"'{node}' is not a node of the graph. {suggest(node, network.graph)}")
    for node in table["node"][table[["start", "end"]].isna().any(axis=1)]:
        raise RcaError(f"A span at '{node}' has no start or no end. Give it both.")


def _rows_between(times: pd.Index, start: Any, end: Any) -> tuple[int, int]:
    try:
        first, stop = times.slice_locs(*span_labels(times, start, end))
    except (KeyError, TypeError, ValueError) as error:
        example = f", such as {times[0]}" if len(times) else ""
        raise RcaError(
            f"The span from {start} to {end} does not fit the data's index. "
            f"Give its ends as the data does{example}."
        ) from error
    if first > stop:
        raise RcaError(f"The span from {start} to {end} ends before it starts. Exchange the two.")
    return first, stop
