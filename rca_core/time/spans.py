"""Spans of time: from a start to an end as a caller gives them, or as a run of flags."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed, suggest
from rca_core.time.frames import span_labels


def check_spans(table: object, nodes: Collection[str] | None = None) -> None:
    """Refuse a table that does not give a node (of these), a start and an end in each row."""
    needed = ("node", "start", "end")
    if not isinstance(table, pd.DataFrame) or not set(needed) <= set(table.columns):
        raise RcaError(
            f"The faults must be a DataFrame with the columns {listed(needed)}, "
            "as find_faults gives."
        )
    for node in table["node"].unique():
        if nodes is not None and node not in nodes:
            raise RcaError(f"'{node}' is not a node of the graph. {suggest(node, nodes)}")
    for node in table["node"][table[["start", "end"]].isna().any(axis=1)]:
        raise RcaError(f"A span at '{node}' has no start or no end. Give it both.")


def rows_between(times: pd.Index, start: Any, end: Any) -> tuple[int, int]:
    """The first row and the stop of a sorted index, from `start` to `end` inclusive."""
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


def runs(flags: Array) -> tuple[Array, Array]:
    """The first place and the stop of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]
