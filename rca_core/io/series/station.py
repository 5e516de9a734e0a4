"""Where a table's readings were taken, as far as its file says."""

import re
from functools import lru_cache
from typing import NamedTuple

_PLACE = (
    r"(?:(?:gauging|monitoring|measuring) )?"
    r"(?:stations?|site|gauge|gage|location|well|bore(?:hole)?|mess?stellen?|pegel|locatie"
    r"|meetpunt|estaci[oó]n|esta[cç][aã]o|stazione)"
)
_NUMBER = r"(?:number|num|nummer|no|nr|id|code|ref(?:erence)?)"
_KEYS = {
    "name": rf"{_PLACE}(?:[ _-]?(?:name|naam))?|nom (?:de la )?station|観測所名|站名",
    "code": rf"(?:{_PLACE}|grdc)[ _-]?{_NUMBER}|code (?:de la )?station|観測所記号",
    "logger": rf"(?:(?:logger|device|instrument) )?(?:serial(?:[ _]?{_NUMBER})?|s/n)",
}
_LINES = {
    part: re.compile(rf"^[#%/!* ]*(?:{key})\.? *[:=\t][\t :=]*(\S.*)", re.I | re.M)
    for part, key in _KEYS.items()
}


class Station(NamedTuple):
    """A station's name and number, and its logger's serial number. Any may be unknown."""

    name: str = ""
    code: str = ""
    logger: str = ""

    def __str__(self) -> str:
        return self.name or self.code or self.logger

    def same_as(self, other: "Station") -> bool | None:
        """None if they do not say. A number outranks a name, and a name a logger, which moves."""
        for ours, theirs in (
            (self.code, other.code),
            (self.name, other.name),
            (self.logger, other.logger),
        ):
            if ours and theirs:
                return _plain(ours) == _plain(theirs)
        return None


@lru_cache(maxsize=8192)
def _plain(text: str) -> str:
    return re.sub(r"[\s_-]+", " ", text).casefold().lstrip("0")


def station_in(preamble: str) -> Station:
    """The station that lines such as "Site name: Mill Weir" state, if they state just one."""
    found = {
        part: {" ".join(value.split()) for value in line.findall(preamble[:100_000])}
        for part, line in _LINES.items()
    }
    return Station(**{part: min(values) for part, values in found.items() if len(values) == 1})
