"""What the caller has settled about the files, and the record of what the reader decided."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from rca_core.errors import RcaError, check_choice, listed
from rca_core.io.dataset import Doubt

REPEATS = ("mean", "first", "last")
JOINS = ("side by side", "end to end")
LOG_OF_CHANGES = (
    "This looks like a log of changes: each series has values at times of its own, with gaps "
    "between. To fill them, hold each value until the next."
)
"""The note that suggests `hold`."""
HOLD = "Hold each value until the next"
LINE_UP, AS_WRITTEN = "Line up the clocks", "Keep the times as written"


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_series`."""

    dayfirst: bool | None = None
    yearfirst: bool | None = None
    timezone: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    header_rows: Sequence[int] | None = None
    sheets: Collection[str] | None = None
    time_column: str | None = None
    name_columns: Sequence[str] | None = None
    value_columns: Sequence[str] | None = None
    sentinels: Collection[float] | None = None
    exclude_flags: Collection[str] = ()
    repeats: str | None = None
    join: str | None = None
    hold: bool = False
    align: bool | None = None
    step: str | None = None
    rates: Collection[str] = ()

    def __post_init__(self) -> None:
        if self.repeats is not None:
            check_choice("rule for repeats", self.repeats, REPEATS)
        if self.join is not None:
            check_choice("join", self.join, JOINS)
        if self.align not in (None, True, False):
            raise RcaError(f"The option align must be True or False, not {self.align!r}.")
        if self.decimal is not None:
            check_choice("decimal mark", self.decimal, (".", ","))
        if self.separator is not None and not (
            len(self.separator) == 1 and self.separator.isascii()
        ):
            raise RcaError("The separator must be one character, such as ',' or ';'.")


@dataclass
class Log:
    """Notes for the user, each with the tables it is about, and the names that options can take."""

    notes: dict[str, list[str]] = field(default_factory=dict)
    found: dict[str, dict[str, None]] = field(default_factory=dict)
    table: str = ""
    orders: set[str] = field(default_factory=set)
    """The orders of day, month and year that some table's own dates have settled."""
    doubts: list[Doubt] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        """Record a decision about the table being read."""
        self.notes.setdefault(sentence, []).append(self.table)

    def doubt(self, *doubts: Doubt) -> None:
        """Record notes that need a person's eye. They are about the files as a whole."""
        for doubt in doubts:
            self.doubts.append(doubt)
            self.notes[doubt.note] = []

    def left_out(self, why: str, columns: Collection[str]) -> None:
        """Name columns of numbers that are no series: all of them, so that none is lost unseen."""
        if columns:
            self.note(f"Left out as {why}: {listed(columns, len(columns))}.")

    def saw(self, kind: str, names: Collection[str]) -> None:
        """Record columns, sheets or flags that the files hold."""
        self.found.setdefault(kind, {}).update(dict.fromkeys(names))
