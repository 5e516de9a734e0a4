"""What each column is for: readings, the names of series, quality flags, or none of these."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.io.series import states
from rca_core.io.series.cells import MEANINGLESS, Kind, kind_of, vocabulary, words_of
from rca_core.io.series.numbers import Cells
from rca_core.io.series.table import JOINER, Table, numbered
from rca_core.lazy import cached_property

_PLACE = "station site gauge gage sensor device host service node location messstelle pegel"
_PLACE += " stations stn estacao estação estacion estación stazione poste meetpunt"
_PLACE += " river well pod container server hostname endpoint entity"
_QUANTITY = "series name metric param parameter variable measure channel tag instance signal"
PLACES, NAMING = set(_PLACE.split()), set(f"{_PLACE} {_QUANTITY}".split())
_ID = vocabulary(
    "id ids no nr num number code cd ref reference uuid key nummer codigo código identificatie"
)
_RUN_TOGETHER = re.compile(r"^(stations?|messstellen|pegel|site|sta)(name|namn|nummer|nr|id)$")
_FLAG = vocabulary(
    "flag flags qc qa qf quality qual qualifier qcode grade status approval sym symbol"
)
_FLAG |= {
    "completeness",
    "prüfstatus",
    "validity",
    "statut",
    "qualification",
    "qualität",
    "kvalitet",
}
_FLAG |= {"kwaliteit", "qualité", "calidad", "kontrollert", "korrigert"}
_FLAG_PHRASES = (["approval", "level"], ["state", "of", "value"])
_FLAG_VALUES = vocabulary("good suspect unchecked estimated missing valid invalid bad ok fair poor")
_FLAG_VALUES |= {"provisional", "approved", "geprueft", "geprüft", "rohdaten", "checked"}
_QUALIFYING = vocabulary("estimated provisional approved checked valid validated verified suspect")
_QUALIFYING |= vocabulary("interpolated filled imputed corrected missing")
_FIXED = vocabulary("lat latitude lon long lng longitude easting northing elevation altitude")


@dataclass(eq=False)
class Column:
    """One column of a table."""

    name: str
    cells: Any
    unit: str
    unnamed: bool
    title: str = ""
    """The name of its series, if the file's format says that it holds readings."""
    declared_flag: bool = False

    def replace_cells(self, cells: Any) -> None:
        """Take other cells, and forget whatever was worked out from the old."""
        self.__dict__ = vars(replace(self, cells=cells))

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that are not empty, from all along the column."""
        filled = self.cells.drop_null() if self.cells.null_count else self.cells
        for size in (30, 5000):
            picked = filled.take(
                np.unique(np.linspace(0, len(filled) - 1, min(size, len(filled))).astype(int))
            )
            cells = [str(cell).strip() for cell in picked.to_pylist()]
            if cells := [cell for cell in cells if kind_of(cell) is not Kind.EMPTY]:
                return cells[:: max(1, len(cells) // 30)]
        return []

    @cached_property
    def kind(self) -> Kind:
        """What the column holds. Words among many numbers are taken for missing readings."""
        counts = Counter(map(kind_of, self.sample))
        if not counts:
            return Kind.EMPTY
        if (
            self.is_naming
            and counts[Kind.NUMBER]
            and any(re.search(r"\d[A-Za-z]$", c) for c in self.sample)
        ):
            return Kind.TEXT  # station codes like 39001A
        if self.words and set(self.words) <= MEANINGLESS | {"state", "new"}:
            switched = sum(cell.casefold() in states.STATES for cell in self.sample)
            if switched and 3 * (switched + counts[Kind.NUMBER]) >= len(self.sample):
                return Kind.NUMBER  # of a log in which switches and gauges take turns
        words = {"<" if c[0] in "<>" else c for c in self.sample if kind_of(c) is Kind.TEXT}
        measured = {cell for cell in self.sample if re.fullmatch(r"-?\d*[.,]\d+", cell)}
        if len(measured) > max(counts[Kind.TIME], 2) and len(words) <= 6:
            return Kind.NUMBER
        if counts[Kind.NUMBER] > max(counts[Kind.TIME], len(words)) and len(words) <= 2:
            return Kind.NUMBER
        return max((Kind.TIME, Kind.NUMBER, Kind.TEXT), key=counts.__getitem__)

    @cached_property
    def parsed(self) -> Cells:
        """The cells, ready to be read as numbers."""
        return Cells(self.cells)

    @cached_property
    def floats(self) -> Array:
        """The cells as numbers with a decimal point."""
        return self.parsed.numbers(".").values

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds nothing but digits, as codes and counts do."""
        return self.kind is Kind.NUMBER and all(
            re.fullmatch(r"-?\d+(\.0)?", cell)
            for cell in self.sample
            if kind_of(cell) is Kind.NUMBER
        )

    @cached_property
    def labels(self) -> tuple[Array, list[str]]:
        """A code for each row, and the text of each code."""
        coded = pc.dictionary_encode(
            pc.utf8_trim_whitespace(self.cells.cast(pa.string()).fill_null(""))
        )
        codes, labels = coded.indices.to_numpy(), coded.dictionary
        if not pc.all(pc.string_is_ascii(labels)).as_py():  # an accent can be typed in two ways
            merged = pc.dictionary_encode(
                pa.array(map(partial(normalize, "NFC"), labels.to_pylist()), pa.string())
            )
            codes, labels = merged.indices.to_numpy()[codes], merged.dictionary
        return codes, labels.to_pylist()

    @cached_property
    def words(self) -> list[str]:
        """The words of its name."""
        words = [] if self.unnamed else words_of(self.name.split(JOINER)[-1])
        if len(words) == 1 and (compound := _RUN_TOGETHER.match(words[0])):
            return ["station", compound[2].replace("namn", "name")]
        return words

    @property
    def is_naming(self) -> bool:
        """Whether its name says that it tells stations or quantities apart."""
        words = set(self.words)
        return words <= NAMING | _ID and bool(words & (NAMING | {"id"}))

    @property
    def is_unit(self) -> bool:
        """Whether it gives each row's unit."""
        return self.kind is Kind.TEXT and bool(
            {"unit", "units", "einheit", "uom"} & set(self.words)
        )

    @cached_property
    def is_switch(self) -> bool:
        """Whether it holds two states in words, such as on and off."""
        return self.kind is Kind.TEXT and states.are_states(self.sample)

    @property
    def is_answer(self) -> bool:
        """Whether those states are true and false, which may as well qualify a reading."""
        return self.is_switch and not any(c.casefold() in states.SWITCHES for c in self.sample)

    @cached_property
    def is_flag(self) -> bool:
        """Whether it holds quality flags, going by its name or by its words."""
        if self.declared_flag:
            return True
        if self.is_switch:
            return self.is_answer and bool((_FLAG - {"status"} | _QUALIFYING) & set(self.words))
        if self.kind is Kind.TEXT and all(cell.casefold() in _FLAG_VALUES for cell in self.sample):
            return True
        coded = self.words[-1:] == ["cd"] and any(word.isdigit() for word in self.words)
        named = bool(
            _FLAG & set(self.words[-2:] if self.words[-1:] == ["code"] else self.words[-1:])
        )
        named |= self.words[:1] in (["statut"], ["qual"], ["qc"]) or self.words in _FLAG_PHRASES
        if self.kind is Kind.TEXT:
            return (
                coded
                or bool(_FLAG & set(self.words))
                or (len(self.words) == 1 and self.words[0].endswith("flag"))
            )
        return named and self.is_whole and len(self.labels[1]) <= 12

    @cached_property
    def is_id(self) -> bool:
        """Whether its numbers identify or locate something, and do not measure it."""
        if self.kind is not Kind.NUMBER:
            return False
        rows = len(self.cells)
        if len(self.words) == 1 and self.words[0] in _FIXED:
            return len(self.labels[1]) <= max(rows / 3, 1)
        padded = all(re.fullmatch(r"0\d{3,}", cell) for cell in self.sample)
        if not (padded or self.is_naming or set(self.words[-1:]) & _ID) or not self.is_whole:
            return False
        plainly = self.words[-1:] == ["id"] or (
            self.words in (["no"], ["nr"]) and len(self.labels[1]) == rows
        )
        repeats = len(self.labels[1]) <= max(rows / 2, 1) and (
            self.is_naming or len(self.labels[1]) <= 2
        )
        return plainly or repeats

    @property
    def wanders(self) -> bool:
        """Whether, under a bare name like "server", its numbers come and go as readings do."""
        if self.kind is not Kind.NUMBER or not self.is_naming or _ID & set(self.words):
            return False
        codes, labels = self.labels
        return len(labels) > 2 and int(np.count_nonzero(np.diff(codes))) >= len(labels)


def columns_of(table: Table) -> list[Column]:
    """The table's columns, each with a name and a title that no other has."""
    unnamed = [bool(re.fullmatch(r"|Unnamed: \d+", name)) for name in table.names]
    names = numbered([f"column {i + 1}" if unnamed[i] else n for i, n in enumerate(table.names)])
    readings, flags = table.declared.readings, table.declared.flags
    titled = [place for place, title in readings.items() if title]
    titles = dict(zip(titled, numbered([readings[place] for place in titled]), strict=True))
    units = table.units or [""] * len(names)
    return [
        Column(name, cells, unit, unnamed[place], titles.get(place, ""), place in flags)
        for place, (name, cells, unit) in enumerate(zip(names, table.columns, units, strict=True))
    ]


def group_codes(keys: list[Column]) -> Array:
    """A number for each row, from 0, that is the same where all these columns agree."""
    codes = np.zeros(len(keys[0].cells), dtype="i8")
    for key in keys:
        codes = pd.factorize(codes * len(key.labels[1]) + key.labels[0])[0]
    return codes


def naming_columns(columns: list[Column], times: Array | None) -> list[Column]:
    """The columns that say which series a row belongs to; none in a wide table.

    They are those that tell apart rows of the same time, or else one whose name says so.
    """
    labels = [
        c for c in columns if (c.kind is Kind.TEXT or c.is_id) and not c.is_flag and not c.is_unit
    ]
    numbers = [c for c in columns if c.kind is Kind.NUMBER and c not in labels and not c.is_flag]
    if not numbers:
        numbers = [column for column in labels if column.is_switch]
        labels = [column for column in labels if column not in numbers]
    chosen: list[Column] = []
    if times is not None and not (times[1:] > times[:-1]).all():
        chosen = _telling_apart(times, labels, numbers)[0]
    if not chosen and times is not None and (rounds := _rounds(times)) is not None:
        found, distinct = _telling_apart(rounds, [c for c in labels if not c.is_switch], numbers)
        chosen = found if len(found) == 1 and distinct >= 0.98 * len(times) else []
    if not chosen and len(numbers) >= 1:
        rows = len(numbers[0].cells)
        chosen = [
            c for c in labels if c.is_naming and not c.wanders and 1 < len(c.labels[1]) <= rows / 2
        ][:1]
    return sorted(chosen, key=columns.index)


def _rounds(times: Array) -> Array | None:
    """Where several sources are polled a moment apart, the round that each row belongs to."""
    steps = np.diff(times[:2000].view("i8"))
    if len(steps) < 8 or (steps < 0).any():
        return None
    pause = steps.mean() / 5
    if not 0.45 <= (steps < pause).mean() <= 1 - 4 / len(steps):
        return None
    return np.concatenate([[0], np.cumsum(np.diff(times.view("i8")) >= pause)])


def _telling_apart(
    times: Array, labels: list[Column], numbers: list[Column]
) -> tuple[list[Column], int]:
    """The columns that separate rows of one time, and how many rows are then distinct."""
    chosen, (codes, distinct) = [], pd.factorize(times)
    rows, count = len(times), len(distinct)
    if len(numbers) > 1 and rows >= 1.5 * count:  # bare station numbers, each on many rows
        labels = labels + [
            c
            for c in numbers[:-1]
            if (c.is_whole or count > 5) and len(c.labels[1]) <= 2 * rows / count
        ]
    labels = sorted(
        labels,
        key=lambda c: (not c.is_naming, "name" not in c.words, c.is_id, "://" in c.sample[0]),
    )
    while count < rows and labels:
        splits = [pd.factorize(codes * len(c.labels[1]) + c.labels[0]) for c in labels]
        gains = [
            len(found) - count if len(c.labels[1]) < rows else 0
            for c, (_, found) in zip(labels, splits, strict=True)
        ]
        named = [i for i, c in enumerate(labels) if c.is_naming and gains[i]]
        best = max(named or range(len(labels)), key=gains.__getitem__)
        if not named and gains[best] < 0.1 * rows:
            break
        chosen.append(labels.pop(best))
        codes, count = splits[best][0], count + gains[best]
    return chosen, count
