"""A table as the formats hand it over: named columns, none of them understood yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rca_core.errors import RcaError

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

    @property
    def label(self) -> str:
        """What to call its series when their own names say nothing."""
        stem = self.sheet or Path(self.source).stem
        return f"{stem} table {self.part}" if self.part else stem


def is_comment(row: Row) -> bool:
    """Whether a row is marked as a remark."""
    return bool(row) and row[0].lstrip().startswith(("#", "//", "%", "!")) and row[0] != "#N/A"


def is_filled(row: Row) -> bool:
    """Whether a row has anything in it."""
    return any(cell.strip() for cell in row)
