"""Taking numbers and rows out of whatever frame the caller has."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError
from rca_core.graph import check_columns
from rca_core.time.index import as_times, check_times, time_order


def check_frame(frame: pd.DataFrame, nodes: Sequence[str]) -> None:
    """Refuse what is not a frame with these columns."""
    if not isinstance(frame, pd.DataFrame):
        raise RcaError(
            f"Expected a pandas DataFrame, not {type(frame).__name__}. "
            "After data = read_series(...), pass data.frame."
        )
    check_columns(nodes, frame.columns)


def in_time(frame: pd.DataFrame, nodes: Collection[str], step: Any) -> pd.DataFrame:
    """The frame with real times for an index, for questions about spans. Refuses an unfit one."""
    check_frame(frame, ())
    if not len(frame):
        return frame
    check_times(frame, nodes, step)
    times = as_times(frame.index)
    return frame if times is frame.index else frame.set_axis(times)


def in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with real times for an index, earliest first."""
    frame, order = frame.set_axis(as_times(frame.index)), time_order(frame.index)
    return frame if (np.diff(order) == 1).all() else frame.iloc[order]


def each_once(frame: pd.DataFrame) -> pd.DataFrame:
    """The first row of each time."""
    return frame if frame.index.is_unique else frame[~frame.index.duplicated()]


def times_at(frame: pd.DataFrame, at: Any) -> Any:
    """The times of the rows `at`, which select those rows again in `in_time`'s frame."""
    return None if at is None else as_times(frame.index)[rows_at(frame, at)].unique()


def spans_in_time(frame: pd.DataFrame, table: Any) -> Any:
    """A table of spans, with each start and end that is one of the frame's texts as its time."""
    if not isinstance(table, pd.DataFrame) or frame.index.dtype.kind != "O":
        return table
    ends = [end for end in ("start", "end") if end in table]
    return table.assign(**{end: _own_times(frame.index, table[end]) for end in ends})


def _own_times(index: pd.Index, labels: Iterable[Any]) -> list[Any]:
    """The times of those labels that are texts of the index. Alone, 01/02/2010 could be either."""
    known = (
        dict(zip(index, as_times(index), strict=True)) if index.inferred_type == "string" else {}
    )
    return [known.get(label, label) if isinstance(label, str) else label for label in labels]


def span_labels(times: pd.Index, start: Any, end: Any) -> tuple[Any, Any]:
    """The ends of a span, which may be periods or dates, as bounds for an index of times."""
    if not isinstance(times, pd.DatetimeIndex):
        return start, end
    start = start.start_time if isinstance(start, pd.Period) else start
    end = end.end_time.floor("us") if isinstance(end, pd.Period) else end
    return _in_zone(start, times.tz), _in_zone(end, times.tz)


def _in_zone(time: Any, zone: Any) -> Any:
    """A time that names no zone is in the data's. Text stays text, so a date is its whole day."""
    if time is None or isinstance(time, str):
        return time
    if isinstance(time, int | float | np.number):
        raise TypeError("a row number for a time")
    time = pd.Timestamp(time)
    if time.tz is None and zone is not None:
        return time.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return time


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
    """The positions of the rows that `frame.loc[at]` selects; all rows for None.

    An index of periods, dates or text also answers to the times that it stands for.
    """
    if not len(frame):
        raise RcaError("The frame is empty. Pass the readings to ask about.")
    if at is None:
        return np.arange(len(frame))
    if callable(at):
        at = at(frame)
    times = as_times(frame.index)
    tries: list[tuple[pd.Index, Any]] = [(frame.index, at), (times, at)]
    if isinstance(at, slice):  # text sorts by the alphabet, so a slice of it is taken in time
        start, stop = _own_times(frame.index, [at.start, at.stop])
        tries.insert(0, (times, slice(start, stop, at.step)))
    for index, labels in tries:
        if len(rows := _rows_at(index, labels)):
            return rows
    span = f"runs from {times.min()} to {times.max()}"
    shown = f"{at.start} to {at.stop}" if isinstance(at, slice) else str(at)[:80]
    raise RcaError(f"There is no row at {shown}. The data {span}: choose a time in it.")


def _rows_at(index: pd.Index, at: Any) -> Array:
    positions = pd.Series(np.arange(len(index)), index=index)
    try:
        if isinstance(index, pd.DatetimeIndex):
            at = slice(at, at) if isinstance(at, pd.Period) else at
            if isinstance(at, slice):
                at = slice(*span_labels(index, at.start, at.stop), at.step)
                positions = positions.sort_index(kind="stable")
        return np.atleast_1d(np.asarray(positions.loc[at]))
    except (KeyError, TypeError, ValueError, IndexError, pd.errors.IndexingError):
        return np.arange(0)
