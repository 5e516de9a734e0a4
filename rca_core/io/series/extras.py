"""Numbers that come with the readings and are not readings themselves."""

import re
from collections import Counter

import numpy as np
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.errors import listed
from rca_core.io.series.cells import vocabulary
from rca_core.io.series.columns import Column, group_codes, is_constant_within
from rca_core.io.series.options import Log

_CODES = vocabulary("type method methode méthode continuité epsg srid interpolation")
_AGAIN = re.compile(
    r"al(?:f|ph)a(.+)|(.+)(?:[ _.]\(?(?:text|str|string|formatted|copy)\)?| \(\d\))"
)
_CODED = re.compile(r"[-+]?\d{4,},[0-9A-Z]")


def cut_quality_codes(columns: list[Column], log: Log) -> None:
    """Keep only the value of cells like +0123,1, whose last character is a code and no decimal.

    One column that shows it settles it for all of that form.
    """
    coded = [
        column
        for column in columns
        if len(set(map(len, column.sample))) == 1 and all(map(_CODED.fullmatch, column.sample))
    ]
    if not any(_ends_in_code(column.sample) for column in coded):
        return
    for column in coded:
        column.replace_cells(pc.replace_substring_regex(column.cells, r",[0-9A-Z]\s*$", ""))
    log.note(
        f"In {listed(c.name for c in coded)}, what follows the comma hardly varies, and was cut "
        "off as a quality code. If it is a decimal, give the comma as the decimal mark."
    )


def _ends_in_code(cells: list[str]) -> bool:
    """Whether the numbers are padded with zeros, and vary while what follows the comma does not."""
    values, codes = {cell[:-2] for cell in cells}, Counter(cell[-1] for cell in cells)
    usual = sum(count for _, count in codes.most_common(2)) >= 0.85 * len(cells)
    rounded = codes["0"] > 0.1 * len(cells)  # to wholes or halves
    padded = any(value.lstrip("+-").startswith("0") for value in values)
    return usual and padded and not rounded and len(values) >= 6


def readings_among(columns: list[Column], keys: list[Column]) -> list[Column]:
    """Without codes, copies, and what merely describes each station of a long table."""
    names = {column.name.casefold() for column in columns}
    kept = [column for column in _without_copies(columns) if not _is_code(column, names)]
    if {"x", "y"} < names:  # coordinates, if they never change
        kept = [
            c
            for c in kept
            if c.words not in (["x"], ["y"]) or len(set(c.sample)) > 1 or len(c.cells) < 5
        ]
    if keys and len(kept) > 1:
        group = group_codes(keys)
        if len(group) >= 5 * (group.max() + 1):
            kept = [column for column in kept if not _describes(column, group)]
    return kept or columns


def _without_copies(columns: list[Column]) -> list[Column]:
    """Without columns that repeat another under its name, or give it again as text.

    Equal readings alone prove nothing: two switches may never have moved.
    """
    by_name = {column.name.casefold(): column for column in columns}
    return [
        column
        for column in columns
        if not (again := _AGAIN.fullmatch(column.name.casefold()))
        or (original := by_name.get(again[1] or again[2])) is None
        or column.is_switch
        or not np.array_equal(original.floats, column.floats, equal_nan=True)
    ]


def _is_code(column: Column, names: set[str]) -> bool:
    """A few whole numbers, named as a code or as the quality of another column."""
    words, name = column.words, column.name.casefold()
    of_another = name.startswith("q") and name[1:].lstrip("_") in names
    coded = words[:1] in (["code"], ["qn"]) and (words[0] == "qn" or "".join(words).isalpha())
    if name.endswith("id") and column.is_whole and len(set(column.sample)) == 1:
        return len(column.labels[1]) == 1 < len(column.cells)
    coded |= name == "table" or (len(words) <= 2 and bool(_CODES & set(words[-1:])))
    if not (of_another or coded) or not column.is_whole:
        return False
    return len(column.labels[1]) <= min(6, len(column.cells) / 3)


def _describes(column: Column, group: Array) -> bool:
    """Whether it is the same throughout each group, and differs between them."""
    if len(set(column.sample)) > group.max() + 1:
        return False
    codes, labels = column.labels
    return len(labels) > 1 and is_constant_within(codes, group)
