"""The first lines of a file as a person would see them, to hold against what was read."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import pandas as pd

from rca_core.errors import RcaError
from rca_core.io.decoding import decode
from rca_core.io.series.workbooks import OLD_EXCEL, PARQUET
from rca_core.io.sources import File, is_zip, unpacked

LINES = 60
"""Enough to get past the header of most exports."""
WIDTH = 400
"""Characters of a line. JSON may be all one line."""
HEAD_BYTES = 2**18
MOST_PARTS = 10
"""Of an archive's files, and of a workbook's sheets."""
LARGEST_WORKBOOK = 10 * 2**20
"""In bytes. A workbook's text has to be loaded whole, even for its first rows."""


def first_lines(file: File, encoding: str | None = None) -> dict[str, str]:
    """The top of the file, or of each file or sheet in it, by name; "" if it shows nothing."""
    try:
        members = list(islice(unpacked([file]), MOST_PARTS))
    except RcaError:
        members = []
    tops = {name: top for member in members for name, top in _tops(member, encoding)}
    return {name: _cut(top) for name, top in tops.items()} or {file.name: ""}


def _tops(file: File, encoding: str | None) -> Iterator[tuple[str, str]]:
    if not (is_zip(file) or file.content.startswith((PARQUET, OLD_EXCEL))):
        yield file.name, _text(file, encoding)
        return
    sheets: dict[str, str] = {}
    # The libraries raise errors of every kind on damaged files, and the reader has reported those.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        sheets = {"": _parquet(file)} if file.content.startswith(PARQUET) else _workbook(file)
    for sheet, top in (sheets or {"": ""}).items():
        yield f"{file.name} [{sheet}]" if len(sheets) > 1 else file.name, top


def _text(file: File, encoding: str | None) -> str:
    for size in range(HEAD_BYTES, HEAD_BYTES + 4):  # one of these ends with a whole character
        with suppress(RcaError):
            return decode(File(file.name, file.content[:size]), encoding)[0]
    return ""


def _parquet(file: File) -> str:
    from pyarrow.parquet import ParquetFile

    top = next(ParquetFile(io.BytesIO(file.content)).iter_batches(LINES))
    return _tabbed([top.schema.names, *zip(*(c.to_pylist() for c in top.columns), strict=True)])


def _workbook(file: File) -> dict[str, str]:
    if len(file.content) > LARGEST_WORKBOOK:
        return {}
    with pd.ExcelFile(io.BytesIO(file.content)) as book:
        plain = {"header": None, "nrows": LINES, "dtype": object, "na_filter": False}
        return {
            name: _tabbed(book.parse(name, **plain).to_numpy().tolist())
            for name in book.sheet_names[:MOST_PARTS]
        }


def _tabbed(rows: list[Any]) -> str:
    return "\n".join("\t".join("" if cell is None else str(cell) for cell in row) for row in rows)


def _cut(text: str) -> str:
    lines = re.split(r"\r\n?|\n", text.rstrip(), maxsplit=LINES)[:LINES]
    return "\n".join(line[:WIDTH] + "…" * (len(line) > WIDTH) for line in lines)
