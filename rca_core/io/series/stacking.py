"""One long table from parts whose labels stand outside their rows, as in JSON or folders' names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from rca_core.io.limits import check_shape
from rca_core.io.series.cells import Kind, kind_of, words_of
from rca_core.io.series.columns import NAMING, PLACES, columns_of
from rca_core.io.series.table import JOINER, Table, numbered

KEY = "series id"
"""The added column. By its name, the shared steps take it to say which series a row is of."""

Label = tuple[str, Sequence[str]]
"""What a label is called, and its text for each part."""


def series_names(labels: Sequence[Label], parts: int) -> list[str]:
    """A name for each part, from as few labels as tell the parts apart. Places come first."""
    chosen: list[Label] = []
    for label in sorted((each for each in labels if len(set(each[1])) > 1), key=_rank):
        if _count([*chosen, label]) > _count(chosen):
            chosen.append(label)
    for label in chosen[::-1]:  # such as a river, which its stations imply
        if _count(others := [other for other in chosen if other is not label]) == _count(chosen):
            chosen = others
    return [
        JOINER.join(worded(name, texts[part]) for name, texts in chosen if texts[part])
        for part in range(parts)
    ]


def _count(labels: Sequence[Label]) -> int:
    return len(set(zip(*(texts for _, texts in labels), strict=True)))


def _rank(label: Label) -> tuple[int, ...]:
    words, text = set(words_of(label[0])), max(label[1], key=len)
    said = not words or bool(words & (NAMING | {"id", "label", "target"}))
    placed = not words or bool(words & PLACES)
    measured = kind_of(text) is not Kind.TEXT and not text.isdecimal()
    return "://" in text or measured, not placed, not said, "name" not in words, len(set(label[1]))


def worded(name: str, text: str) -> str:
    """A label that would pass for a reading or a time is given with its name: "depth 0.5"."""
    code = text.isdecimal() and (not name or set(words_of(name)) & (NAMING | {"id", "code"}))
    return text if code or kind_of(text) is Kind.TEXT else f"{name or 'series'} {text}"


def stacked(parts: Sequence[Mapping[str, Any]], source: str) -> dict[str, Any]:
    """The parts' columns, end to end by name. One that a part lacks is empty there."""
    lengths = [len(next(iter(part.values()))) for part in parts]
    names = dict.fromkeys(name for part in parts for name in part)
    check_shape(sum(lengths), len(names) - 1, source)
    columns = {}
    for name in names:
        given = [part.get(name) for part in parts]
        types = {c.type for c in given if c is not None and c.null_count < len(c)}
        common = types.pop() if len(types) == 1 else pa.string()
        columns[name] = pa.concat_arrays(
            pa.nulls(rows, common) if c is None or c.null_count == rows else c.cast(common)
            for c, rows in zip(given, lengths, strict=True)
        )
    return columns


def repeated(texts: Sequence[str], lengths: Sequence[int]) -> Any:
    """A column with each part's text on all its rows."""
    cells = pa.array([text or None for text in texts], pa.string())
    return cells.take(np.repeat(np.arange(len(texts)), lengths))


def with_names(table: Table, names: Sequence[str], lengths: Sequence[int]) -> Table:
    """The table with each part's name on its rows, ahead of any other text, if the names differ."""
    if len(set(names)) < 2:
        return table
    kinds = [column.kind for column in columns_of(table)]
    at = kinds.index(Kind.TEXT) if Kind.TEXT in kinds else len(kinds)
    units = table.units or [""] * len(kinds)

    def moved(place: int) -> int:
        return place + (place >= at)

    declared = replace(
        table.declared,
        readings={moved(place): name for place, name in table.declared.readings.items()},
        flags=list(map(moved, table.declared.flags)),
    )
    cells = repeated([name or "blank" for name in names], lengths)
    return replace(
        table,
        names=[*table.names[:at], numbered([*table.names, KEY])[-1], *table.names[at:]],
        columns=[*table.columns[:at], cells, *table.columns[at:]],
        units=[*units[:at], "", *units[at:]],
        declared=declared,
    )
