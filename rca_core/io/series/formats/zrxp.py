"""KISTERS ZRXP: a block for each series, under lines like `#SNAMEAlder|*|CUNITm3/s|*|`."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import pyarrow.compute as pc

from rca_core.errors import RcaError
from rca_core.io.limits import check_shape
from rca_core.io.series.formats.text import Text, decimal_in, first_of
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table

NAME = "ZRXP"
_BETWEEN = r"\|\*\||;\*;"
_KEYWORDS = "SNAME|SANR|CNAME|CNR|CUNIT|RINVAL|REXCHANGE|TSPATH|TSNAME|TZ|LAYOUT"
_KEYWORD = re.compile(rf"({_KEYWORDS})(.*)")
_BARE = rf"(?:{_KEYWORDS}|ZRXPVERSION)[^\s:=]"
"""A keyword that is alone on its line, and so needs no mark after it."""
# To find a "#" and look back for the start of its line is many times faster than to try each line.
_OPENING = r'#(?<![^\n"]#)(?<![^\n]"#)'
_HEADER = re.compile(rf'{_OPENING}(?:{_BARE}|.*(?:{_BETWEEN})).*\n?(?:\s*"?#.*\n?)*')
_READING = re.compile(r'\s*"?\d{8}(?:\d\d){0,3}[\s;]')
_USUAL_INVALID = "-777"


def tables(text: Text) -> list[Table]:
    """A table for each block."""
    if text.find(rf'^"?#.*({_BETWEEN})') is None and not _opens_bare(text):
        return []
    blocks, series = [], set()
    for keywords, body in _blocks(text.whole):
        blocks.append((keywords, body))
        if _READING.match(text.whole, body.start):
            series.add(_identity(keywords))
            check_shape(1, len(series), text.source)
    return [_table(text, keywords, text.whole[body]) for keywords, body in blocks]


def _opens_bare(text: Text) -> bool:
    """Whether the first header has a keyword a line, and a reading follows it."""
    if text.find(rf'^"?#(?-i:{_BARE})') is None:
        return False
    first = next(_blocks("".join(text.lines)), None)
    return bool(first and _READING.match(text.whole, first[1].start))


def _blocks(whole: str) -> Iterator[tuple[dict[str, str], slice]]:
    """Each block's keywords, and where its readings are."""
    for header, following in pairwise(chain(_HEADER.finditer(whole), [None])):
        if header:
            yield _keywords(header[0]), slice(header.end(), following and following.start())


def _identity(keywords: dict[str, str]) -> tuple[Station, str, str]:
    """A block's station, its quantity, and what tells it from other records of those."""
    exchange = first_of(keywords, "TSPATH", "REXCHANGE", "TSNAME")
    station = Station(keywords.get("SNAME", ""), keywords.get("SANR", ""))
    quantity = first_of(keywords, "CNAME", "CNR") or "value"
    return station if any(station) else Station(exchange), quantity, exchange


def _keywords(header: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for line in header.replace('"', "").splitlines():
        fields = [] if line.startswith("##") else re.split(_BETWEEN, line.lstrip("# "))
        matches = (_KEYWORD.match(field.strip(" \t,;")) for field in fields)
        said = {m[1]: " ".join(m[2].split()) for m in matches if m}
        # A keyword comes again where the block before had no readings.
        found = said if found.keys() & said.keys() else found | said
    return found


def _table(text: Text, keywords: dict[str, str], body: str) -> Table:
    layout = re.findall(r"\w+", keywords.get("LAYOUT", "").lower())
    if layout[:2] not in ([], ["timestamp", "value"]) and {"forecast", "member"} & set(layout):
        raise RcaError(f"{text.source} holds forecasts. Export the measured series instead.")
    names = layout if "value" in layout[1:] else ["timestamp", "value"]
    names = names if len(names) > 2 else [*names, "status"]  # often written, though not declared
    fields = "".join(rf"(?:[\s;]+(?P<f{i}>[^\s;]+))?" for i in range(1, len(names)))
    line = rf"^(?P<time>\d{{8}}(?:\d\d){{0,3}}){fields}(?P<rest>[\s;].*)?$"
    stamps, *rest = text.matched(body, line)
    times = pc.replace_substring_regex(
        pc.utf8_rpad(stamps, 14, "0"), r"(....)(..)(..)(..)(..)(..)", r"\1-\2-\3 \4:\5:\6"
    )
    value = names.index("value")
    kept = [0, value, *(i for i, cells in enumerate(rest, 1) if i != value and cells.drop_null())]
    columns = [[times, *rest][i] for i in kept]
    station, quantity, exchange = _identity(keywords)
    invalid = re.findall(r"-?\d+(?:\.\d+)?", keywords.get("RINVAL") or _USUAL_INVALID)
    declared = Declared(
        {1: quantity},
        [place for place, i in enumerate(kept) if "status" in names[i]],
        station,
        for_station=True,
        variant=exchange,
        zone=keywords.get("TZ", ""),
        missing=list(map(float, invalid[:1])),
        decimal=decimal_in(columns[1:2]),
    )
    units = ["", keywords.get("CUNIT", ""), *[""] * (len(kept) - 2)]
    return Table(text.source, [names[i] for i in kept], columns, units, declared=declared)
