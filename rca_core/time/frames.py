"""Taking numbers and rows out of whatever frame the caller has."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError
from rca_core.graph import check_columns
from rca_core.time.index import as_times, check_times


def check_frame(frame: pd.DataFrame, nodes: Sequence[str]) -> None:
    """Refuse what is not a frame with these columns."""
    if not isinstance(frame, pd.DataFrame):
        raise RcaError(
            f"Expected a pandas DataFrame, not {type(frame).__name__}. "
            "After data = read_series(...), pass data.frame."
        )
    check_columns(nodes, frame.columns)


def in_time(frame: pd.DataFrame, step: Any) -> pd.DataFrame:
    """The frame with real times for an index, for questions about spans. Refuses an unfit one."""
    check_frame(frame, ())
    if not len(frame):
        return frame
    check_times(frame.index, step)
    times = as_times(frame.index)
    return frame if times is frame.index else frame.set_axis(times)


def readings(frame: pd.DataFrame, nodes: Sequence[str]) -> dict[str, Array]:
    """Each node's column as floats, with NaN for whatever is missing or infinite."""
    check_frame(frame, nodes)
    return {node: _floats(frame[node], node) for node in nodes}


def _floats(column: pd.Series | pd.DataFrame, name: str) -> Array:
    if isinstance(column, pd.DataFrame):
        raise RcaError(f"The data has several columns named '{name}'. Rename all but one.")
    if column.dtype.kind in "mMc":
        raise RcaError(f"'{name}' holds {column.dtype} values, not readings. Leave it out.")
    if not pd.api.types.is_numeric_dtype(column):
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        text = column[numbers.isna() & column.notna()]
        if len(text):
            raise RcaError(
                f"'{name}' holds text, such as {text.iloc[0]!r}, where numbers are needed. "
                "Correct those cells, or take the node out of the graph."
            )
        column = numbers
    values = column.to_numpy(dtype=float, na_value=np.nan)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def frame_of(
    column: Callable[[str], Array], nodes: Collection[str], index: pd.Index
) -> pd.DataFrame:
    """A frame of time × node, filled a column at a time with no second copy."""
    table = np.empty((len(nodes), len(index)))
    for row, node in zip(table, nodes, strict=True):
        row[:] = column(node)
    return pd.DataFrame(table.T, index, list(nodes), copy=False)


def rows_at(frame: pd.DataFrame, at: Any) -> Array:
    """The positions of the rows that `frame.loc[at]` selects; all rows for None."""
    if not len(frame):
        raise RcaError("The frame is empty. Pass the readings to ask about.")
    if at is None:
        return np.arange(len(frame))
    positions = pd.Series(np.arange(len(frame)), index=frame.index)
    if callable(at):
        at = at(frame)
    try:
        if isinstance(at, slice) and isinstance(frame.index, pd.DatetimeIndex):
            positions = positions.sort_index(kind="stable")
        rows = np.atleast_1d(np.asarray(positions.loc[at]))
    except (KeyError, TypeError, ValueError, IndexError, pd.errors.IndexingError):
        rows = np.arange(0)
    if not len(rows):
        span = f"runs from {frame.index.min()} to {frame.index.max()}"
        shown = f"{at.start} to {at.stop}" if isinstance(at, slice) else str(at)[:80]
        raise RcaError(f"There is no row at {shown}. The data {span}: choose a time in it.")
    return rows
