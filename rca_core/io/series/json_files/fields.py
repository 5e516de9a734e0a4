"""Records and rows as columns, and which column holds their times."""

import re
from itertools import chain, islice, pairwise
from typing import Any

from rca_core.io import limits
from rca_core.io.series.cells import TIME_WORDS, Kind, kind_of, vocabulary, words_of
from rca_core.io.series.dates import CLOCK_ONLY
from rca_core.io.series.json_files.parsing import too_deep

Keys = tuple[str, ...]
"""The keys that lead to a value, outermost first."""
Fields = dict[Keys, list[Any]]

SAMPLED = 20
"""How many of a list's values are looked at to tell what it holds."""
_TIME_NAMES = (TIME_WORDS - {"data"}) | vocabulary("times dates timestamps dt x year")
_EPOCH = re.compile(r"1\d{9}(\d{3}){0,3}(\.\d+)?")


def of_records(records: list[Any], source: str) -> Fields:
    """A column for each value in the records, however deep. Lists stay as they are."""
    fields: Fields = {}

    def add(cells: list[Any], keys: Keys) -> None:
        types = set(map(type, cells))
        if dict not in types:
            fields[keys] = cells
            return
        if len(keys) > limits.MOST_JSON_DEPTH:
            raise too_deep(source)
        if keys and types - {dict, type(None)}:
            fields[keys] = [None if type(cell) is dict else cell for cell in cells]
        objects = (
            [cell if type(cell) is dict else {} for cell in cells] if types - {dict} else cells
        )
        names = dict.fromkeys(chain.from_iterable(objects))
        limits.check_json_values(len(cells) * (len(fields) + len(names)), source)
        for name in names:
            add([each.get(name) for each in objects], (*keys, name))

    add(records, ())
    return fields


def of_rows(rows: list[Any], names: list[str], source: str) -> Fields:
    """A column for each place in the rows. With no names given, the first row may hold them."""
    if not names and all(isinstance(c, str) and kind_of(c) is Kind.TEXT for c in rows[0]):
        names, rows = rows[0], rows[1:]
    width = max(map(len, rows), default=0)
    limits.check_json_values(len(rows) * width, source)
    columns = [[row[j] if j < len(row) else None for row in rows] for j in range(width)]
    if len(set(names)) < max(width, len(names)) or not names:
        names = [f"column {j + 1}" for j in range(width)]
        time = time_of(dict(zip(zip(names, strict=True), columns, strict=True)))
        if time and width == 2:
            names = ["time" if (name,) == time else "value" for name in names]
    fields: Fields = dict(zip(zip(names, strict=True), columns, strict=False))
    return dict(sorted(fields.items(), key=lambda field: field[0] != ("time",)))


def is_rows(node: Any) -> bool:
    """Whether it is a list of lists that hold plain values."""
    return (
        type(node) is list and set(map(type, node)) == {list} and all(map(is_flat, node[:SAMPLED]))
    )


def is_flat(node: Any) -> bool:
    """Whether it is a list of plain values."""
    return type(node) is list and bool(node) and {list, dict}.isdisjoint(map(type, node))


def sample_of(cells: list[Any]) -> list[str]:
    """The first plain values that are not missing, as text."""
    plain = (str(cell) for cell in cells if cell is not None and type(cell) not in (list, dict))
    return list(islice((cell for cell in plain if kind_of(cell) is not Kind.EMPTY), SAMPLED))


def kind_in(cells: list[Any]) -> Kind:
    """What most of a column's first values are."""
    return _commonest_kind(sample_of(cells))


def _commonest_kind(sample: list[str]) -> Kind:
    return max(Kind, key=list(map(kind_of, sample)).count)


def time_of(fields: Fields) -> Keys | None:
    """A column that dates the rows, if any does. Among several, the shared steps choose."""
    numbers = {}
    for keys, cells in fields.items():
        kind = _commonest_kind(sample := sample_of(cells))
        if kind is Kind.TIME and not CLOCK_ONLY.match(sample[0].lower()):
            return keys
        if kind is Kind.NUMBER:
            numbers[keys] = sample
    epochs = [keys for keys, sample in numbers.items() if all(map(_EPOCH.fullmatch, sample))]
    for keys in (*epochs, *numbers):
        words = set(words_of(keys[-1]))
        # "t" may as well be a temperature.
        counts = words <= _TIME_NAMES - {"x", "dt"} and _rises(numbers[keys])
        if words & _TIME_NAMES and (keys in epochs or counts):
            return keys
    # A count of bytes may be as large as a Unix time, but does not rise in even steps.
    unnamed = [keys for keys in epochs if re.fullmatch(r"column \d+", keys[-1])]
    return min(unnamed, key=lambda keys: _distinct_steps(numbers[keys]), default=None)


def _rises(sample: list[str]) -> bool:
    values = [float(cell) for cell in sample if re.fullmatch(r"\d+(\.\d+)?", cell)]
    return len(values) == len(sample) and sorted(values) in (values, values[::-1])


def _distinct_steps(sample: list[str]) -> int:
    steps = {round(float(b) - float(a)) for a, b in pairwise(sample)}
    return SAMPLED if steps == {0} else len(steps)
