"""From one gauge's Environment Agency readings to one value a day."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

import pandas as pd

from rca_core.errors import counted, listed
from rca_core.io.agency.api import Item, unreadable

QUALITIES = ("Good", "Estimated", "Unchecked", "Suspect")  # best first


@dataclass(frozen=True)
class Reading:
    """A day's mean flow; NaN where the service has none."""

    day: date
    value: float
    quality: str
    incomplete: bool

    @classmethod
    def from_item(cls, item: Item) -> "Reading":
        """Read an item, refusing a date or a value that is not one."""
        quality, value = str(item.get("quality") or "Unchecked"), item.get("value")
        try:
            day = date.fromisoformat(str(item.get("date") or item.get("dateTime"))[:10])
        except ValueError as error:
            raise unreadable("a reading has no valid date") from error
        try:
            flow = math.nan if quality == "Missing" or value in (None, "") else float(str(value))
        except ValueError as error:
            raise unreadable(f"the flow on {day} is not a number") from error
        return cls(day, flow, quality, item.get("completeness") == "Incomplete")

    @property
    def rank(self) -> tuple[bool, bool, int]:
        """Among a day's readings the lowest wins: with a value, then complete, then by flag."""
        flag = QUALITIES.index(self.quality) if self.quality in QUALITIES else len(QUALITIES)
        return not math.isfinite(self.value), self.incomplete, flag


def daily_series(
    readings: list[Reading], days: pd.DatetimeIndex, *, exclude_suspect: bool
) -> tuple[pd.Series, list[str]]:
    """The flow on each of `days`, and sentences on what was decided."""
    by_day = defaultdict(list)
    first, last = days[0].date(), days[-1].date()
    for reading in readings:
        if first <= reading.day <= last:
            by_day[reading.day].append(reading)

    def excluded(reading: Reading) -> bool:
        return exclude_suspect and reading.quality == "Suspect"

    best = [min(same, key=lambda r: (excluded(r), r.rank)) for same in by_day.values()]
    kept = [r for r in best if math.isfinite(r.value) and not excluded(r)]
    suspect = sum(map(excluded, best))

    notes = []
    begins, ends = min(by_day, default=first), max(by_day, default=last)
    if (begins, ends) != (first, last):
        notes.append(f"Its readings run only from {begins} to {ends}.")
    gaps = {
        "marked Missing or without a value": len(best) - len(kept) - suspect,
        "with no reading": (ends - begins).days + 1 - len(best),
        "flagged Suspect": suspect,
    }
    if any(gaps.values()):
        notes.append(f"Left empty: {_day_counts(gaps)}.")
    doubts = Counter(f"flagged {r.quality}" for r in kept if r.quality != "Good")
    doubts["averaged over part of the day"] = sum(r.incomplete for r in kept)
    if doubts.total():
        notes.append(f"Kept: {_day_counts(doubts)}.")
    if repeated := sorted(day for day, same in by_day.items() if len(same) > 1):
        notes.append(
            f"{counted(len(repeated), 'day')} came more than once ({listed(repeated, 3)}): "
            "the complete reading was used, then the better flag, then the first."
        )
    index = pd.DatetimeIndex([r.day for r in kept])
    return pd.Series([r.value for r in kept], index, dtype=float).reindex(days), notes


def _day_counts(counts: dict[str, int]) -> str:
    return listed(f"{counted(count, 'day')} {what}" for what, count in counts.items() if count)
