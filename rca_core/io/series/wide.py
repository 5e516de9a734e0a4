"""Plain wide tables on disk, in Parquet or CSV, whose columns can be read one by one."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from rca_core.errors import AmbiguityError, RcaError
from rca_core.io.limits import check_shape
from rca_core.io.series import delimited, formats, workbooks
from rca_core.io.series.cells import TIME_WORDS, Kind, words_of
from rca_core.io.series.columns import Column
from rca_core.io.series.numbers import decimal_mark
from rca_core.io.series.options import Log, Options
from rca_core.io.series.roles import Roles, assign
from rca_core.io.series.table import Declared, Table
from rca_core.io.sources import File

HEAD_ROWS = 200


@dataclass(frozen=True)
class Wide:
    """Where a file's times and series are. A column's key is its place, or in Parquet its name."""

    path: Path
    separator: str
    """Empty for Parquet."""
    times: tuple[tuple[str, str], ...]
    """The key and the name of each column that is part of the time."""
    series: dict[str, tuple[str, str]]
    """The key and the unit of each series."""
    width: int
    decimal: str | None

    def only(self, names: Collection[str]) -> "Wide":
        """The same file, with fewer series."""
        return replace(self, series={n: v for n, v in self.series.items() if n in names})

    def table(self) -> Table | None:
        """Its times and series; None if rows further down turn out to need the whole reader."""
        keys = [key for key, _ in (*self.times, *self.series.values())]
        try:
            columns = self._columns(keys)
        except (pa.ArrowException, OSError):
            return None
        check_shape(len(columns[0]), len(self.series), self.path.name)
        return self.table_of(columns)

    def table_of(self, columns: list[Any]) -> Table:
        """A table of these cells, which are those of its times and then of its series."""
        return Table(
            self.path.name,
            [*(name for _, name in self.times), *self.series],
            columns,
            [*[""] * len(self.times), *(unit for _, unit in self.series.values())],
            separator=self.separator,
            declared=Declared(dict(enumerate(self.series, len(self.times))), decimal=self.decimal),
        )

    def _columns(self, keys: list[str]) -> list[Any]:
        if not self.separator:
            with pyarrow.parquet.ParquetFile(self.path) as parquet:
                check_shape(parquet.metadata.num_rows, len(keys) - 1, self.path.name)
                table = parquet.read(keys)
            return [workbooks.plain(table[key]) for key in keys]
        table = pyarrow.csv.read_csv(
            self.path,
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(self.width))), skip_rows=1, block_size=2**24
            ),
            pyarrow.csv.ParseOptions(delimiter=self.separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(keys, pa.string()),
                include_columns=keys,
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
        return [column.combine_chunks() for column in table.columns]


def survey(source: Any, options: Options) -> tuple[Wide, list[Any]] | None:
    """A path's layout and enough of its times to judge it by; None unless it is plain and wide."""
    chosen = (options.header_rows, options.value_columns, options.name_columns or None)
    if not isinstance(source, str | os.PathLike) or options.exclude_flags or chosen != (None,) * 3:
        return None
    path = Path(source)
    try:
        head, keys = _head(path, options)
        return _layout(path, head, keys, options) if head else None
    except (RcaError, pa.ArrowException, OSError, ValueError):
        return None  # the whole reader will say what is wrong


def _head(path: Path, options: Options) -> tuple[Table | None, list[str]]:
    with path.open("rb") as stream:
        if stream.read(4) == workbooks.PARQUET:
            return _parquet_head(path)
        stream.seek(0)
        lines = [stream.readline(2**22) for _ in range(HEAD_ROWS + 1)]
    log = Log(table=path.name)
    text = delimited.text_of(File(path.name, b"".join(lines)), options, log)
    if b"\0" in lines[0] or formats.tables(text, path.name, options, log):
        return None, []
    table = delimited.table_in(text, path.name, options, log, limited=False)
    one_row_on_top = len(table.columns[0]) == sum(map(bool, lines)) - 1
    if not one_row_on_top or table.preamble or table.separator not in set(",;\t|"):
        return None, []
    return table, list(map(str, range(len(table.names))))


def _parquet_head(path: Path) -> tuple[Table | None, list[str]]:
    """Columns of fractions can only be readings, so their cells are not read."""
    with pyarrow.parquet.ParquetFile(path, buffer_size=2**16) as parquet:
        keys = workbooks.flat_columns(parquet.schema_arrow)
        unsure = [
            key
            for key in keys
            if key == keys[0]
            or not pa.types.is_floating(parquet.schema_arrow.field(key).type)
            or Column(key, None, "", False).is_naming
            or TIME_WORDS & set(words_of(key))
        ]
        top = next(parquet.iter_batches(HEAD_ROWS, columns=unsure), None)
    if top is None:
        return None, []
    unread = pa.nulls(top.num_rows, pa.float64())
    columns = [workbooks.plain(top[key]) if key in unsure else unread for key in keys]
    return Table(path.name, list(map(workbooks.plain_name, keys)), columns), keys


def _layout(
    path: Path, head: Table, keys: list[str], options: Options
) -> tuple[Wide, list[Any]] | None:
    try:
        roles = assign(head, options, Log())
    except AmbiguityError:  # all of its times are read below, and may settle it
        roles = assign(head, replace(options, dayfirst=True), Log())
    times = roles.times.values
    if times is None or roles.keys or len(roles.every) != len(keys):
        return None
    if len(times) < len(head.columns[0]) or any(c.is_unit for c in roles.every):
        return None
    key_of = dict(zip(roles.every, keys, strict=True))
    timing = [column for column in roles.every if column in roles.times.used]
    series = [c for c in roles.every if c in roles.values or _may_hold_readings(c, roles)]
    if not series or any(c.is_key_by_name and c not in roles.values for c in roles.rest):
        return None
    marked = [c.parsed for c in roles.values if any("," in s or "." in s for s in c.sample)]
    wide = Wide(
        path,
        head.separator,
        tuple((key_of[c], "" if c.unnamed else c.name) for c in timing),
        {c.name: (key_of[c], c.unit) for c in series},
        len(keys),
        options.decimal or (decimal_mark(marked, head.separator, "") if marked else None),
    )
    # A head cannot show that stations are stacked further down, or settle the order of a date.
    doubtful = any(c.kind is Kind.TEXT or len(set(c.sample)) == 1 for c in roles.rest)
    if head.separator and not doubtful and all(c.sample[0][:4].isdigit() for c in timing[:1]):
        cells = [column.cells for column in timing]
    elif whole := wide.only(()).table():
        cells = whole.columns
    else:
        return None
    distinct = pd.MultiIndex.from_arrays([np.asarray(c.cast(pa.string())) for c in cells]).unique()
    return (wide, cells) if len(distinct) > 0.9 * len(cells[0]) else None


def _may_hold_readings(column: Column, roles: Roles) -> bool:
    """Whether it is empty or words at the top, as a gauge is that opened later."""
    later = column.kind in {Kind.EMPTY, Kind.TEXT} and column not in roles.times.used
    return later and not (column.unnamed or column.is_naming or column.is_flag)
