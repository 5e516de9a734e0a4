"""From the rows of a header to a name and a unit for each column."""

import re

from rca_core.errors import RcaError, counted
from rca_core.io.export import unquote_formula
from rca_core.io.series.cells import TIME_WORDS, Kind, kind_of, words_of
from rca_core.io.series.options import Log
from rca_core.io.series.table import JOINER, Row, is_filled
from rca_core.io.series.units import unit_cell, unit_in_name

_TYPE = re.compile(r"\d+[sdn]|(u?int|float|str|string|double|date|datetime|numeric|text)\d*", re.I)
_REMARKS = re.compile(r"(flag|quality|status|comment|remark|note)s?", re.I)


def value_places(kinds: list[Kind]) -> list[int]:
    """The columns that need names: numbers, less a leading one that may be the time."""
    numbers = [j for j, kind in enumerate(kinds) if kind is Kind.NUMBER]
    if Kind.TIME not in kinds and len(numbers) > 1:
        return numbers[1:]
    return numbers or [j for j, kind in enumerate(kinds) if kind is not Kind.TIME]


def is_types(row: Row) -> bool:
    """Whether a row gives the columns' data types or widths."""
    return all(_TYPE.fullmatch(cell.strip()) for cell in row if cell.strip())


def role_of(row: Row, values: list[int]) -> str:
    """What a header row gives: "names", "units", "types", or only the name of the "index"."""
    cells = [row[j].strip() for j in values if j < len(row) and row[j].strip()]
    if not cells:
        return "index"
    if is_types(row):
        return "types"
    in_units = sum(unit_cell(cell) is not None for cell in cells)
    return "units" if 2 * in_units > len(cells) else "names"


def names_and_units(
    top: list[list[str]], kinds: list[Kind], log: Log
) -> tuple[list[str], list[str]]:
    """Each column's name and unit, from the header rows."""
    width, values = len(kinds), value_places(kinds)
    if not top:
        log.note("There is no header, so the columns are named by their place.")
        return [""] * width, [""] * width
    roles = [role_of(row, values) for row in top]
    if "names" not in roles:  # single letters are names before they are units
        roles[next((i for i, role in enumerate(roles) if role != "index"), 0)] = "names"
    if "units" in roles:  # below the units, a row says how values were taken, not what they are
        upper = [
            row
            for row, role in zip(top, roles[: roles.index("units")], strict=False)
            if role == "names"
        ]
        if any(len({row[j] for j in values if j < len(row)}) == len(values) for row in upper):
            end = roles.index("units") + 1
            kept = [i for i, role in enumerate(roles) if i < end or role != "names"]
            top, roles = [top[i] for i in kept], [roles[i] for i in kept]
    longest = max(top, key=len)
    if kinds[-1] is not Kind.TEXT or len(longest) != width + 1 or not unit_in_name(longest[-2]):
        width = max(width, len(longest))
    shared_unit = ""
    for row, role in zip(top, roles, strict=True):
        if role == "names" and is_filled(row[width:]):
            log.note(
                f"The header has more names than the rows have fields: '{row[width - 1]}' was "
                "skipped."
            )
            shared_unit = unit_in_name(row.pop(width - 1))
        # A name is lacking, unless it is that of a last column of words.
        if (
            role == "names"
            and len(row) == len(kinds) - 1
            and (
                kinds[-1] is Kind.NUMBER
                or (_REMARKS.fullmatch(row[-1]) and kinds[-2] is Kind.NUMBER)
            )
        ):
            row.insert(_unnamed_place(row, kinds, log.table), "")
        row[:] = [*row, *[""] * width][:width]
    rows = {role: [r for r, its in zip(top, roles, strict=True) if its == role] for role in roles}
    names = _combined(rows["names"], values)
    for row in rows.get("index", []):
        names = [own or name for own, name in zip(row, names, strict=True)]
    if len(rows["names"]) > 1:
        log.note(f"The names come from {len(rows['names'])} header rows.")
    if "types" in rows:
        log.note("Skipped the row of column types under the header.")
    units = [unit_in_name(name) or shared_unit for name in names]
    for row in rows.get("units", []):
        log.note("Units were taken from a row of the header.")
        units = [unit_cell(cell) or unit for cell, unit in zip(row, units, strict=True)]
    return [unquote_formula(" ".join(name.split())) for name in names], units


def _unnamed_place(names: Row, kinds: list[Kind], source: str) -> int:
    """Which column a header that is one name short leaves out."""
    if kinds[:2] == [Kind.TIME, Kind.TIME]:
        return 1  # one name for the date and the time of day
    if kinds[0] is Kind.TIME and TIME_WORDS & set(words_of(names[0])):
        raise RcaError(
            f"The header of {source} has {counted(len(names), 'name')} for {len(kinds)} columns. "
            "Name every column, and put numbers with a decimal comma in quotation marks."
        )
    return 0  # row labels, as R writes them


def _combined(rows: list[list[str]], values: list[int]) -> list[str]:
    """One name a column. Of several rows, those that tell the series apart are joined."""
    if len(rows) == 1:
        return rows[0]
    for row in rows[:-1]:  # a merged cell spans the blanks to its right
        for j in values:
            row[j] = row[j] or (row[j - 1] if j - 1 in values else "")
    telling = [row for row in rows if len({row[j] for j in values}) > 1] or rows[-1:]
    worded = [row for row in telling if any(kind_of(row[j]) is Kind.TEXT for j in values)]
    if len({tuple(row[j] for row in worded) for j in values}) < len(values):
        worded = []  # then the rows of numbers are needed too
    first = min(values)
    return [
        JOINER.join(filter(None, (row[j] for row in worded or telling)))
        if j >= first and any(row[j] for row in worded or telling)
        else next((row[j] for row in reversed(rows) if row[j]), "")
        for j in range(len(rows[0]))
    ]
