"""Finding where a table's data begins, and which rows above it are its header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rca_core.errors import RcaError, counted
from rca_core.io.series.cells import TIME_WORDS, Kind, kind_of, words_of
from rca_core.io.series.dates import CLOCK_ONLY
from rca_core.io.series.declarations import is_about_gaps
from rca_core.io.series.headings import is_types, names_and_units, role_of, value_places
from rca_core.io.series.options import Log
from rca_core.io.series.station import station_in
from rca_core.io.series.table import NoTableError, Row, is_comment, is_filled

NAME_WORDS = 6
"""A cell with more words, alone on its row, is a remark and no name."""


@dataclass(frozen=True)
class Header:
    """`start` is the first row of data; `preamble` is the text above the names."""

    start: int
    names: list[str]
    units: list[str]
    preamble: str
    kinds: list[Kind]


def find_header(
    rows: Sequence[Row], stated: Sequence[int] | None, log: Log, between: str = "\t"
) -> Header:
    """Read the top of a table. `stated` are its header rows, counted from 1, if the user knows.

    `between` goes between the cells of the preamble.
    """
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
    above = [i for i in above if not _gives_codes(rows[i])]
    top = [[cell.strip() for cell in rows[i]] for i in above]
    if top and is_comment(top[0]):
        top[0][0] = top[0][0].lstrip("#/%! ")
    names, units = names_and_units(top, kinds, log)
    preamble = [row for i, row in enumerate(rows[:start]) if i not in above and is_filled(row)]
    if preamble:
        log.note(f"Skipped {counted(len(preamble), 'line')} of titles or comments above the data.")
    return Header(start, names, units, "\n".join(between.join(row) for row in preamble), kinds)


def _gives_codes(row: Row) -> bool:
    """Whether a row among the headings has each column's code for a missing reading."""
    kinds = {kind_of(cell) for cell in row[1:]}
    return kinds - {Kind.EMPTY} == {Kind.NUMBER} and is_about_gaps(row[0])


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
    if is_comment(row) or (is_types(row) and not all(cell.endswith("s") for cell in row)):
        return False
    pairs = Counter((kind, kind_of(cell)) for kind, cell in zip(kinds, row, strict=False))
    numbers, words = pairs[Kind.NUMBER, Kind.NUMBER], pairs[Kind.NUMBER, Kind.TEXT]
    if Kind.TIME in kinds:
        return pairs[Kind.TIME, Kind.TIME] > 0 and not pairs[Kind.TIME, Kind.TEXT]
    if any(
        k is Kind.NUMBER and c.lower() in {"true", "false"}
        for k, c in zip(kinds, row, strict=False)
    ):
        return Kind.TEXT in kinds or numbers > 0
    first = kinds.index(Kind.NUMBER)
    # Not a key with its value, nor names that happen to be numbers.
    named = first < len(row) and kind_of(row[first]) is Kind.TEXT
    named |= bool(row) and row[0].strip().lower() in TIME_WORDS
    if first == 0 and Kind.TEXT in kinds and pairs[Kind.TEXT, Kind.TEXT] and row[0][:1].isdigit():
        numbers += kind_of(row[0]) is Kind.NUMBER  # in a log of changes, a value may be a word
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


def _is_remark(row: Row) -> bool:
    return not is_filled(row[1:]) and len(row[0].split()) > NAME_WORDS


def _has_names(row: Row, kinds: list[Kind]) -> bool:
    return not _is_remark(row) and any(
        k is Kind.NUMBER and kind_of(c) is Kind.TEXT for k, c in zip(kinds, row, strict=False)
    )


def _header_rows(rows: Sequence[Row], kinds: list[Kind]) -> list[int]:
    """The rows directly above the data that name its columns or give their units."""
    values, found, named = value_places(kinds), [], False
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
            if not _is_remark(row):
                found.append(i)  # the name of the time column, on a row of its own
            continue
        if named and (len(row) < len(kinds) - 1 or len(values) == 1):
            break
        if not found and row[0].strip().endswith(":"):
            break
        if not named and len(row) <= 3 and kind_of(row[-1]) is Kind.TIME:
            break  # a key with a date for its value
        if named and len(cells) == 1 and is_filled(row[:1]) and any(station_in("\t".join(row))):
            break
        if named and is_filled(row[len(rows[found[-1]]) + 1 :]):
            break  # a title with more cells than there are names
        found.append(i)
        named = named or role_of(row, values) == "names"
    if all(is_comment(rows[i]) and re.match(r"\W*units?\b", rows[i][0], re.I) for i in found):
        return []
    if any(role_of(rows[i], values) != "index" for i in found):
        return found[::-1]
    return [i for i in found[:1] if len(rows[i]) == len(kinds) - 1 > 1]  # one name short
