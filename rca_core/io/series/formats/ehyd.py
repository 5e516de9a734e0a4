"""eHYD (Austria): facts about the station, then "Werte:" and a reading a line."""

import re

import pyarrow.compute as pc

from rca_core.errors import counted
from rca_core.io.series import dates
from rca_core.io.series.formats.text import Text, decimal_in, first_of
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table

NAME = "an eHYD export"
_TIME = rf"{dates.DATE}(?:[ T]+\d\d?:\d\d(?::\d\d)?)?"
# A remark or a date may follow. Bare digits would be decimals that a spreadsheet cut off.
_VALUE = r"(?P<value>[^\s;]*[^\s;,])(?P<rest>[\s;]+(?:[^\d\s;]|\d+[.:]).*)?"
_LINE = rf"^(?P<time>{_TIME})(?:(?:\s*[;,]\s*|\s+){_VALUE})?$"


def tables(text: Text) -> list[Table]:
    """The one table of the file."""
    last = text.find(r'^"?Werte:[\s";,]*$')
    if last is None or text.find(r'^"?(Messstelle|HZB-Nummer):', last) is None:
        return []
    facts = text.facts(last, ":")
    times, values = text.matched(text.below(last), _LINE)
    gaps = pc.match_substring_regex(values, r"^L.{1,2}cke").fill_null(False)
    if count := pc.sum(gaps).as_py():
        text.log.note(f"{counted(count, 'reading')} marked 'Lücke' count as missing.")
    if text.find(r"gleiche Werte.*zusammengefasst", last):
        text.log.note(
            "The header says that runs of equal values were merged into one row. To fill them in "
            "beside other series, hold each value until the next."
        )
    series = first_of(facts, "exportzeitreihe")
    words = re.findall(r"[^\W\d]{4,}", f"{facts.get('ursprungszeitreihe', '')} {series}")
    statistic = re.search(r",(Mit|Min|Max|Sum),(\w)", series, re.I)
    declared = Declared(
        {1: words[0] if words else "Wert"},
        station=Station(first_of(facts, "messstelle"), first_of(facts, "hzb-nummer")),
        for_station=True,
        variant=" ".join(statistic.groups()).title() if statistic else "",
        decimal=decimal_in([values]),
        dayfirst=True,
    )
    columns, units = (
        [times, pc.if_else(gaps, None, values)],
        ["", facts.get("einheit", "").strip("[] ")],
    )
    preamble = "".join(text.lines[:last])
    return [Table(text.source, ["Zeit", "Wert"], columns, units, preamble, declared=declared)]
