"""Splitting delimited text into rows, whatever the separator."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from rca_core.errors import RcaError
from rca_core.io.export import unquote_formula
from rca_core.io.graphs.sketch import Sketch, tidy

SEPARATORS = "\t;,|"


class Row(NamedTuple):
    """A row's line in the file, and its cells."""

    line: int
    cells: list[str]


def column(table: list[Row], position: int) -> list[str]:
    """Each row's cell at a position, empty where the row is shorter."""
    return [cells[position] if position < len(cells) else "" for _, cells in table]


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or comma."""
    return bool(re.fullmatch(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", cell))


def split(text: str, sketch: Sketch) -> list[Row]:
    """The rows that hold anything, without comments and empty columns."""
    stated = re.match(r'\s*"?sep=(.)"?\n', text, re.I)
    if stated:
        text = "\n" + text[stated.end() :]
    lines = text.split("\n")
    inside = _inside_quotes(text)
    for number, line in enumerate(lines):
        if number in inside:
            continue
        if re.match(r"\s*(#|//|% |!!)", line):
            lines[number] = ""
            sketch.note("Comment lines were skipped", line.strip()[:40])
        elif re.fullmatch(r"[\s|:+]*[-=]{3}[-=\s|:+]*|\s*```\w*\s*", line):  # a rule or a fence
            lines[number] = ""
    sample = "\n".join([line for line in lines if line.strip()][:200])
    separator = stated[1] if stated else max(SEPARATORS, key=lambda s: _regularity(sample, s))
    if not stated and not _regularity(sample, separator):
        separator = " "
        lines = [line.strip() for line in lines]
        sketch.note("Spaces were read as separators.")
    try:
        table = _rows("\n".join(lines), separator)
    except csv.Error as error:
        raise RcaError(f"Its rows cannot be told apart ({error}). Check the quotes.") from None
    widths = Counter(len(row.cells) for row in table)
    for row in table:
        # A remark beside the names may run over several lines, if it leaves its row whole.
        remark = row.line - 1 in inside and widths[len(row.cells)] > 1 and len(row.cells) > 2
        if not remark and any("\n" in cell and separator in cell for cell in row.cells):
            raise RcaError(f"A quote before line {row.line} runs over several rows. Close it.")
    if table and _is_total(table):
        sketch.note("A row of totals was skipped", table.pop().cells[0])
    used = sorted({i for row in table for i, cell in enumerate(row.cells) if cell})
    return [Row(line, [cells[i] for i in used if i < len(cells)]) for line, cells in table]


def _is_total(table: list[Row]) -> bool:
    """Whether the last row is a spreadsheet's totals: such a word, found nowhere else, and sums."""
    word, *sums = table[-1].cells
    return (
        bool(re.fullmatch(r"(?i)(grand )?totals?|sum(me)?|gesamt", word))
        and all(is_number(cell) for cell in sums if cell)
        and not any(word in row.cells for row in table[:-1])
    )


def _inside_quotes(text: str) -> set[int]:
    """The lines, counted from 0, that begin inside a properly quoted cell."""
    inside: set[int] = set()
    line = offset = 0
    for cell in re.finditer(
        r'(?m)^[ \t]*#.*|(?<![^,;|\t\n]) *"(?:[^"]|"")*+" *(?=[,;|\t]|$)', text
    ):
        line += text.count("\n", offset, cell.start())
        offset = cell.start()
        inside.update(range(line + 1, line + 1 + cell[0].count("\n")))
    return inside


def _rows(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    table = (Row(reader.line_num, [unquote_formula(tidy(c)) for c in cells]) for cells in reader)
    return [row for row in table if any(row.cells)]


def _regularity(sample: str, separator: str) -> int:
    """How many rows this separator cuts into the same number of cells."""
    try:
        table = _rows(sample, separator)
    except csv.Error:
        return 0
    widths = Counter(len(row.cells) for row in table if len(row.cells) > 1)
    return max(widths.values(), default=0)
