"""Yearbook tables: months by days either way round, or months by years, as one series."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import pyarrow as pa

from rca_core.errors import RcaError, counted, listed
from rca_core.io.limits import check_shape
from rca_core.io.series import dates
from rca_core.io.series.cells import Kind, kind_of, words_of
from rca_core.io.series.options import Log, Options
from rca_core.io.series.parts import part_named
from rca_core.io.series.station import station_in
from rca_core.io.series.table import Declared, Row, Table, is_comment, is_filled

HEAD_ROWS = 100
"""The headings of a grid stand within so many rows of the top."""
MAX_WIDTH = 200
"""No grid is wider: 31 days with a flag each, or two centuries."""
MIN_YEARS = 3
"""Fewer headings that look like successive years may be the numbers of stations."""

_OTHER_MONTHS = (
    "i ii iii iv v vi vii viii ix x xi xii",
    "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    "янв фев мар апр май июн июл авг сен окт ноя дек",
    "oca şub mar nis may haz tem ağu eyl eki kas ara",
    "jan feb mar apr mai jun jul aug sep okt nov des",
)
_MONTHS = {name: n for names in _OTHER_MONTHS for n, name in enumerate(names.split(), 1)}
_YEAR = r"(?<![\d./:-])(?:1[89]|20)\d\d"
_YEARS = re.compile(rf"({_YEAR})(?: ?[-/–] ?((?:1[89]|20)?\d\d))?(?![./:-]?\d)")
_YEAR_WORD = r"year|jahr|année|annee|año|\bano\b|anno|jaar|\bår\b|\brok\b|год|yıl|年|년|\bwy"
_WATER_YEAR = r"water.?year|\bwy|h[iy]drol|abflussjahr"


@dataclass(frozen=True)
class _Headings:
    """What runs across the top and down the side, and the number that each place stands for."""

    across: str
    down: str
    places: dict[int, int]
    row: Row

    @property
    def first(self) -> int:
        """The first column of readings."""
        return min(self.places)


@dataclass
class _DayGrid:
    """The rows under one year, each with its month or day, and the lines above them."""

    headings: _Headings
    titles: list[str]
    rows: list[tuple[int, Row]] = field(default_factory=list)


def is_grid(head: Sequence[Row]) -> bool:
    """Whether the top of a table has days, months or years across, and no year down the side."""
    head = [row for row in head[:HEAD_ROWS] if 0 < len(row) <= MAX_WIDTH]
    dated = sum(kind_of(row[0]) is Kind.TIME for row in head)
    return 2 * dated < len(head) and bool(_grids(head)[0])


def grid_table(
    rows: Sequence[Row], source: str, options: Options, log: Log, separator: str = ""
) -> Table | None:
    """A row for each date of the grids in these rows; None if they are an ordinary table."""
    stated = (options.header_rows, options.time_column, options.value_columns)
    grids, lines = _grids(rows) if stated == (None,) * 3 and is_grid(rows) else ([], [])
    if not grids:
        return None
    check_shape(sum(len(grid.rows) * len(grid.headings.places) for grid in grids), 1, source)
    cells: dict[tuple[str, dt.date], tuple[str, str]] = {}
    unreal, station, notes = [], "", list[str]()
    for grid in grids:
        station = str(station_in("\n".join(grid.titles))) or station
        for label, (year, month, day), reading in _cells(grid, source, separator, notes):
            try:
                key = (label or station, dt.date(year, month, day))
            except ValueError:
                unreal += [reading[0]] * (kind_of(reading[0]) is Kind.NUMBER)
                continue
            if cells.setdefault(key, reading) is not reading:
                raise RcaError(
                    f"{source} gives {key[1]} twice. Put a line such as 'Year: 2019' above each "
                    "year's rows, and save each quantity in a file of its own."
                )
    headings = grids[0].headings
    log.note(
        f"There is a row for each {headings.down} and a column for each {headings.across}; they "
        "were read as one series."
    )
    for note in dict.fromkeys(notes):
        log.note(note)
    if unreal:
        log.note(
            f"Left out {counted(len(unreal), 'number')} on dates that do not exist, such as "
            f"'{unreal[0]}'. If they are readings, check the year."
        )
    _note_margins(grids, lines, log)
    return _as_table(cells, source, "\n".join(map(_text, lines)), separator)


def _as_table(
    cells: dict[tuple[str, dt.date], tuple[str, str]], source: str, preamble: str, separator: str
) -> Table:
    keys = sorted(cells)
    columns = {"date": [day.isoformat() for _, day in keys], "value": [cells[k][0] for k in keys]}
    if any(flags := [cells[key][1] for key in keys]):
        columns["flag"] = flags
    station = station_in(preamble)
    if several := keys[0][0] != keys[-1][0]:
        columns["station"] = [label for label, _ in keys]
    return Table(
        source,
        list(columns),
        [pa.array([cell or None for cell in column], pa.string()) for column in columns.values()],
        preamble=preamble,
        separator=separator,
        declared=Declared({1: "value"}, for_station=bool(str(station)) and not several),
    )


def _grids(rows: Sequence[Row]) -> tuple[list[_DayGrid], list[Row]]:
    """The grids, and the lines that are neither their headings nor their rows."""
    grids: list[_DayGrid] = []
    lines: list[Row] = []
    headings, titles = None, list[str]()
    for row in filter(is_filled, rows):
        if found := _headings(row):
            headings = found
            titles.append(_text(row[: found.first]))
        elif headings and (number := _down_the_side(row, headings)):
            if not grids or grids[-1].headings is not headings or _years_in(titles):
                grids.append(_DayGrid(headings, titles))
            grids[-1].rows.append((number, row))
            titles = []
        else:
            lines.append(row)
            titles += [] if _has_readings(row) else [_text(row)]
    real = grids and _runs_on(grids[0]) and not any(map(_is_full, grids))
    return grids if real else [], lines


def _has_readings(row: Row) -> bool:
    return sum(kind_of(cell) is Kind.NUMBER for cell in row) >= MIN_YEARS


def _headings(row: Row) -> _Headings | None:
    """The days 1 to 31, the twelve months or some years, if the row is mostly those."""
    if len(row) <= MIN_YEARS:
        return None
    corner = {part_named(word) for word in words_of(row[0])}
    for across, down in (("day", "month"), ("month", "day"), ("year", "month")):
        places = {j: n for j, cell in enumerate(row) if j and (n := _number(cell, across))}
        numbers = list(places.values())
        if across == "day":
            fits = numbers == list(range(1, 32))
        elif across == "month":
            fits = len(numbers) == 12 and all(b == a % 12 + 1 for a, b in pairwise(numbers))
            fits = fits and (down in corner or not row[min(places)].strip().isdigit())
        else:
            fits = len(numbers) >= MIN_YEARS and {b - a for a, b in pairwise(numbers)} <= {1, -1}
        if fits and "year" not in {part_named(cell) for cell in row[: min(places)]}:
            return _Headings(across, down, places, row)
    return None


@lru_cache(maxsize=1024)
def _number(cell: str, part: str) -> int | None:
    """The day, month or year that a heading such as "7", "d07", "Jul" or "7月" stands for."""
    text = cell.strip().casefold().removesuffix(".0").rstrip(".")
    if part == "month" and text.isalpha():
        return dates.MONTHS.get(text) or _MONTHS.get(text) or _MONTHS.get(text[:3] * _is_word(text))
    found = re.fullmatch(r"([^\W\d]*)[ _]?(\d+) ?(st|nd|rd|th|[日月年일월년])?", text)
    if not found or (found[1] not in {"", part[0]} and part_named(found[1].strip("_")) != part):
        return None
    low, high = {"day": (1, 31), "month": (1, 12), "year": (1800, 2099)}[part]
    return int(found[2]) if low <= int(found[2]) <= high else None


def _is_word(text: str) -> bool:
    """Whether its first letters may be a month's, unlike those of a Roman numeral."""
    return not set(text) <= set("ivx")


def _down_the_side(row: Row, headings: _Headings) -> int | None:
    """The month or day of a row of readings, from the one number or date among its first cells."""
    side = row[: headings.first]
    if is_comment(row) or any(_number(c, "year") or kind_of(c) is Kind.TIME for c in side):
        return None
    kinds = [kind_of(cell) for cell in row[headings.first :]]
    if Kind.NUMBER not in kinds and 0 < 2 * kinds.count(Kind.TEXT) < len(headings.places):
        return None  # a footnote
    return next(filter(None, (_number(cell, headings.down) for cell in reversed(side))), None)


def _runs_on(grid: _DayGrid) -> bool:
    """Whether the side counts off months or days, as a column of readings would not."""
    headings, numbers = grid.headings, [number for number, _ in grid.rows]
    if headings.down == "day":
        return all(b in {a + 1, 1} for a, b in pairwise([0, *numbers])) and len(numbers) > 1
    onward = {(a, b) for a, b in pairwise(numbers) if b == a % 12 + 1}
    if not onward or len(onward) < len(set(numbers)) - 1:
        return False
    bare = all(cell.strip().isdigit() for cell in grid.rows[0][1][: headings.first])
    headed = any(
        part_named(w) == "month" for c in headings.row[: headings.first] for w in words_of(c)
    )
    return not bare or headed or (len(set(numbers)) == 12 and headings.across == "day")


def _is_full(grid: _DayGrid) -> bool:
    """Whether it has readings on 30 February and the like, as numbered gauges would."""
    headings, found = grid.headings, set()
    for number, row in grid.rows:
        for place, across in headings.places.items():
            parts = {"day": 1, headings.down: number, headings.across: across}
            if len(row) >= len(headings.row) and not _exists(2000, parts["month"], parts["day"]):
                found.add(row[place].strip())
    return sum(kind_of(cell) is Kind.NUMBER for cell in found) > 1  # one may be a filler


def _cells(
    grid: _DayGrid, source: str, separator: str, notes: list[str]
) -> list[tuple[str, tuple[int, int, int], tuple[str, str]]]:
    """The label, the year, month and day, and the reading and flag of each cell."""
    headings, found = grid.headings, []
    months = [n for n, _ in grid.rows] if headings.down == "month" else [*headings.places.values()]
    years = {} if headings.across == "year" else _year_of_each(months, grid.titles, source, notes)
    if headings.across == "year" and months[0] != min(months):
        raise RcaError(
            f"In {source} the months run over the new year, so their years are in doubt. Give "
            "each row a date."
        )
    for number, row in grid.rows:
        when = {}
        for place, across in headings.places.items():
            parts = {"day": 1, headings.down: number, headings.across: across}
            when[place] = (parts.get("year") or years[parts["month"]], parts["month"], parts["day"])
        cells = _in_place(row, headings, when, source) if separator == " " else row
        cells = [cell.strip() for cell in cells] + [""] * (len(headings.row) + 1)
        side = cells[: headings.first]
        label = " ".join(c for c in side if c and _number(c, headings.down) != number)
        for place, date in when.items():
            flagged = not "".join(headings.row[place + 1 : place + 2]).strip()
            found.append((label, date, (cells[place], cells[place + 1] * flagged)))
    return found


def _in_place(
    row: Row, headings: _Headings, when: dict[int, tuple[int, int, int]], source: str
) -> Row:
    """A row that was parted at spaces, with a blank under each date that does not exist."""
    if len(row) == len(headings.row):
        return row
    unreal = {place for place, date in when.items() if not _exists(*date)}
    if len(row) + len(unreal) != len(headings.row):
        raise RcaError(
            f"The row '{' '.join(row)[:40]}' of {source} has blanks, and spaces do not show where. "
            "Write NA for each missing reading, or part the cells with commas."
        )
    cells = iter(row)
    return ["" if place in unreal else next(cells) for place in range(len(headings.row))]


def _exists(year: int, month: int, day: int) -> bool:
    return day <= calendar.monthrange(year, month)[1]


def _year_of_each(
    months: list[int], titles: list[str], source: str, notes: list[str]
) -> dict[int, int]:
    """The calendar year of each month, from the lines above the grid or else the file's name."""
    years = _years_in(titles)
    if not years and (years := _years_in([Path(source).stem.replace("-", " ")])):
        notes.append("The year was taken from the file's name.")
    if len(years) != 1:
        raise RcaError(
            f"{source} is a table of months and days, but does not say of which one year. Put a "
            "line such as 'Year: 2019' above it."
        )
    first, last = years.pop()
    if months[0] != min(months) and first == last:
        if months[0] < 10 or not re.search(_WATER_YEAR, " ".join(titles), re.I):
            raise RcaError(
                f"In {source} the months run over the new year. Give both years above them, as in "
                f"'Year: {first - 1}/{first}'."
            )
        first -= 1
        notes.append(
            "A water year was taken to bear the number of the year in which it ends. If it does "
            "not, write both years, as in 2018/2019."
        )
    elif months[0] == 1 and first != last:
        raise RcaError(
            f"{source} has one row or column a month for {first} to {last}. Give each year a "
            "table of its own, under a line such as 'Year: 2019'."
        )
    return {month: first if month >= months[0] else last for month in months}


def _years_in(titles: list[str]) -> set[tuple[int, int]]:
    """The first and last year that the lines give. Lines that speak of a year outrank others."""
    alone = [line for line in titles if _YEARS.fullmatch(line.strip("# "))]
    worded = [line for line in titles if re.search(_YEAR_WORD, line, re.I)]
    others = [line for line in titles if not any(station_in(line)) and not _is_stamp(line)]
    for lines in (alone + worded, others):
        found = {
            (int(first), int(first) + (int(last or first) - int(first)) % 100)
            for line in lines
            for first, last in _YEARS.findall(line)
        }
        if found := {years for years in found if years[1] - years[0] <= 1}:
            return found
    return set()


def _is_stamp(line: str) -> bool:
    """Whether its year is that of printing, or a measure of the site."""
    return bool(
        re.search(r"©|\(c\)|copyright|print|creat|export|retriev|updat|since|stand\b", line, re.I)
        or re.search(r"\d ?(m|km|ft|ha)\b|\d ?km[2²]|\d\d?\.? \w{3,9}\.?,? \d{4}", line)
    )


def _note_margins(grids: list[_DayGrid], lines: list[Row], log: Log) -> None:
    """Name the totals and means beside and below the readings."""
    beside = {
        "".join(grid.headings.row[j : j + 1]).strip() or f"column {j + 1}": None
        for grid in grids
        for _, row in grid.rows
        for j in range(grid.headings.first, len(row))
        if j not in grid.headings.places and kind_of(row[j]) is Kind.NUMBER
    }
    log.left_out("about a whole row", beside)
    below = [row[0] for row in lines if _has_readings(row)]
    if below:
        log.note(f"Left out rows that are no day or month: {listed(dict.fromkeys(below))}.")


def _text(row: Row) -> str:
    return "\t".join(row).strip()
