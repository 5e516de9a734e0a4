"""The series that one table holds, before they are joined with those of others."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from rca_core.io.series.station import Station
from rca_core.io.series.zones import Zone
from rca_core.lazy import cached_property

KNOWN_GAP = float("inf")
"""While values are held, this stands for a reading given as missing, which ends the hold."""


@dataclass
class Block:
    """One table's series, by name, with their times as they came: unsorted, perhaps repeated."""

    label: str
    timed: bool
    source: str = ""
    station: Station = field(default_factory=Station)
    """As the header gives it."""
    place: str = ""
    """What its columns of station names or numbers hold throughout."""
    variant: str = ""
    for_station: bool = False
    zone: Zone | None = None
    """That of the times as they stand, if known."""
    to_utc: bool = False
    """Whether they are converted even if every other table is in the same zone."""
    file_label: str = ""
    """Its file and its place there, if `label` is its station's name."""
    headings: dict[str, str] = field(default_factory=dict)
    """The heading of each series that the file's format names otherwise."""
    tagged: bool = False
    """Whether its series are named by InfluxDB's tags, and so answer to each of them."""
    series: dict[str, pd.Series] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    @property
    def index(self) -> pd.Index:
        """The times of its first series."""
        return next(iter(self.series.values())).index

    @cached_property
    def span(self) -> tuple[Any, Any]:
        """Its first and last time, once it has all its series."""
        indexes = {id(values.index): values.index for values in self.series.values()}.values()
        return min(index.min() for index in indexes), max(index.max() for index in indexes)

    @property
    def dated(self) -> bool:
        """Whether its times are dates."""
        return isinstance(self.index, pd.DatetimeIndex)
