"""The sheets of an .xlsx workbook, measured from their bytes before their cells are read."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import column_index_from_string
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from rca_core.io.limits import check_shape
from rca_core.io.sources import File

CHUNK_BYTES = 2**22
_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"')


class _UnsizedSheet(ReadOnlyWorksheet):
    def _get_size(self) -> None:
        """Many programs state it wrongly, and where none is stated the whole sheet is parsed."""


def visible_sheets(
    file: File, wanted: Collection[str] | None
) -> dict[str, Callable[[], Iterable[Any]]]:
    """For each sheet, a function that gives its rows. A wanted one that is too large is refused."""
    book = ExcelReader(io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False)
    book.read_manifest()
    book.read_workbook()
    paths = {
        sheet.name: link.target
        for sheet, link in book.parser.find_sheets()
        if sheet.state == "visible"
        and link.target in book.valid_files
        and "chartsheet" not in link.Type
    }
    for path in (path for name, path in paths.items() if wanted is None or name in wanted):
        with book.archive.open(path) as stream:
            for rows, columns in _extents(stream):
                check_shape(rows, columns, file.name)
    book.read_strings()
    apply_stylesheet(book.archive, book.wb)  # which says what numbers are dates
    sheets = (_UnsizedSheet(book.wb, *each, book.shared_strings) for each in paths.items())
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in sheets}


def _extents(sheet: IO[bytes]) -> Iterator[tuple[int, int]]:
    """The last row and column so far, from the last filled cell of each row. It may fall short."""
    rows = columns = 0
    while chunk := sheet.read(CHUNK_BYTES):
        if cells := list(filter(None, map(_last_filled, chunk.split(b"</row>")))):
            letters = {cell[1].decode() for cell in cells}
            columns = max(columns, *map(column_index_from_string, letters))
            rows = max(rows, int(cells[-1][2]))
            yield rows, columns


def _last_filled(row: bytes) -> re.Match[bytes] | None:
    value = max(row.rfind(b"</v>"), 0)
    return _CELL.match(row, row.rfind(b"<c ", 0, max(value, row.rfind(b"</is>", value))))
