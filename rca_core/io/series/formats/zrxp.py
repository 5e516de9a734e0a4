"""KISTERS ZRXP: a block for each series, under lines like `#SNAMEAlder|*|CUNITm3/s|*|`."""

import re

import pyarrow.compute as pc

from rca_core.errors import RcaError
from rca_core.io.series.formats.text import Text, decimal_in, first_of
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table

NAME = "ZRXP"
_BETWEEN = r"\|\*\||;\*;"
_KEYWORD = re.compile(r"(SNAME|SANR|CNAME|CNR|CUNIT|RINVAL|REXCHANGE|TSPATH|TSNAME|TZ|LAYOUT)(.*)")
_HEADER = re.compile(rf'^(?:"?#.*(?:{_BETWEEN}).*\n?(?:\s*"?#.*\n?)*)', re.M)
_USUAL_INVALID = "-777"


def tables(text: Text) -> list[Table]:
    """A table for each block."""
    if text.find(rf'^"?#.*({_BETWEEN})') is None:
        return []
    headers = list(_HEADER.finditer(text.whole))
    ends = [*(header.start() for header in headers[1:]), None]
    return [
        _table(text, _keywords(header[0]), text.whole[header.end() : end])
        for header, end in zip(headers, ends, strict=True)
    ]


def _keywords(header: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for line in header.replace('"', "").splitlines():
        fields = [] if line.startswith("##") else re.split(_BETWEEN, line.lstrip("# "))
        said = {
            m[1]: " ".join(m[2].split()) for field in fields if (m := _KEYWORD.match(field.strip()))
        }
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
    exchange = first_of(keywords, "TSPATH", "REXCHANGE", "TSNAME")
    station = Station(keywords.get("SNAME", ""), keywords.get("SANR", ""))
    invalid = re.findall(r"-?\d+(?:\.\d+)?", keywords.get("RINVAL") or _USUAL_INVALID)
    declared = Declared(
        {1: first_of(keywords, "CNAME", "CNR") or "value"},
        [place for place, i in enumerate(kept) if "status" in names[i]],
        station if any(station) else Station(exchange),
        for_station=True,
        variant=exchange,
        zone=keywords.get("TZ", ""),
        missing=list(map(float, invalid[:1])),
        decimal=decimal_in(columns[1:2]),
    )
    units = ["", keywords.get("CUNIT", ""), *[""] * (len(kept) - 2)]
    return Table(text.source, [names[i] for i in kept], columns, units, declared=declared)
