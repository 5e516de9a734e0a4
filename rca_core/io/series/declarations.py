"""What the words of a header declare about the readings: missing-value codes, and units."""

import re
from collections.abc import Sequence
from functools import lru_cache

from rca_core.io.series.columns import Column
from rca_core.io.series.sentinels import looks_like_code
from rca_core.io.series.units import is_unit

PREAMBLE_CHARACTERS = 100_000

_CODE_KEYS = (
    r"no[ _-]?data[ _-]?(?:value|code)|nodata|fill[ _-]?value|sentinel(?: value)?"
    r"|(?:missing|null|nan|invalid|bad|error|void)(?:[ _-]?(?:data|value))?"
    r"[ _-]?(?:value|code|indicator|marker)(?![a-z])"
    r"|fehl(?:wert|kennung)(?!e)|ausfallkennung|valeur manquante(?!s)|valor (?:faltante|ausente)"
    r"|valore mancante|ontbrekende waarde(?!n)|欠測値|缺测值|缺失值"
)
"""Words that can only introduce a code."""
_GAP_WORDS = (
    r"missing|no[ _-]?data|not (?:available|measured|recorded)|invalid|\bgaps?\b|\bnan\b|\bnull\b"
    r"|fehlwerte|fehlend|lücke|keine daten|manquant|lacune|faltante|ausente|sin datos?|sem dados?"
    r"|falha|mancant|ontbre|saknas|mangler|brak danych|пропуск|нет данных|欠測|缺测|缺失|결측"
)
"""Words that may as well introduce how many readings are missing."""
_ABOUT_GAPS = re.compile(f"(?P<code>{_CODE_KEYS})|{_GAP_WORDS}", re.I)
_NOT_CODES = re.compile(
    r"number of|no\. of|\bcount\b|anzahl|nombre de|n[úu]mero d|aantal|percent|%", re.I
)
_OF_FLAGS = re.compile(r"quality|qualit[äéy]|\bflags\b|\bqc\b|status", re.I)
_NUMBER = r"[-−+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?"
_LIST = rf"{_NUMBER}(?:['\"]?(?:[\s,;/]|\b(?:or|and|oder|und|ou|et|o|y)\b)+['\"]?{_NUMBER})*"
_FREE = r"(?![\w/-]|[.,:]\d)"
_MEANS = r"[=:–]|- |is|are|means?|indica|denot|mark|represent|stands?|for|bedeutet|steht|signifi"
_AFTER = re.compile(
    rf"[^\d;.,\t]{{0,50}}?[\s;,]*(?<![a-z\d])({_LIST}){_FREE}(?! ?(?:=|days?|rows?))", re.I
)
_BEFORE = re.compile(
    rf"(?<![\w.,:/-])({_LIST}){_FREE}['\")\s]*(?:(?:{_MEANS})[^\d;,\t]{{0,30}})?$", re.I
)
_UNIT_KEY = re.compile(
    r"^\W*(?:(?:value|data|measurement)[ _])?(?:units?(?: of measure(?:ment)?)?|uom|(?:maß)?einheit"
    r"|unités?|unidad(?:es|e)?|unità|eenheid|enhet|jednostka|単位|单位)\b[\s:=]+(.+)",
    re.I | re.M,
)


def missing_codes(
    preamble: str, values: Sequence[Column], every: Sequence[Column]
) -> dict[Column, list[float]]:
    """The codes that the header gives for a missing reading, for each column of `values`.

    A line that begins with a column's name is about that column alone, as is a code above it.
    """
    codes = {column: list(_codes_in(column.name)) for column in values}
    for line in filter(_codes_in, preamble[:PREAMBLE_CHARACTERS].splitlines()):
        cells = line.split("\t")
        above = dict(zip(every, cells, strict=True)) if len(cells) == len(every) else {}
        aligned = all(re.fullmatch(_NUMBER, above.get(column, "").strip()) for column in values)
        for column in [c for c in values if _defines(line, c)] or values:
            codes[column] += _codes_in(f"{cells[0]} {above[column]}" if aligned else line)
    return codes


def is_about_gaps(text: str) -> bool:
    """Whether it has a word for missing readings."""
    return bool(_ABOUT_GAPS.search(text))


@lru_cache(maxsize=1024)
def _codes_in(line: str) -> tuple[float, ...]:
    """The codes in "NODATA = -9.99" or "-999 means missing", but not in "Missing values: 12"."""
    if _NOT_CODES.search(re.sub(r"[(\[]%[)\]]", "", line)):
        return ()
    codes: list[float] = []
    for key in _ABOUT_GAPS.finditer(line[:1000]):
        after, before = _AFTER.match(line, key.end()), _BEFORE.search(line, 0, key.start())
        for found in filter(None, [after, before]):
            numbers = [
                float(number.replace(",", ".").replace("−", "-"))
                for number in re.findall(_NUMBER, found[1], re.I)
            ]
            sure = key["code"] and found is after and not _OF_FLAGS.search(line)
            counts = found is before and found[0].rstrip() == found[1]  # "111 missing"
            codes += [n for n in numbers if sure or n < 0 or (looks_like_code(n) and not counts)]
    return tuple(codes)


def units_stated(
    preamble: str, values: Sequence[Column], every: Sequence[Column]
) -> dict[Column, str]:
    """The units that lines such as "Unit: cm" or "stage: water level (m)" give these columns."""
    preamble, units = preamble[:PREAMBLE_CHARACTERS], dict[Column, str]()
    stated = _UNIT_KEY.findall(preamble)
    if len(stated) == 1:
        listed = [cell.strip(' "()[]') for cell in re.split(r"[\t,;]", stated[0].strip("\t,; \r"))]
        for cells in (listed, listed[0].split()):
            for columns in (values, every):
                if len(cells) == len(columns) and not units:
                    units = {c: u for c, u in zip(columns, cells, strict=True) if is_unit(u)}
    for line in preamble.splitlines():
        last = re.search(r"[(\[]([^()\[\]]+)[)\]]\W*$|(?:[:=\t,]|\bin) *([^\s:=,]+?)\.?\s*$", line)
        if last and is_unit(unit := last[1] or last[2]):
            units |= {c: unit for c in values if _defines(line, c)}
    return units


def _defines(line: str, column: Column) -> bool:
    """Whether a line begins with this column's name, and goes on to say what it is."""
    line = line.lstrip("#%/!*- \t").casefold()
    rest = line.removeprefix(column.name.casefold())
    return rest != line and bool(re.match(r"\s*[:=(\[\t]|\s+(-|in)\s", rest))
