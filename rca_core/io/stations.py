"""Reading where stations are, and projecting them onto a flat map."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rca_core.errors import RcaError, listed
from rca_core.io.decoding import decode
from rca_core.io.graphs.names import folded
from rca_core.io.graphs.rows import Row, split
from rca_core.io.graphs.sketch import MOST_NODES, Sketch
from rca_core.io.sources import File, is_zip, read_file
from rca_core.io.words import heading_words

Point = tuple[float, float]
EARTH_RADIUS_KM = 6371.0
MOST_BYTES = 10_000_000
# Words of headings, without accents: northward, then eastward.
DEGREES = (
    r"lat|latitud[eo]?|latitudine|breite|breitengrad|breedtegraad|szerokosc|широта",
    r"lon|lng|long|longitud[eo]?|longitudine|lange|laenge|la?e?ngengrad|lengtegraad|dlugosc|долгота",
)
GRID = (r"northing|north|nordwert|hochwert|y", r"easting|east|ostwert|rechtswert|x")
NAME_WORDS = {"station", "name", "gauge", "site", "node", "label", "pegel", "nom", "nombre"}
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–"}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "cp949", "gb18030", "big5")
EXPECTED = "Give it three columns headed station, latitude and longitude."
_PART = r"(\d+(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(rf"([+-]?){_PART}(?:[°º](?:{_PART}['′’](?:{_PART}(?:[\"″”]|''|′′))?)?)?")


@dataclass(frozen=True)
class Stations:
    """Each station's (east, north): in degrees, or else in the units of a national grid."""

    places: Mapping[str, Point]
    in_degrees: bool
    notes: tuple[str, ...] = ()

    def projected(self, names: Mapping[str, str]) -> dict[str, Point]:
        """The stations in `names`, renamed by it, on a flat map with north up and y downward."""
        places = {new: self.places[old] for old, new in names.items()}
        if self.in_degrees and places:
            places = _equidistant(places)
        return {name: (east, 0.0 - north) for name, (east, north) in places.items()}


def read_stations(source: Any, known: frozenset[str] = frozenset()) -> Stations:
    """Read a table of names and coordinates. The names are the column that best fits `known`."""
    file = read_file(source)
    if is_zip(file) or len(file.content) > MOST_BYTES:
        raise RcaError(f"{file.name} is not a text table of up to 10 MB. Save the stations as CSV.")
    text, code_page = _decoded(file, known)
    try:
        rows = split(re.sub(r"\r+\n?", "\n", text), Sketch())
        header, north, east, in_degrees = _find_header(rows)
        body = [row for row in rows if row.line > header.line and row.cells != header.cells]
        name = _name_column(header, body, (north, east), known)
        places, blank = _places(header, body, (name, east, north), in_degrees)
    except RcaError as error:
        raise RcaError(f"{file.name}: {error}") from None
    notes = [f"The text was read as {code_page}."] if code_page else []
    if blank:
        notes.append(f"Rows with no coordinates were skipped: {listed(blank)}.")
    if not in_degrees:
        headings = f"'{header.cells[east]}' and '{header.cells[north]}'"
        notes.append(f"{headings} were read as distances east and north, not as degrees.")
    return Stations(places, in_degrees, tuple(notes))


def _decoded(file: File, known: frozenset[str]) -> tuple[str, str | None]:
    """A few names say little about a code page, so prefer one that spells more `known` names."""
    text, guess = decode(file)
    telling = [folded(name) for name in sorted(known) if not name.isascii()][:100]
    if guess is None or not telling:
        return text, guess
    texts = {guess: text}
    texts |= {page: file.content.decode(page, "replace") for page in CODE_PAGES if page != guess}
    best = max(texts, key=lambda page: sum(map(folded(texts[page]).__contains__, telling)))
    return texts[best], best


def _words(heading: str) -> list[str]:
    """Without accents or digits."""
    letters = (c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c))
    return [word.replace("ł", "l") for word in heading_words(re.sub(r"\d", " ", "".join(letters)))]


def _find_header(rows: list[Row]) -> tuple[Row, int, int, bool]:
    """The heading row, its northward and eastward columns, and whether they are degrees."""
    for patterns in (DEGREES, GRID):
        for row in rows[:50]:
            words = [_words(cell) for cell in row.cells]
            north, east = (
                [i for i, own in enumerate(words) if any(re.fullmatch(pattern, w) for w in own)]
                for pattern in patterns
            )
            if not north or not east or north == east:
                continue
            if len(north) + len(east) > 2:
                rivals = listed(f"'{row.cells[i]}'" for i in sorted({*north, *east}))
                raise RcaError(f"{rivals} all look like coordinates. Keep one pair.")
            return row, north[0], east[0], patterns is DEGREES
    raise RcaError(f"No headings for latitude and longitude were found. {EXPECTED}")


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _name_column(
    header: Row, body: list[Row], taken: tuple[int, int], known: frozenset[str]
) -> int:
    wanted = set(map(folded, known))

    def merit(column: int) -> tuple[int, bool, bool]:
        names = {_cell(row, column) for row in body}
        return (
            len(wanted & set(map(folded, names))),
            bool(NAME_WORDS & set(_words(header.cells[column]))),
            any(letter.isalpha() for name in names for letter in name),
        )

    others = [column for column in range(len(header.cells)) if column not in taken]
    if not others:
        raise RcaError(f"No column holds the stations' names. {EXPECTED}")
    return max(others, key=merit)


def _places(
    header: Row, body: list[Row], columns: tuple[int, int, int], in_degrees: bool
) -> tuple[dict[str, Point], list[str]]:
    """The stations' places, and the names of the rows that give none."""
    if len(body) > MOST_NODES:
        raise RcaError(f"It has over {MOST_NODES:,} rows. Keep the stations that you analyse.")
    places: dict[str, Point] = {}
    blank = []
    for row in body:
        name, east, north = (_cell(row, column) for column in columns)
        if any(row.cells[len(header.cells) :]):
            raise RcaError(
                f"Line {row.line} has more cells than there are headings. Put quotes around "
                "names and numbers that hold the separator."
            )
        if east.casefold() in MISSING and north.casefold() in MISSING:
            blank.append(name or f"line {row.line}")
            continue
        if not name:
            raise RcaError(f"Line {row.line} has coordinates but no name. Name the station.")
        if in_degrees:
            place = _degrees(east, "longitude", row.line), _degrees(north, "latitude", row.line)
        else:
            place = _distance(east, row.line), _distance(north, row.line)
        if places.setdefault(name, place) != place:
            raise RcaError(f"Line {row.line} puts {name} in a second place. Keep one of its rows.")
    if not places:
        raise RcaError("No row has coordinates. Add a row for each station under the headings.")
    return places, blank


def _compact(cell: str) -> str:
    """Without spaces, except between digits: "4 8" is not 48."""
    return re.sub(r"(?<!\d)\s|\s(?!\d)", "", cell).replace(",", ".").replace("−", "-")


def _distance(cell: str, line: int) -> float:
    if re.fullmatch(r"\d{1,3}(\s\d{3})+([.,]\d+)?", cell):
        cell = "".join(cell.split())
    if not re.fullmatch(rf"[+-]?{_PART}([eE][+-]?\d\d?)?", _compact(cell)) or len(cell) > 40:
        raise RcaError(
            f"'{cell[:40]}' on line {line} is not a number. Write it with no thousands separator."
        )
    return float(_compact(cell))


def _degrees(cell: str, axis: str, line: int) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a compass letter."""
    letters, limit = ("NS", 90) if axis == "latitude" else ("EW", 360)
    text = _compact(cell).upper()
    angle = text.strip(letters)
    value = math.nan
    if re.fullmatch(rf"[+-]?{_PART}E[+-]?\d\d?", text):
        value = float(text)
    elif (match := _ANGLE.fullmatch(angle)) and len(text) - len(angle) + len(match[1]) <= 1:
        degrees, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        if max(minutes, seconds) < 60:
            sign = -1 if match[1] == "-" or letters[1] in text else 1
            value = sign * (degrees + minutes / 60 + seconds / 3600)
    if not abs(value) <= limit:
        raise RcaError(
            f"'{cell[:40]}' on line {line} is not a {axis}. Write degrees up to {limit}, such as "
            "48.58. For a national grid, head the columns easting and northing."
        )
    return value


def _equidistant(places: Mapping[str, Point]) -> dict[str, Point]:
    """Kilometres east and north of the middle, by the azimuthal equidistant projection."""
    east, north = np.radians(list(places.values())).T
    middle = np.mean(np.cos(north) * np.exp(1j * east))  # on the globe, so 180° is no edge
    east, north0 = east - np.angle(middle), np.arctan2(np.sin(north).mean(), abs(middle))
    x = np.cos(north) * np.sin(east)
    y = np.cos(north0) * np.sin(north) - np.sin(north0) * np.cos(north) * np.cos(east)
    z = np.sin(north0) * np.sin(north) + np.cos(north0) * np.cos(north) * np.cos(east)
    flat = EARTH_RADIUS_KM * np.arctan2(np.hypot(x, y), z) * np.exp(1j * np.arctan2(y, x))
    return {
        name: (round(float(point.real), 5), round(float(point.imag), 5))
        for name, point in zip(places, flat, strict=True)
    }
