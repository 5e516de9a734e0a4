"""Turning names, times and numbers into text that is safe to show."""

import html
import math
import re
from typing import Any

import pandas as pd

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into emoji, icons, arrows or links even when they are escaped.
_MAGIC = re.compile(r"(:(?=\S)|@(?=\S)|(?<=www)(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==))")


def md(text: object) -> str:
    """Escape text for anything that Streamlit reads as Markdown."""
    joined = _MAGIC.sub("\\1\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", joined)


def plain(text: object, width: int | None = None) -> str:
    """Escape text for a Plotly label, shortened in the middle to `width` characters."""
    text = str(text)
    if width and len(text) > width:
        text = f"{text[: width // 2]}…{text[-(width // 2 - 1) :]}"
    return html.escape(text, quote=False)


def number(value: float, unit: str = "", *, signed: bool = False) -> str:
    """About three significant digits, with a true minus sign."""
    if not math.isfinite(value):
        return "–"
    sign = "+" if signed else ""
    digits = f"{value:{sign},.0f}" if 1e12 > abs(value) >= 999.5 else f"{value:{sign}z.3g}"
    return f"{digits.replace('-', '−')} {unit}".strip()


def percent(share: float) -> str:
    """A share as a whole percentage."""
    return f"{share:z.0%}"


def fixed(value: float, digits: int = 2) -> str:
    """A score with a fixed number of decimals."""
    return f"{value:z,.{digits}f}".replace("-", "−") if math.isfinite(value) else "not scored"


class Clock:
    """Writes the times of one index with as much detail as they need."""

    def __init__(self, index: pd.Index) -> None:
        self.dated = isinstance(index, pd.DatetimeIndex)
        gaps = index[:2000].to_series().diff().dropna()
        self.daily = self.dated and (gaps.empty or gaps.min() >= pd.Timedelta(hours=23))
        self.noun = "day" if self.daily else "time" if self.dated else "row"
        self._time = "" if self.daily else ", %H:%M"
        self.to_the_second = self.noun == "time" and gaps.min() < pd.Timedelta(minutes=1)
        if self.to_the_second:
            self._time += ":%S"

    def __call__(self, time: Any) -> str:
        """ "16 March 2019", "16 March 2019, 09:15" or "row 12"."""
        if not self.dated:
            return f"row {time:,}"
        return f"{time.day} {time.month_name()} {time.year}{time.strftime(self._time)}"

    def on(self, time: Any) -> str:
        """The time with its preposition."""
        return f"{'on' if self.dated else 'at'} {self(time)}"

    def span(self, start: Any, end: Any) -> str:
        """A period, or one time if it has no length."""
        if start == end:
            return self(start)
        if self.dated and self._time and start.date() == end.date():
            return f"{self(start)} to {end.strftime(self._time.removeprefix(', '))}"
        return f"{self(start)} to {self(end)}"
