"""Solinst Leveloggers: `.xle` (XML), `.lev` (which Diver loggers also write) and `.csv`."""

import html
import re

import pyarrow as pa
import pyarrow.compute as pc

from rca_core.io.series import dates
from rca_core.io.series.formats.text import HEAD_CHARACTERS, Text, decimal_in, first_of
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table
from rca_core.io.series.units import unit_in_name

NAME = "a Solinst or Diver logger's file"
_BOOKKEEPING = re.compile(r"|date|time|(100 )?ms|et ?\(sec\)", re.I)
_KEYS = re.compile(r"(serial[_ ]number|project[_ ]id|location|unit|offset)\b[:,;\t ]*(.*)", re.I)


def tables(text: Text) -> list[Table]:
    """The one table of the file."""
    if text.find(r"<Body_xle", 20) is not None:
        return [_xle(text)]
    if text.find(r"^\W*\[channel 1\b") is not None:
        return _lev(text)
    if text.find(r'^"?serial[_ ]number', 5) is not None and text.find(r'^"?project[_ ]id', 10):
        header = text.find(r'\bdate[" ]*[,;\t][" ]*time\b|\btime[" ]*[,;\t][" ]*date\b')
        return [_csv(text, header)] if header else []
    return []


def _xle(text: Text) -> Table:
    """By patterns, since these files often hold a bare & that an XML parser would stop at."""
    head, _, data = text.whole.partition("<Data>")

    def tag(name: str, within: str = head) -> str:
        found = re.search(rf"<{name}>([^<]*)<", within, re.I)
        return " ".join(html.unescape(found[1]).split()) if found else ""

    channels = re.findall(r"<Ch(\d+)_data_header>(.*?)</Ch\1_data_header>", head, re.I | re.S)
    undeclared = set(re.findall(r"(?i)<ch(\d+)>", data[:HEAD_CHARACTERS])) - set(dict(channels))
    channels += [(number, "") for number in sorted(undeclared, key=int)]
    logs = pa.array(data.split("<Date>")[1:], pa.string())
    patterns = ["^", "<Time>", "<ms>", *(f"<ch{number}>" for number, _ in channels)]
    columns = [
        pc.extract_regex(logs, rf"(?i){p}\s*(?P<cell>[^<]+)<").flatten()[0] for p in patterns
    ]
    names = [tag("Identification", about) or f"Channel {number}" for number, about in channels]
    declared = Declared(
        dict(enumerate(names, 3)),
        station=Station(tag("Location"), logger=tag("Serial_number")),
        decimal=decimal_in(columns[3:]),
    )
    units = ["", "", "", *(tag("Unit", about) for _, about in channels)]
    return Table(text.source, ["Date", "Time", "ms", *names], columns, units, declared=declared)


def _lev(text: Text) -> list[Table]:
    first = text.find(rf'^\s*"?{dates.DATE}"?[ \t;,]+"?\d\d?:\d\d')
    head = "".join(text.lines[:first]).replace('"', "")
    channels: dict[int, dict[str, str]] = {}
    for number, about in re.findall(r"\[channel (\d+)[^\]]*\]([^\[]*)", head, re.I):
        said = re.findall(r"^\s*(\w[\w ]*?)\s*=[ \t]*(.*?)[\s;,]*$", about, re.M)
        channels.setdefault(int(number), {}).update((key.lower(), value) for key, value in said)
    if first is None or not channels:
        return []
    names = [about.get("identification") or f"Channel {n}" for n, about in channels.items()]
    # Older files have no unit but that of the range or the reference level.
    units = [
        re.sub(
            r"^[-+\d.,]+\s*", "", first_of(about, "unit", "range", "reference level", "reference")
        )
        for about in channels.values()
    ]
    commas = re.match(r"[^;\t]*:\d\d(\.\d+)?\"?,\"?-?\d+\.", text.lines[first])
    gap, value = (r"\s*,\s*", r"[^\s,]*") if commas else (r"(?: *[;\t] *| +)", r"[^\s;]*")
    fraction = r"(?:\.\d+)?" if commas else r"(?:[.,]\d+)?"
    time = rf"{dates.DATE}[ \t;,]+\d\d?:\d\d(?::\d\d{fraction})?(?: +[AaPp][Mm])?"
    values = "".join(rf"(?:{gap}(?P<c{n}>{value}))?" for n in channels)
    body = re.sub(r"END OF DATA.*", "", text.below(first - 1))
    times, *columns = text.matched(body, rf"^(?P<time>{time}){values}(?P<rest>[\s;,].*)?$")
    times = pc.replace_substring_regex(times, r"^([^ \t;,]+)[ \t;,]+", r"\1 ")
    facts = text.facts(first, "=")
    serial = max(re.findall(r"\w+", first_of(facts, "serial number")), key=len, default="")
    zone = re.search(r"UTC ?[-+]\d+(:\d\d)?", first_of(facts, "instrument number"))
    declared = Declared(
        dict(enumerate(names, 1)),
        station=Station(first_of(facts, "location"), logger=serial),
        zone=zone[0] if zone else "",
        decimal=decimal_in(columns),
    )
    above = text.cells(first - 1)
    headed = len(above) == len(names) + 1 and above[0].lower().startswith("date")
    headings = ["Time", *(above[1:] if headed else names)]
    return [Table(text.source, headings, [times, *columns], ["", *units], declared=declared)]


def _csv(text: Text, header: int) -> Table:
    separator = text.separator_of(header)
    names = text.cells(header)
    readings = {i: name for i, name in enumerate(names) if not _BOOKKEEPING.fullmatch(name)}
    channels = {name.casefold(): place for place, name in readings.items()}
    lines = [" ".join(filter(None, text.cells(i, separator))) for i in range(header)]
    units, facts, channel = list(map(unit_in_name, names)), dict[str, str](), None
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        channel = channels.get(line.casefold(), channel)
        if not (key := _KEYS.match(line)):
            continue
        # A value is on the next line, unless it was left blank and the next key has come.
        blank = following.casefold() in channels or following.endswith(":")
        value = key[2] or ("" if blank else following)
        facts.setdefault(key[1].lower().replace("_", " "), value)
        if key[1].lower() == "unit" and channel is not None:
            units[channel] = value
    station = Station(facts.get("location", ""), logger=facts.get("serial number", ""))
    return text.table(header, separator, names, units, Declared(readings, station=station))
