"""Columns of numbers that come with the readings and are not readings themselves."""

import numpy as np

from rca_core.arrays import Array
from rca_core.io.series.cells import vocabulary
from rca_core.io.series.columns import Column, group_codes

_COUNTERS = vocabulary("record rec recno index row scan seq sequence")
_CODES = vocabulary("type method methode méthode continuité epsg srid interpolation")


def row_counters(columns: list[Column], used: list[Column]) -> list[Column]:
    """Whole numbers that only rise, under a name like "record" or none at all before the times."""
    first = min((columns.index(c) for c in used if c in columns), default=0)
    return [
        c
        for place, c in enumerate(columns)
        if ((c.unnamed and place < first) or (c.words and set(c.words) <= _COUNTERS))
        and c not in used
        and c.is_whole
        and len(c.cells) > 1
        and (np.diff(c.floats) > 0).mean() > 0.95
    ]


def readings_among(columns: list[Column], keys: list[Column]) -> list[Column]:
    """Without codes, and without what merely describes each station of a long table."""
    names = {column.name.casefold() for column in columns}
    kept = [column for column in columns if not _is_code(column, names)]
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
    each = np.zeros(group.max() + 1, dtype=codes.dtype)
    each[group] = codes
    return len(labels) > 1 and bool((each[group] == codes).all())
