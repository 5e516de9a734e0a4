"""From files to tables of cells, by the kind of file that their content shows."""

from collections.abc import Iterable

from rca_core.io.series import delimited, formats, workbooks
from rca_core.io.series.options import Log, Options
from rca_core.io.series.shapes import side_by_side
from rca_core.io.series.table import NoTableError, Table
from rca_core.io.sources import File, is_zip


def tables_of(
    files: Iterable[File], options: Options, log: Log, empty: list[NoTableError]
) -> list[Table]:
    """The tables of these files. Those that have none are added to `empty`."""
    tables: list[Table] = []
    for file in files:
        log.table = file.name
        try:
            tables += _tables(file, options, log)
        except NoTableError as failure:
            empty.append(failure)
    return [part for table in tables for part in side_by_side(table, options, log)]


def _tables(file: File, options: Options, log: Log) -> Iterable[Table]:
    if file.content.startswith(workbooks.PARQUET):
        return [workbooks.parquet_table(file, log)]
    if is_zip(file) or file.content.startswith(workbooks.OLD_EXCEL):
        return workbooks.excel_tables(file, options, log)
    text = delimited.text_of(file, options, log)
    return formats.tables(text, file.name, options, log) or delimited.text_tables(
        text, file.name, options, log
    )
