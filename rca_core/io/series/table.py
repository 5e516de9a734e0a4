"""A table as the formats hand it over: named columns, none of them understood yet."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rca_core.errors import RcaError
from rca_core.io.series.station import Station

Row = Sequence[str]
JOINER = " | "


class NoTableError(RcaError):
    """A file or sheet holds no series. Others beside it may."""

    def __init__(self, source: str) -> None:
        super().__init__(
            f"No readings were found in {source}. It needs a table with a row for each time and "
            "at least one column of numbers."
        )
        self.source = source

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.source,)


@dataclass(frozen=True)
class Declared:
    """What a file's format says of a table. Whatever it leaves open is worked out."""

    readings: Mapping[int, str] = field(default_factory=dict)
    """The places of the only columns that may be series, each with its series' name."""
    flags: Collection[int] = ()
    station: Station | None = None
    for_station: bool = False
    """Whether its series go by the station's name, as a database's do, and not by their own."""
    variant: str = ""
    """What tells it from other records of the same station and quantity, such as daily means."""
    zone: str = ""
    missing: Collection[float] = ()
    decimal: str | None = None
    dayfirst: bool | None = None
    any_order: bool = False
    """Whether a date may as well have the year first as last."""


@dataclass
class Table:
    """Named Arrow arrays of equal length. A column with no name has "" for one."""

    source: str
    names: list[str]
    columns: list[Any]
    units: list[str] = field(default_factory=list)
    preamble: str = ""
    separator: str = ""
    sheet: str = ""
    part: int = 0
    """Its place, from 1, in a file of several tables."""
    declared: Declared = field(default_factory=Declared)
    file_label: str = ""
    """Its file and its place there, if `label` is its station's name."""

    @property
    def label(self) -> str:
        """What to call its series when their own names say nothing."""
        stem = self.sheet or Path(self.source).stem
        return f"{stem} table {self.part}" if self.part else stem


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with each repeat given the first number that is free: "a", "a (2)"."""
    taken, copies, distinct = set(names), dict[str, int](), []
    for name in names:
        new = name
        while name in copies and new in taken:
            copies[name] += 1
            new = f"{name} ({copies[name]})"
        copies.setdefault(name, 1)
        taken.add(new)
        distinct.append(new)
    return distinct


def is_comment(row: Row) -> bool:
    """Whether a row is marked as a remark."""
    return bool(row) and row[0].lstrip().startswith(("#", "//", "%", "!")) and row[0] != "#N/A"


def is_filled(row: Row) -> bool:
    """Whether a row has anything in it."""
    return any(cell.strip() for cell in row)
