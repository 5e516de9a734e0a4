"""Excel workbooks and Parquet files as tables."""

import csv
import datetime as dt
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import pyarrow as pa

from rca_core.errors import RcaError, listed
from rca_core.io.limits import check_bytes, check_shape
from rca_core.io.series import formats
from rca_core.io.series.delimited import PLAIN_DIGITS
from rca_core.io.series.formats.text import HEAD_LINES
from rca_core.io.series.header import find_header
from rca_core.io.series.options import Log, Options
from rca_core.io.series.table import JOINER, NoTableError, Table, is_filled
from rca_core.io.sources import File

PARQUET = b"PAR1"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def excel_tables(file: File, options: Options, log: Log) -> Iterator[Table]:
    """The table of each visible sheet that has one."""
    sheets = _sheets(file)
    log.saw("sheets", sheets)
    wanted = [name for name in sheets if options.sheets is None or name in options.sheets]
    if not wanted:
        raise RcaError(f"{file.name} has no such sheet. Choose from {listed(sheets)}.")
    empty = []
    for name in wanted:
        rows, several = sheets[name], len(sheets) > 1
        log.table = f"{file.name} [{name}]" if several else file.name
        try:
            if formats.tables(_as_text(rows[:HEAD_LINES]), log.table, options, Log()):
                for table in formats.tables(_as_text(rows), log.table, options, log):
                    yield replace(table, sheet=table.sheet or name * several)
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


def _sheets(file: File) -> dict[str, list[list[str]]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            read = _old_sheets if file.content.startswith(OLD_EXCEL) else _new_sheets
            return {name: _text_rows(rows, file.name) for name, rows in read(file)}
    except RcaError:
        raise
    except Exception as error:  # the Excel libraries raise errors of every kind on damaged files
        raise RcaError(
            f"{file.name} could not be read as an Excel workbook. It may be damaged, have a "
            "password, or be another kind of document: save it again as .xlsx or CSV."
        ) from error


def _new_sheets(file: File) -> Iterator[tuple[str, Iterable[Any]]]:
    from openpyxl import load_workbook

    for sheet in load_workbook(io.BytesIO(file.content), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # many programs state them wrongly
            yield sheet.title, sheet.values


def _old_sheets(file: File) -> Iterator[tuple[str, Iterable[Any]]]:
    import pandas as pd

    for name, sheet in pd.read_excel(
        io.BytesIO(file.content), None, header=None, dtype=object
    ).items():
        yield name, sheet.astype(object).where(sheet.notna(), None).to_numpy().tolist()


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


def parquet_table(file: File, log: Log) -> Table:
    """A Parquet file's columns, with a pandas index first."""
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(file.content))
        meta = parquet.metadata
        check_shape(meta.num_rows, meta.num_columns - 1, file.name)
        check_bytes(
            sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups)), file.name
        )
        keys = flat_columns(parquet.schema_arrow)
        table = parquet.read()
        columns = [plain(table[key]) for key in keys]
    except (pa.ArrowException, OSError, KeyError) as error:
        raise RcaError(
            f"{file.name} is a damaged Parquet file ({error}). Export it again."
        ) from error
    if not keys or not table.num_rows:
        raise NoTableError(file.name)
    log.left_out("lists or records", [f.name for f in table.schema if pa.types.is_nested(f.type)])
    return Table(file.name, list(map(plain_name, keys)), columns)


def flat_columns(schema: Any) -> list[str]:
    """The names of the columns that hold one value a row, with a pandas index first."""
    names = [field.name for field in schema if not pa.types.is_nested(field.type)]
    return sorted(names, key=lambda name: not name.startswith("__index_level_"))


def plain(column: Any) -> Any:
    """As floats, times or text."""
    types = pa.types
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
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
