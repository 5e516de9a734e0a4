"""Writing tables so that a spreadsheet shows text as text, and never runs it."""

import re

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
