"""Writing tables so that a spreadsheet shows text as text, and never runs it."""

import io
import re
from collections.abc import Mapping

import pandas as pd

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def quote_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unquote_formula(text: str) -> str:
    """Undo `quote_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(table: pd.DataFrame) -> bytes:
    """The table as UTF-8 CSV. A named index becomes the first column; any other is left out."""
    safe = table.reset_index(drop=table.index.name is None, allow_duplicates=True)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].map(quote_formula))
    text: str = safe.rename(columns=quote_formula).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def to_excel(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Tables, without their indexes, as the sheets of a workbook in which no cell is a formula."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        for r, row in enumerate([list(table.columns), *rows], 1):
            for c, value in enumerate(row, 1):
                early = (
                    isinstance(value, pd.Timestamp) and value.year < 1900
                )  # Excel has no such dates
                if isinstance(value, str) or early:
                    sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub("", str(value))).data_type = "s"
                else:
                    sheet.cell(r, c, value)
        for c in range(1, table.shape[1] + 1):
            sheet.column_dimensions[get_column_letter(c)].width = 20
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
