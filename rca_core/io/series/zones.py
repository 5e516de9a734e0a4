"""Time zones that a file states once, for all of its times."""

import re
import zoneinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from rca_core.io.series import dates

_HOURS: dict[str, float] = {name.upper(): hours for name, hours in dates.ZONES.items() if name}
_HOURS |= {"MET": 1, "MEST": 2, "ADT": -3, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "SAST": 2}
# A winter and a summer time named together stand for a clock that changes between them.
_CHANGING = {
    "Europe/Berlin": ("CET CEST", "MEZ MESZ", "MET MEST"),
    "Europe/London": ("GMT BST", "WET WEST"),
    "Europe/Helsinki": ("EET EEST",),
    "America/Halifax": ("AST ADT",),
    "America/New_York": ("EST EDT",),
    "America/Chicago": ("CST CDT",),
    "America/Denver": ("MST MDT",),
    "America/Los_Angeles": ("PST PDT",),
    "America/Anchorage": ("AKST AKDT",),
    "Australia/Sydney": ("AEST AEDT",),
    "Pacific/Auckland": ("NZST NZDT",),
}
_REGIONS = {frozenset(p.split()): region for region, pairs in _CHANGING.items() for p in pairs}
_REGION = r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"
_OFFSET = r"(?:(?i:UTC|GMT) ?)?([-+−]) ?(\d\d?)(?::?([0-5]\d))?"
_SHORT = "|".join(sorted({*_HOURS, "AST"} - {"Z"}, key=len, reverse=True))
_ANY = re.compile(
    rf"(?<![A-Za-z])(?:{_REGION}|(?=(?i:UTC|GMT)){_OFFSET}(?![:\d])"
    rf"|(?:{_SHORT})(?:/(?:{_SHORT}))?|utc|gmt)(?![A-Za-z]| \d\d?:\d\d)"
)
_KEY = re.compile(r"time[ _]?zone|zeitzone|zeitbezug|tijdzone|fuseau|\btz\b|times (are )?in", re.I)
_ALSO_WORDS = {"WET", "WEST", "MET"}


class Zone(NamedTuple):
    """A zone as written. It is `seconds` ahead of UTC, or follows the clocks of a `region`."""

    name: str
    seconds: float = 0
    region: str = ""

    @property
    def clock(self) -> float | str:
        """What zones share if their clocks agree."""
        return self.region or self.seconds

    def __str__(self) -> str:
        if self.region or not self.seconds or re.search(r"\d", self.name):
            return self.name
        return f"{self.name} (UTC{self.seconds / 3600:+g})"


UTC = Zone("UTC")


@lru_cache(maxsize=64)
def zone_of(text: str) -> Zone | None:
    """The zone that "UTC+1", "-05:00", "MEZ", "CET/CEST" or "Europe/Oslo" stands for."""
    text = text.strip()
    if offset := re.fullmatch(_OFFSET, text):
        seconds = 3600 * int(offset[2]) + 60 * int(offset[3] or 0)
        return Zone(text, seconds if offset[1] == "+" else -seconds) if seconds < 54_000 else None
    names = frozenset(text.upper().removesuffix("0").split("/"))
    if names in _REGIONS:
        return Zone(text, region=_REGIONS[names])
    if names <= set(_HOURS) and len(hours := {_HOURS[name] for name in names}) == 1:
        return Zone(text, 3600 * hours.pop())
    if re.fullmatch(_REGION, text) and text in zoneinfo.available_timezones():
        return Zone(text, region=text)
    return None


def zone_in(text: str) -> Zone | None:
    """The first zone that a column's name or a line of prose mentions."""
    mentions = (found[0] for found in _ANY.finditer(text) if found[0] not in _ALSO_WORDS)
    return next(filter(None, map(zone_of, mentions)), None)


def zone_stated(preamble: str) -> Zone | None:
    """The zone that a line gives as that of the times. One merely mentioned may be the export's."""
    for line in preamble.splitlines():
        if key := _KEY.search(line):
            rest = line[key.end() :]
            if zone := zone_in(rest) or zone_of(rest.strip(" \t:=")):
                return zone
    return None


def in_utc(times: pd.DatetimeIndex, zone: Zone) -> tuple[pd.DatetimeIndex, bool]:
    """The times in UTC, and whether the clock kept to the zone's rules.

    A record with times in the hour that summer time skips never left winter time. In the hour that
    comes twice, a time is in summer time when it first appears.
    """
    if not zone.region:
        return times - pd.Timedelta(seconds=zone.seconds), True
    summer = ~times.duplicated("first" if times[0] <= times[-1] else "last")
    placed = times.tz_localize(zone.region, ambiguous=np.asarray(summer), nonexistent="NaT")
    if not placed.hasnans:
        return placed.tz_convert(None), True
    return times - (times - placed.tz_convert(None)).min(), False
