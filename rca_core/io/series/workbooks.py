"""Excel workbooks and Parquet files as tables."""

import csv
import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any

import pandas as pd
import pyarrow as pa

from rca_core.errors import RcaError, listed
from rca_core.io.limits import check_bytes, check_shape
from rca_core.io.series import formats, stored_index
from rca_core.io.series.cells import Kind
from rca_core.io.series.delimited import PLAIN_DIGITS
from rca_core.io.series.formats.text import HEAD_LINES
from rca_core.io.series.grids import grid_table
from rca_core.io.series.header import find_header
from rca_core.io.series.options import Log, Options
from rca_core.io.series.table import JOINER, NoTableError, Table, is_filled
from rca_core.io.sources import File

PARQUET = b"PAR1"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
TOP_ROWS = 30
"""Of each sheet, to count the series of a workbook before it is read."""

Rows = Callable[[], Iterable[Any]]

# Until pandas has handed Arrow some periods, Arrow reads those in a file as bare counts.
pa.array(pd.array([], "period[D]"))


def excel_tables(file: File, options: Options, log: Log) -> Iterator[Table]:
    """The table of each visible sheet that has one."""
    with _as_workbook(file):
        sheets = _sheets(file, options)
    log.saw("sheets", sheets)
    wanted = [name for name in sheets if options.sheets is None or name in options.sheets]
    if not wanted:
        raise RcaError(f"{file.name} has no such sheet. Choose from {listed(sheets)}.")
    with _as_workbook(file):
        _check_series([sheets[name] for name in wanted], file.name)
    empty, several = [], len(sheets) > 1
    for name in wanted:
        with _as_workbook(file):
            rows = _text_rows(sheets[name](), file.name)
        log.table = f"{file.name} [{name}]" if several else file.name
        try:
            if formats.tables(_as_text(rows[:HEAD_LINES]), log.table, options, Log()):
                for table in formats.tables(_as_text(rows), log.table, options, log):
                    yield replace(table, sheet=table.sheet or name * several)
                continue
            if grid := grid_table(rows, log.table, options, log):
                yield replace(grid, sheet=name * several)
                continue
            header = find_header(rows[:3000], options.header_rows, log)
        except NoTableError:
            empty.append(name)
            continue
        body = [row for row in rows[header.start :] if is_filled(row)]
        cells = list(zip_longest(*body, fillvalue=""))
        columns = [pa.array([cell or None for cell in column], pa.string()) for column in cells]
        names, units = (
            [*row, *[""] * len(cells)][: len(cells)] for row in (header.names, header.units)
        )
        yield Table(log.table, names, columns, units, header.preamble, sheet=name * several)
    if empty == wanted:
        raise NoTableError(file.name)
    if empty:
        log.table = ""
        log.note(f"Sheets of {file.name} with no table were skipped: {listed(empty)}.")


def _as_text(rows: list[list[str]]) -> str:
    """A sheet as the text that a logger's software would have exported."""
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(rows)
    return text.getvalue()


@contextmanager
def _as_workbook(file: File) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            yield
    except RcaError:
        raise
    except MemoryError:
        raise RcaError(
            f"There is not enough memory for {file.name}. Save it as CSV, which takes far less."
        ) from None
    except Exception as error:  # the Excel libraries raise errors of every kind on damaged files
        raise RcaError(
            f"{file.name} could not be read as an Excel workbook. It may be damaged, have a "
            "password, or be another kind of document: save it again as .xlsx or CSV."
        ) from error


def _sheets(file: File, options: Options) -> dict[str, Rows]:
    if file.content.startswith(OLD_EXCEL):
        return _old_sheets(file)
    from rca_core.io.series.xlsx import visible_sheets  # which loads openpyxl

    return visible_sheets(file, options.sheets)


def _old_sheets(file: File) -> dict[str, Rows]:
    sheets = pd.read_excel(io.BytesIO(file.content), None, header=None, dtype=object)
    return {
        name: sheet.astype(object).where(sheet.notna(), None).to_numpy().tolist
        for name, sheet in sheets.items()
    }


def _check_series(sheets: list[Rows], source: str) -> None:
    """Refuse sheets whose headers name too many series between them."""
    names: set[str] = set()
    for rows in sheets if len(sheets) > 1 else ():
        with suppress(RcaError):  # reading the sheet will say what is wrong with it
            header = find_header(_text_rows(islice(rows(), TOP_ROWS), source), None, Log())
            kinds = zip(header.names, header.kinds, strict=False)
            names.update([name for name, kind in kinds if kind is Kind.NUMBER][1:])  # may be times
        check_shape(1, len(names), source)


def _text_rows(rows: Iterable[Any], name: str) -> list[list[str]]:
    table, width = [], 0
    for row in rows:
        cells = [_text(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        table.append(cells)
        width = max(width, len(cells))
        check_shape(len(table), width, name)
    return [[*row, *[""] * (width - len(row))] for row in table[:3000]] + table[3000:]


def _text(value: object) -> str:
    if isinstance(value, dt.datetime):  # spreadsheets keep times as inexact fractions of a day
        return (value + dt.timedelta(microseconds=5000)).isoformat(timespec="milliseconds")[:-1]
    if isinstance(value, dt.timedelta):  # a time of day in a format that reaches 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", text))  # never a thousands mark
    return "" if value is None else str(value).translate(PLAIN_DIGITS)


def parquet_table(file: File, options: Options, log: Log) -> Table:
    """A Parquet file's columns, with a pandas index first."""
    check_parquet([file], file.name)
    with _parquet(file) as parquet:
        keys = flat_columns(parquet.schema_arrow)
        whole = parquet.read()
        columns = [plain(whole[key]) for key in keys]
    if not keys or not whole.num_rows:
        raise NoTableError(file.name)
    log.left_out("lists or records", [f.name for f in whole.schema if pa.types.is_nested(f.type)])
    table = Table(file.name, list(map(plain_name, keys)), columns)
    return stored_index.with_index(table, whole, options, log)


def check_parquet(files: Sequence[File], name: str) -> None:
    """Refuse the files of a table if by their own counts they are too large together."""
    rows = size = 0
    for file in files:
        with _parquet(file) as parquet:
            meta = parquet.metadata
            rows += meta.num_rows
            size += sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        check_shape(rows, meta.num_columns - 1, name)
        check_bytes(size, name)


@contextmanager
def _parquet(file: File) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        yield pyarrow.parquet.ParquetFile(pa.BufferReader(file.content))
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise RcaError(
            f"{file.name} is a damaged Parquet file ({error}). Export it again."
        ) from error


def flat_columns(schema: Any) -> list[str]:
    """The names of the columns that hold one value a row, with a pandas index first."""
    names = [field.name for field in schema if not pa.types.is_nested(field.type)]
    index = stored_index.levels(schema)
    return sorted(names, key=lambda name: not (name in index or name.startswith("__index_level_")))


def plain(column: Any) -> Any:
    """As floats, times or text. A period is the time at which it starts."""
    types = pa.types
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    if getattr(column.type, "extension_name", "") == "pandas.period":
        periods = column.type.to_pandas_dtype().__from_arrow__(column)
        return pa.array(periods.to_timestamp())
    if types.is_floating(column.type) or types.is_decimal(column.type):
        return column.cast(pa.float64())
    if types.is_timestamp(column.type):
        return column
    return column.cast(pa.string())


def plain_name(name: str) -> str:
    """A Parquet column's name, as a header would give it."""
    if name.startswith("__index_level_"):
        return ""
    levels = re.fullmatch(r"\('(.*)'\)", name)  # how pandas stores columns with several levels
    return levels[1].replace("', '", JOINER) if levels else name
