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
from rca_core.io.series.cells import DATE_WORDS, MEANINGLESS, Kind, kind_of, vocabulary, words_of
from rca_core.io.series.date_layout import DateLayout, date_layout_in, layout_in
from rca_core.io.series.numbers import Cells
from rca_core.io.series.table import JOINER, Table, numbered
from rca_core.lazy import cached_property

_PLACE = "station site gauge gage sensor device host service node location messstelle pegel"
_PLACE += " stations stn estacao estação estacion estación stazione poste meetpunt"
_PLACE += " river well pod container server hostname endpoint entity"
_QUANTITY = "series name metric param parameter variable measure channel tag instance signal"
PLACES, NAMING = set(_PLACE.split()), set(f"{_PLACE} {_QUANTITY}".split())
_NAMING_WORDS = NAMING | vocabulary(
    "place room building plant city town region point borehole bore piezometer probe machine "
    "cluster interface field quantity determinand ort standort "
    "raum messort messpunkt messgröße lieu emplacement capteur paramètre grandeur lugar sitio "
    "ubicación parámetro luogo sito sensore parametro plaats locatie grootheid plats sted stacja "
    "станция пост 地点 場所 観測所 観測所名 站点 站名 测站"
)
"""Over words, these name series too. Over numbers, "room" or "plant" is as likely a reading."""
_OF_SAMPLES = vocabulary("monitoring sampling sample measuring measurement gauging")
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
    layout: DateLayout | None = None
    """That of its dates or times, if the header spells it out."""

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
    def is_key_by_name(self) -> bool:
        """Whether its name says so, given what it holds."""
        words = set(self.words)
        named = words <= _NAMING_WORDS | _ID | _OF_SAMPLES and bool(words & _NAMING_WORDS)
        return self.is_naming or (named and self.kind is Kind.TEXT and not self.is_switch)

    @property
    def is_named_date(self) -> bool:
        """Whether its name has a word for a date."""
        return bool(set(self.words) & (DATE_WORDS - {"data"}))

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

    @property
    def is_outcome(self) -> bool:
        """Whether it is a status such as 404 or "error", which says nothing of quality."""
        if not self.is_flag or self.declared_flag or "status" not in self.words:
            return False
        labels = {label.casefold() for label in self.labels[1]}
        return min(map(len, labels)) > 1 and not labels & _FLAG_VALUES - {"ok"}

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
    columns = [
        Column(name, cells, unit, unnamed[place], titles.get(place, ""), place in flags)
        for place, (name, cells, unit) in enumerate(zip(names, table.columns, units, strict=True))
    ]
    general = date_layout_in(table.preamble)
    for column in columns:
        column.layout = layout_in(f"{column.unit} {column.name}")
        if general and not column.layout and (column.kind is Kind.TIME or column.is_named_date):
            column.layout = general
    return columns


def group_codes(keys: list[Column]) -> Array:
    """A number for each row, from 0, that is the same where all these columns agree."""
    codes = keys[0].labels[0].astype("i8")  # as any codes, these count up in order of appearance
    for key in keys[1:]:
        codes = pd.factorize(codes * len(key.labels[1]) + key.labels[0])[0]
    return codes


def is_constant_within(codes: Array, groups: Array) -> bool:
    """Whether all the rows of each group have the same code. Groups are numbered from 0."""
    each = np.zeros(groups.max() + 1, dtype=codes.dtype)
    each[groups] = codes
    return bool((each[groups] == codes).all())
