"""From files to tables of cells, by the kind of file that their content shows."""

from collections.abc import Iterable

from rca_core.io.limits import check_shape
from rca_core.io.series import delimited, formats, netcdf, partitions, workbooks
from rca_core.io.series.json_files import parsing
from rca_core.io.series.json_files.tables import json_tables
from rca_core.io.series.options import Log, Options
from rca_core.io.series.shapes import side_by_side
from rca_core.io.series.table import NoTableError, Table
from rca_core.io.sources import File, is_zip


def tables_of(
    files: Iterable[File], options: Options, log: Log, empty: list[NoTableError]
) -> list[Table]:
    """The tables of these files. Those that have none are added to `empty`."""

    def read(file: File) -> list[Table]:
        log.table = file.name
        try:
            return list(_tables(file, options, log))
        except NoTableError as failure:
            empty.append(failure)
            return []

    tables: list[Table] = []
    stations = set()
    for each in partitions.grouped(files):
        if isinstance(each, File):
            tables += (found := read(each))
            # Telling the records of thousands of stations apart takes minutes.
            stations |= {t.declared.station for t in found if t.declared.for_station}
            check_shape(1, len(stations), "The data")
            continue
        name, pieces = each
        partitions.check_size(name, pieces)
        parts = [(table, piece.keys) for piece in pieces for table in read(piece.file)]
        tables += partitions.joined(name, parts, options, log)
    return [part for table in tables for part in side_by_side(table, options, log)]


def _tables(file: File, options: Options, log: Log) -> Iterable[Table]:
    if file.content.startswith(workbooks.PARQUET):
        return [workbooks.parquet_table(file, options, log)]
    if file.content.startswith(netcdf.SIGNATURES):
        return netcdf.netcdf_tables(file, log)
    if is_zip(file) or file.content.startswith(workbooks.OLD_EXCEL):
        return workbooks.excel_tables(file, options, log)
    text = delimited.text_of(file, options, log)
    if parsing.START.match(text):
        return json_tables(text, file.name, options, log)
    return formats.tables(text, file.name, options, log) or delimited.text_tables(
        text, file.name, options, log
    )
