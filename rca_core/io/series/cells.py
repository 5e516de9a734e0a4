"""Telling what one cell of text looks like: nothing, a number, a time, or words."""

import re
from enum import Enum
from functools import lru_cache

from rca_core.io.series import dates
from rca_core.io.series.units import MULTIPLIERS
from rca_core.io.words import heading_words


def vocabulary(words: str) -> set[str]:
    """The set of these space-separated words."""
    return set(words.split())


MISSING = frozenset({
    "", "-", "--", "---", "----", "–", "—", "−", ".", "..", "...", "?", "*", "**", "***", "/",
    "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "nd", "n.d.", "n/d",
    "missing", "no data", "nodata", "undefined", "\\n", "<na>", "#n/a", "#na", "#nv", "#value!",
    "#div/0!", "#ref!", "#num!", "k.a.", "--:--", "inf", "+inf", "-inf", "infinity", "-infinity",
})  # fmt: skip
DATE_WORDS = vocabulary(
    "date datetime timestamp datum dato fecha data дата 日期 日付 epoch unix unixtime yyyymmdd"
)
TIME_WORDS = DATE_WORDS | vocabulary("time t ts zeit heure hora tijd время 时间 day step row index")
MEANINGLESS = vocabulary("value values val wert valeur valor reading result obs observation column")
SPACES = " \u00a0\u202f\u2009"
# In the syntax that RE2 and Python share.
NUMBER = (
    r"^(?P<sign>[-+−–]?) ?(?P<currency>[$€£]?) ?"
    rf"(?P<digits>\d{{1,3}}(?:[{SPACES}'’]\d{{3}})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
    rf"(?P<exponent>[eE][-+]?\d+)?(?:(?P<minus>-)(?:[{SPACES}]+|$)|[{SPACES}]*)"
    rf"(?P<unit>(?:(?:{'|'.join(MULTIPLIERS)}) )?"
    r"[^\d\s.,:;|+\-/_=][^\d\s,;|:]{0,9}(?:[123][^\d\s,;|:]{0,4})?)?$"
)
_NUMBER = re.compile(NUMBER)
_BRACKETED = re.compile(r"\(\d[\d.,]*\)")


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    TIME = "time"
    TEXT = "text"


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """What a cell looks like. Markers of a missing value count as empty."""
    cell = cell.strip()
    if cell.lower() in MISSING:
        return Kind.EMPTY
    if len(cell) > 80:
        return Kind.TEXT
    if cell.replace(".", "", 1).isdecimal():
        return Kind.NUMBER
    if dates.looks_like_time(cell):
        return Kind.TIME
    if number := _NUMBER.match(cell):
        return Kind.TEXT if (number["unit"] or "").lower() in dates.MONTHS else Kind.NUMBER
    return Kind.NUMBER if _BRACKETED.fullmatch(cell) else Kind.TEXT


def words_of(name: str) -> list[str]:
    """A column name as lower-case words, without any unit in brackets."""
    return heading_words(re.sub(r"[(\[].*?[)\]]", " ", name))


def says_only(name: str, words: set[str]) -> bool:
    """Whether a column's name has none but these words, or is only its place."""
    return set(words_of(name)) <= words or bool(re.fullmatch(r"column \d+", name))
