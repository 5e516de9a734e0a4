"""Rijkswaterstaat's Waterinfo: a row for each reading, among some fifty columns about it."""

from dataclasses import replace

from rca_core.io.series.formats.text import Text, decimal_in, first_of, split_by
from rca_core.io.series.station import Station
from rca_core.io.series.table import Declared, Table

NAME = "a Rijkswaterstaat Waterinfo export"
_TELLING = (
    "MEETPUNT_IDENTIFICATIE", "LOCATIE_CODE", "GROOTHEID_OMSCHRIJVING", "PARAMETER_OMSCHRIJVING",
    "EENHEID_CODE", "HOEDANIGHEID_CODE", "BEMONSTERINGSHOOGTE",
)  # fmt: skip
_FLAGS = {"KWALITEITSOORDEEL_CODE", "STATUSWAARDE"}
_MISSING = 999_999_999


def tables(text: Text) -> list[Table]:
    """A table for each station, quantity and height of sampling."""
    header = text.find(r"\bNUMERIEKEWAARDE\b", 5)
    given = [] if header is None else text.cells(header)
    names = [name.upper() for name in given]
    if header is None or not {_TELLING[0], "NUMERIEKEWAARDE", "WAARNEMINGDATUM"} <= set(names):
        return []
    separator, value = text.separator_of(header), names.index("NUMERIEKEWAARDE")
    whole = text.table(header, separator, given, [""] * len(names), Declared(), remarks=True)
    keys = [name for name in _TELLING if name in names]
    found = []
    for labels, columns in split_by(whole, list(map(names.index, keys))):
        if not len(columns[names.index("WAARNEMINGDATUM")].drop_null()):
            continue  # a footer
        about = dict(zip(keys, labels, strict=True))
        quantity = " ".join(filter(None, (about.get(key) for key in _TELLING[2:4])))
        declared = Declared(
            {value: quantity or "value"},
            [place for place, name in enumerate(names) if name in _FLAGS],
            Station(about[_TELLING[0]], first_of(about, "LOCATIE_CODE")),
            for_station=True,
            variant=" ".join(filter(None, (about.get(key) for key in _TELLING[5:]))),
            missing=[_MISSING],
            decimal=decimal_in([columns[value]]),
            dayfirst=True,
        )
        units = [first_of(about, "EENHEID_CODE") * (place == value) for place in range(len(names))]
        found.append(replace(whole, columns=columns, units=units, declared=declared))
    return found or [whole]
