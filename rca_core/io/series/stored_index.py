"""The index that pandas stores with a table: its times, its rows' numbers, or mere labels."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from rca_core.errors import RcaError
from rca_core.io.series.cells import Kind
from rca_core.io.series.columns import columns_of
from rca_core.io.series.options import Log, Options
from rca_core.io.series.table import Table
from rca_core.io.series.times import find_times

ROW = "row"
"""The heading under which the shared steps take whole numbers for those of the rows."""
TRIED_ROWS = 300
"""Enough to tell whether a table has times."""
FIRST_UNIX_TIME = 10**8
"""In seconds. No table has so many rows."""


def levels(schema: Any) -> list[Any]:
    """For each level of the index, a column's name or the description of a range."""
    with suppress(ValueError, TypeError, KeyError):
        return list(schema.pandas_metadata["index_columns"])
    return []


def with_index(table: Table, stored: Any, options: Options, log: Log) -> Table:
    """The table made from `stored`, with an index of whole numbers as its times if it has none."""
    match levels(stored.schema):
        case [{"kind": "range", "start": int(start), "stop": int(stop), "step": int(step)} as said]:
            end, name = start + step * stored.num_rows, str(said.get("name") or "")
            # Each file of a partitioned table states the range of the whole.
            fits = step and range(start, stop, step) == range(start, end, step)
            if fits and (name or (start, step) != (0, 1)):
                numbers = pa.array(np.arange(start, end, step)).cast(pa.string())
                return _indexed(table, name, numbers, options, log) or table
        case [str(key)] if key in stored.schema.names and pa.types.is_integer(stored[key].type):
            if len(table.names) == 1 or len(stored[key].unique()) < stored.num_rows:
                return table
            name, rest = table.names[0], Table(table.source, table.names[1:], table.columns[1:])
            if not name and is_dated(rest, options):
                log.left_out("not readings", ["the stored index"])
                return rest
            if (np.diff(stored[key].to_numpy().astype(float)) > 0).all():
                return _indexed(rest, name, table.columns[0], options, log) or table
    return table


def _indexed(table: Table, name: str, numbers: Any, options: Options, log: Log) -> Table | None:
    """The table with its index as the times or the rows' numbers; None if it has other times."""
    asked = bool(name) and options.time_column == name
    if not asked and (options.time_column is not None or _times_of(table, options) is not None):
        return None
    for heading in filter(None, [name, ROW]):
        times = _times_of(Table(table.source, [heading], [numbers]), options)
        # Rows that happen to be numbered from 2000 or 40000 are no years or spreadsheet dates.
        counts = heading.lower() in {ROW, "step", "index"}
        counts &= float(numbers[0].as_py()) < FIRST_UNIX_TIME
        if times is not None and not (times.dtype.kind == "M" and counts):
            return Table(table.source, [heading, *table.names], [numbers, *table.columns])
    log.note(f"The stored index, from {numbers[0]} to {numbers[-1]}, was left out.")
    return table


def is_dated(table: Table, options: Options) -> bool:
    """Whether a table's own columns give its dates."""
    times = _times_of(table, options)
    return times is not None and times.dtype.kind == "M"


def _times_of(table: Table, options: Options) -> Any:
    """The times that the top of a table has by itself; None if it has none."""
    top = replace(table, columns=[column[:TRIED_ROWS] for column in table.columns])
    try:
        columns = [column for column in columns_of(top) if column.kind is not Kind.EMPTY]
        return find_times(columns, replace(options, time_column=None), Log()).values
    except RcaError:  # they are there, and reading the whole table will settle or report this
        return np.array([], "M8[us]")
