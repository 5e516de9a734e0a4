"""Columns of text as numbers: decimal marks, units in cells, and sentinels."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.errors import AmbiguityError, RcaError
from rca_core.io.series import units
from rca_core.io.series.cells import MISSING, NUMBER, SPACES

_POINT = r"^(\d*\.?\d*|[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?)$"
_COMMA = r"^(\d*,?\d*|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)$"
_EITHER = r"^(\d+|[1-9]\d{0,2}[.,]\d{3})$"


@dataclass
class Numbers:
    """A column's values, NaN where missing. `suffixes[codes]` is what followed each in its cell."""

    values: Array
    words: Array | None = None
    """Where a cell holds words instead of a number."""
    codes: Array | None = None
    suffixes: list[str] = field(default_factory=list)
    markers: list[str] = field(default_factory=list)
    states: Array | None = None
    """1 or 0 where those words are a switch's state."""
    missing: list[float] = field(default_factory=list)
    """The values that the file declares to mean missing."""


class Cells:
    """A column of text, taken apart once so that a table's decimal mark can be judged from all."""

    def __init__(self, column: Any) -> None:
        self.column, self.markers = column, list[str]()
        self.simple = _as_floats(column)
        if self.simple is None:
            self.column = pc.utf8_trim_whitespace(column)
            absent = pc.is_in(pc.utf8_lower(self.column), pa.array(MISSING))
            self.markers = [m for m in pc.unique(self.column.filter(absent)).to_pylist() if m]
            self.column = pc.if_else(absent, None, self.column)
            self.simple = _as_floats(self.column)
        self._parts = None

    @property
    def parts(self) -> Any:
        """The sign, digits, exponent and unit of each cell; null where it is not a number."""
        if self._parts is None:
            text = pc.replace_substring_regex(self.column, r"^\((\d[\d.,]*)\)$", r"-\1")
            self._parts = pc.extract_regex(text, NUMBER)
        return self._parts

    @property
    def digits(self) -> Any:
        """Each number's digits and marks, without spaces between groups."""
        return pc.replace_substring_regex(
            pc.struct_field(self.parts, "digits"), f"[{SPACES}'’]", ""
        )

    def numbers(self, decimal: str) -> Numbers:
        """The values. `decimal` settles cells like 1,234; every other cell speaks for itself."""
        if self.simple is not None and (decimal == "." or not pa.types.is_string(self.column.type)):
            return Numbers(self.simple, markers=self.markers)
        digits, parts = self.digits, self.parts
        point, comma = _matches(digits, _POINT), _matches(digits, _COMMA)
        as_comma = comma & (~point | (decimal == ","))
        text = pc.if_else(
            as_comma,
            pc.replace_substring(pc.replace_substring(digits, ".", ""), ",", "."),
            pc.replace_substring(digits, ",", ""),
        )
        text = pc.binary_join_element_wise(text, pc.struct_field(parts, "exponent"), "")
        values = pc.if_else(point | comma, text, None).cast(pa.float64()).to_numpy(False, True)
        values[_matches(parts.field("sign"), "[-−–]") | _matches(parts.field("minus"), "-")] *= -1
        words = np.isnan(values) & self.column.is_valid().to_numpy(False)
        suffix = pc.binary_join_element_wise(parts.field("currency"), parts.field("unit"), "")
        coded = pc.dictionary_encode(suffix.fill_null(""))
        return Numbers(
            values, words, coded.indices.to_numpy(), coded.dictionary.to_pylist(), self.markers
        )


def _as_floats(column: Any) -> Array | None:
    try:
        column[:200].cast(pa.float64())  # fails early on most columns that will fail
        return np.asarray(column.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _matches(text: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(text, pattern).fill_null(False).to_numpy(False))


def decimal_mark(columns: list[Cells], separator: str, source: str) -> str:
    """The table's decimal mark. Cells like 1,234 fit either; any other with a mark is evidence."""
    columns = [cells for cells in columns if pa.types.is_string(cells.column.type)]
    if separator != ";" and all(cells.simple is not None for cells in columns):
        return "."
    evidence, doubtful, bare = set(), "", False
    for cells in columns:
        digits = pc.unique(
            cells.digits if cells.simple is None else Cells(cells.column[:5000]).digits
        )
        either = _matches(digits, _EITHER)
        evidence |= {
            m
            for m, form in ((".", _POINT), (",", _COMMA))
            if (_matches(digits, form) & ~either).any()
        }
        if (marked := either & _matches(digits, "[.,]")).any():
            doubtful = doubtful or digits[marked.argmax()].as_py()
            bare |= bool(_matches(digits, r"^\d{3}$").any())
    if len(evidence) == 1:
        return evidence.pop()
    if not doubtful or ("." in doubtful and not evidence and not (bare and separator == ";")):
        return "."
    if "," in doubtful and not evidence and (separator, bare) in {(";", False), (",", True)}:
        return "." if bare else ","
    raise AmbiguityError(
        f"In {source}, '{doubtful}' could have a decimal mark or a thousands separator.",
        "decimal",
        {"decimal point": ".", "decimal comma": ","},
    )


def in_one_unit(
    values: Array, codes: Array, suffixes: list[str], name: str
) -> tuple[Array, str, str]:
    """Convert a series to its commonest unit. Returns the values, the unit, and a note."""
    split = [units.without_multiplier(suffix) for suffix in suffixes]
    counts, multiplied = Counter[str](), []
    for code, count in enumerate(np.bincount(codes[~np.isnan(values)])):
        if count:
            counts[split[code][1]] += count
            multiplied += [suffixes[code]] * (split[code][0] != 1)
    if set(counts) <= {""}:
        return values, "", ""
    if list(counts) == ["K"] or not set(counts) <= {"", *units.MULTIPLIERS}:
        real = [
            s
            for s, _ in counts.most_common()
            if units.is_unit(s)
            or (len(s) > 1 and "" not in counts)
            or any(units.factor(s, other) for other in counts if other != s)
        ]
        unit = real[0] if real else ""
        factors = {s: units.factor(s, unit) if s in real else 1.0 for s in counts}
    else:
        unit, real = "", list(counts)
        factors = {s: units.MULTIPLIERS.get(s, 1.0) for s in counts}
    for suffix, size in factors.items():
        if size is None:
            raise RcaError(
                f"'{name}' has readings in {unit} and in {suffix}, which cannot be converted into "
                "each other. Put them in separate columns, or in one unit."
            )
    marks = [s for s in counts if s and s not in real]
    converted = [s for s, size in factors.items() if size != 1] + multiplied
    notes = [
        f"Values in {', '.join(converted)} were converted to {unit or 'plain numbers'}"
    ] * bool(converted)
    notes += [f"The marks {', '.join(marks[:5])} after numbers were ignored"] * bool(marks)
    scale = np.array([size * (factors.get(suffix) or 1.0) for size, suffix in split])
    return values * scale[codes], unit, "; ".join(notes)
