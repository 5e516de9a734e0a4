"""Finding where a table's data begins, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from rca_core.errors import RcaError, counted
from rca_core.io.export import unquote_formula
from rca_core.io.series.cells import TIME_WORDS, Kind, kind_of, words_of
from rca_core.io.series.dates import CLOCK_ONLY
from rca_core.io.series.options import Log
from rca_core.io.series.units import unit_cell, unit_in_name

Row = Sequence[str]
JOINER = " | "
_TYPE = re.compile(r"\d+[sdn]|(u?int|float|str|string|double|date|datetime|numeric|text)\d*", re.I)


_REMARKS = re.compile(r"(flag|quality|status|comment|remark|note)s?", re.I)


class NoTableError(RcaError):
    """A file or sheet holds no series. Others beside it may."""

    def __init__(self, source: str) -> None:
        super().__init__(
            f"No readings were found in {source}. It needs a table with a row for each time and "
            "at least one column of numbers."
        )
        self.source = source


@dataclass
class Table:
    """Named Arrow arrays of equal length. A column with no name has "" for one."""

    source: str
    names: list[str]
    columns: list[Any]
    units: list[str] = field(default_factory=list)
    preamble: str = ""
    separator: str = ""
    sheet: str = ""
    part: int = 0
    """Its place, from 1, in a file of several tables."""

    @property
    def label(self) -> str:
        """What to call its series when their own names say nothing."""
        stem = self.sheet or Path(self.source).stem
        return f"{stem} table {self.part}" if self.part else stem


@dataclass(frozen=True)
class Header:
    """`start` is the first row of data; `preamble` is the text above the names."""

    start: int
    names: list[str]
    units: list[str]
    preamble: str
    kinds: list[Kind]


def is_comment(row: Row) -> bool:
    """Whether a row is marked as a remark."""
    return bool(row) and row[0].lstrip().startswith(("#", "//", "%", "!")) and row[0] != "#N/A"


def is_filled(row: Row) -> bool:
    """Whether a row has anything in it."""
    return any(cell.strip() for cell in row)


def find_header(rows: Sequence[Row], stated: Sequence[int] | None, log: Log) -> Header:
    """Read the top of a table. `stated` are its header rows, counted from 1, if the user knows."""
    for row in rows[:20]:
        cells = Counter(kind_of(cell) for cell in row[:50] if not CLOCK_ONLY.match(cell.strip()))
        if cells[Kind.TIME] > max(2, cells.total() / 2) and not cells[Kind.NUMBER]:
            raise RcaError(
                f"In {log.table} the times run across the top. Transpose it, to a row a time."
            )
    kinds = _column_kinds(rows[max(stated, default=0) :] if stated else rows)
    if Kind.NUMBER not in kinds and Kind.TIME not in kinds:
        raise NoTableError(log.table)
    if stated:
        if not all(1 <= number <= len(rows) for number in stated):
            raise RcaError(f"{log.table} has no row {max(stated)}. Check the header rows.")
        start, above = max(stated), [number - 1 for number in sorted(stated)]
    else:
        start = _past_dated_metadata(rows, _first_data_row(rows, kinds, log.table), kinds)
        above = _header_rows(rows[:start], kinds) if stated is None else []
    top = [[cell.strip() for cell in rows[i]] for i in above]
    if top and is_comment(top[0]):
        top[0][0] = top[0][0].lstrip("#/%! ")
    names, units = _names(top, kinds, log)
    preamble = [row for i, row in enumerate(rows[:start]) if i not in above and is_filled(row)]
    if preamble:
        log.note(f"Skipped {counted(len(preamble), 'line')} of titles or comments above the data.")
    return Header(start, names, units, "\n".join(" ".join(row) for row in preamble), kinds)


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    """What each column mostly holds, judged on the rows that look most like data."""
    rows = [row for row in rows if is_filled(row) and not is_comment(row)]
    sample = (
        rows[:: max(1, len(rows) // 40)]
        if len(rows) < 200
        else rows[len(rows) // 2 :: len(rows) // 60]
    )
    patterns = [[kind_of(cell) for cell in row] for row in sample]
    timed = [pattern for pattern in patterns if Kind.TIME in pattern]
    numeric = [pattern for pattern in patterns if Kind.NUMBER in pattern]
    patterns = timed if 3 * len(timed) >= len(numeric) and timed else numeric
    widths = Counter(len(pattern) for pattern in patterns)
    width = max((w for w, count in widths.items() if 4 * count >= max(widths.values())), default=0)
    kinds = []
    for j in range(width):
        counts = Counter(p[j] for p in reversed(patterns) if j < len(p) and p[j] is not Kind.EMPTY)
        kinds.append(counts.most_common(1)[0][0] if counts else Kind.EMPTY)
    return kinds


def _is_data(row: Row, kinds: list[Kind]) -> bool:
    if is_comment(row) or (_is_types(row) and not all(cell.endswith("s") for cell in row)):
        return False
    pairs = Counter((kind, kind_of(cell)) for kind, cell in zip(kinds, row, strict=False))
    numbers, words = pairs[Kind.NUMBER, Kind.NUMBER], pairs[Kind.NUMBER, Kind.TEXT]
    if Kind.TIME in kinds:
        return pairs[Kind.TIME, Kind.TIME] > 0 and not pairs[Kind.TIME, Kind.TEXT]
    first = kinds.index(Kind.NUMBER)
    # Not a key with its value, nor names that happen to be numbers.
    named = first < len(row) and kind_of(row[first]) is Kind.TEXT
    named |= bool(row) and row[0].strip().lower() in TIME_WORDS
    return numbers > words and not named and 2 * len(row) > len(kinds)


def _first_data_row(rows: Sequence[Row], kinds: list[Kind], source: str) -> int:
    """The first row of data that another follows; a lone date above the names is a title."""
    lone = None
    filled = [i for i, row in enumerate(rows) if is_filled(row) and not is_comment(row)]
    for i, following in zip(filled, [*filled[1:], None], strict=True):
        if not _is_data(rows[i], kinds):
            continue
        if following is not None and _is_data(rows[following], kinds):
            return i
        has_number = any(
            k is kind_of(c) is Kind.NUMBER for k, c in zip(kinds, rows[i], strict=False)
        )
        before_names = following is not None and _has_names(rows[following], kinds)
        if has_number and (Kind.TIME in kinds or not before_names):
            return i
        lone = i
    if lone is None:
        raise NoTableError(source)
    return lone


def _past_dated_metadata(rows: Sequence[Row], start: int, kinds: list[Kind]) -> int:
    """Skip short lists of dates amid the metadata, such as a gauge's history of datums.

    They differ in form from the readings, and words stand between them and the readings.
    """
    if Kind.TIME not in kinds or sum(map(is_filled, rows[:start])) < 3:
        return start

    def form(row: Row) -> tuple[int, list[Kind]]:
        return row[kinds.index(Kind.TIME)].count(":"), [kind_of(cell) for cell in row[:2]]

    data = [i for i in range(start, min(len(rows), start + 200)) if _is_data(rows[i], kinds)]
    data = [i for i in data if len(rows[i]) > kinds.index(Kind.TIME)]
    for count, (last, first) in enumerate(pairwise(data[:40]), 1):
        worded = any(is_filled(row) and not is_comment(row) for row in rows[last + 1 : first])
        if worded and all(form(rows[i]) != form(rows[first]) for i in data[:count] if i >= start):
            start = first if len(data) > 2 * count else start
    return start


def _has_names(row: Row, kinds: list[Kind]) -> bool:
    return any(
        k is Kind.NUMBER and kind_of(c) is Kind.TEXT for k, c in zip(kinds, row, strict=False)
    )


def _value_columns(kinds: list[Kind]) -> list[int]:
    """The columns that need names: numbers, less a leading one that may be the time."""
    numbers = [j for j, kind in enumerate(kinds) if kind is Kind.NUMBER]
    if Kind.TIME not in kinds and len(numbers) > 1:
        return numbers[1:]
    return numbers or [j for j, kind in enumerate(kinds) if kind is not Kind.TIME]


def _header_rows(rows: Sequence[Row], kinds: list[Kind]) -> list[int]:
    """The rows directly above the data that name its columns or give their units."""
    values, found, named = _value_columns(kinds), [], False
    for i in reversed(range(len(rows))):
        row = rows[i]
        cells = [row[j].strip() for j in values if j < len(row) and row[j].strip()]
        if not is_filled(row) or all(re.fullmatch(r"[-=+: ]*", cell) for cell in row):
            if named:
                break
            continue
        if named and (not cells or is_comment(row) or row[0].strip().endswith((":", "="))):
            break
        if is_comment(row) and abs(len(row) - len(kinds)) > 1:
            continue
        if Kind.TIME in kinds and _is_data(row, kinds):
            break  # dated metadata
        if (
            is_comment(row)
            and len(cells) == 1
            and kind_of(cells[0]) is Kind.NUMBER
            and not TIME_WORDS & set(words_of(row[0]))
        ):
            break  # a key with its value
        if not cells:
            found.append(i)  # the name of the time column, on a row of its own
            continue
        if named and (len(row) < len(kinds) - 1 or len(values) == 1):
            break
        if not found and row[0].strip().endswith(":"):
            break
        if not named and len(row) <= 3 and kind_of(row[-1]) is Kind.TIME:
            break  # a key with a date for its value
        if named and _is_title(row, rows[found[-1]], values):
            break
        found.append(i)
        named = named or _role(row, values) == "names"
    if all(is_comment(rows[i]) and re.match(r"\W*units?\b", rows[i][0], re.I) for i in found):
        return []
    if any(_role(rows[i], values) != "index" for i in found):
        return found[::-1]
    return [i for i in found[:1] if len(rows[i]) == len(kinds) - 1 > 1]  # one name short


def _is_title(row: Row, names: Row, values: list[int]) -> bool:
    """Whether a row over sufficient names lists other facts, such as a model and serial number."""
    cells, below = ([r[j] for j in values if j < len(r)] for r in (row, names))
    mixed = 0 < sum(map(str.isdigit, cells)) < len(cells) / 2 and len(set(cells)) == len(cells)
    return is_filled(row[len(names) + 1 :]) or (mixed and len(set(below)) == len(values))


def _is_types(row: Row) -> bool:
    return all(_TYPE.fullmatch(cell.strip()) for cell in row if cell.strip())


def _role(row: Row, values: list[int]) -> str:
    cells = [row[j].strip() for j in values if j < len(row) and row[j].strip()]
    if not cells:
        return "index"
    if _is_types(row):
        return "types"
    in_units = sum(unit_cell(cell) is not None for cell in cells)
    return "units" if 2 * in_units > len(cells) else "names"


def _names(top: list[list[str]], kinds: list[Kind], log: Log) -> tuple[list[str], list[str]]:
    """Each column's name and unit, from the header rows."""
    width, values = len(kinds), _value_columns(kinds)
    if not top:
        log.note("There is no header, so the columns are named by their place.")
        return [""] * width, [""] * width
    roles = [_role(row, values) for row in top]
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
