"""From one table's cells to its series."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed, suggest
from rca_core.io.limits import check_shape
from rca_core.io.series.cells import Kind
from rca_core.io.series.columns import PLACES, Column, columns_of, group_codes, naming_columns
from rca_core.io.series.extras import cut_quality_codes, readings_among, row_counters
from rca_core.io.series.numbers import (
    Numbers,
    decimal_mark,
    doubtful_sentinel,
    find_sentinels,
    in_one_unit,
)
from rca_core.io.series.options import Log, Options
from rca_core.io.series.rows import rows_of_data
from rca_core.io.series.shapes import carry_down, unfold
from rca_core.io.series.table import JOINER, NoTableError, Table
from rca_core.io.series.times import find_times
from rca_core.io.series.units import unit_in_name


@dataclass
class Block:
    """One table's series, by name, with their times as they came: unsorted, perhaps repeated."""

    label: str
    station: str
    timed: bool
    series: dict[str, pd.Series] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)


def extract(table: Table, options: Options, log: Log) -> Block:
    """Give each column its role, and take out the series."""
    every = columns_of(table)
    log.saw("columns", [column.name for column in every])
    columns = [column for column in every if column.kind is not Kind.EMPTY]
    carry_down(columns, log)
    times, used = find_times(columns, table.preamble, options, log)
    columns = [column for column in columns if column not in used]
    if table.separator == "," and options.decimal != ",":
        cut_quality_codes(columns, log)
    keep = rows_of_data(times, used, columns, log)
    if not keep.all():
        times = None if times is None else times[keep]
        for column in every:
            column.replace_cells(column.cells.filter(keep))
        columns = [column for column in columns if column.kind is not Kind.EMPTY]
    rest = [column for column in every if column not in used]
    if (
        times is not None
        and options.value_columns is None
        and (unfolded := unfold(times, rest, log))
    ):
        times, columns = unfolded
        every = columns
    counters = row_counters(every, used) if times is not None else []
    columns = [column for column in columns if column not in counters]
    if options.name_columns is None:
        keys = naming_columns(columns, times)
    else:
        keys = _pick(every, options.name_columns, table.source)
    if options.value_columns is None:
        values = [
            c
            for c in columns
            if c.kind is Kind.NUMBER
            and not (c in keys or c.is_flag)
            and (not c.is_id or (not keys and times is not None and c.wanders))
        ]
        values = readings_among(values, keys)
    else:
        values = _pick(every, options.value_columns, table.source)
    if not values:
        raise NoTableError(table.source)
    if keys and times is None:
        raise RcaError(
            f"{table.source} stacks series by '{keys[0].name}' but has no times to line them up "
            "by. Add a column of times, or put each series in a column of its own."
        )
    flags = [column for column in columns if column.is_flag and column not in (*keys, *values)]
    _note_roles(every, [*used, *keys, *values, *flags], keys, log)

    decimal = options.decimal or decimal_mark(
        [c.parsed for c in values], table.separator, table.source
    )
    if decimal == ",":
        log.note("Numbers have a decimal comma.")
    numbers = {column: column.parsed.numbers(decimal) for column in values}
    _note_words(numbers, log)
    _apply_flags(flags, numbers, every, options, log)
    for column in columns:
        if column.is_unit:
            for found in numbers.values():
                found.codes, found.suffixes = column.labels
    places = [
        c
        for c in columns
        if c.is_naming and c not in values and set(c.words) & (PLACES | {"id", "measure"})
    ]
    station = " ".join(c.sample[0] for c in places if len(set(c.sample)) == 1)
    block = Block(table.label, station, times is not None)
    index = pd.RangeIndex(len(values[0].cells)) if times is None else pd.Index(times)
    _fill(block, _groups(keys, index, len(values), table), numbers, options, log)
    if not block.series:
        raise NoTableError(table.source)
    if table.part and station and not keys:
        names = {n: f"{station}{JOINER}{n}" for n in block.series}
        block.series = {names[name]: series for name, series in block.series.items()}
        block.units = {names[name]: unit for name, unit in block.units.items()}
    return block


def _pick(columns: list[Column], names: Sequence[str], source: str) -> list[Column]:
    by_name = {column.name: column for column in columns}
    for name in names:
        if name not in by_name:
            raise RcaError(f"{source} has no column '{name}'. {suggest(name, by_name)}")
    return [by_name[name] for name in names]


def _note_roles(every: list[Column], placed: list[Column], keys: list[Column], log: Log) -> None:
    if keys:
        log.note(
            f"The table is long: {listed(repr(c.name) for c in keys)} says which series a row is "
            "of."
        )
    left = [column for column in every if column not in set(placed)]
    for what, group in (
        ("empty", [c for c in left if c.kind is Kind.EMPTY and not c.unnamed]),
        ("text", [c for c in left if c.kind is Kind.TEXT]),
        ("not readings", [c for c in left if c.kind is Kind.NUMBER]),
    ):
        if group:
            log.note(f"Left out as {what}: {listed(column.name for column in group)}.")
    copies = [
        c.name
        for c in every
        if (m := re.fullmatch(r"(.*) \(2\)", c.name)) and any(o.name == m[1] for o in every)
    ]
    if copies:
        log.note(f"Columns with the same name were numbered: {listed(copies)}.")


def _note_words(numbers: dict[Column, Numbers], log: Log) -> None:
    for column, found in numbers.items():
        if found.words is not None and found.words.any():
            log.note(
                f"In '{column.name}', {counted(int(found.words.sum()), 'cell')} with no number, "
                f"such as '{column.cells[found.words.argmax()]}', count as missing."
            )


def _apply_flags(
    flags: list[Column],
    numbers: dict[Column, Numbers],
    every: list[Column],
    options: Options,
    log: Log,
) -> None:
    """Blank the readings whose flag is excluded."""
    excluded = {flag.casefold() for flag in options.exclude_flags}
    for flag in flags:
        codes, labels = flag.labels
        log.saw("flags", [label for label in labels if label])
        log.note(f"'{flag.name}' holds quality flags: {listed(sorted(filter(None, labels)))}.")
        bad = np.isin(codes, [i for i, label in enumerate(labels) if label.casefold() in excluded])
        if not bad.any():
            continue
        own = [c for c in numbers if c.words and c.words == flag.words[: len(c.words)]]
        before = [c for c in every[: every.index(flag)] if c in numbers][-1:]
        interleaved = any(c in numbers for c in every[every.index(flags[0]) :])
        for column in sorted(own, key=lambda c: len(c.words))[-1:] or (
            before if interleaved and before else numbers
        ):
            numbers[column].values = np.where(bad, np.nan, numbers[column].values)
        log.note(f"Excluded {counted(int(bad.sum()), 'row')} by the flags in '{flag.name}'.")


Group = tuple[str, Array, pd.Index]


def _groups(keys: list[Column], index: pd.Index, width: int, table: Table) -> Iterator[Group]:
    """The name, rows and times of each station of a long table; one group for a wide table."""
    if not keys:
        yield "", np.arange(len(index)), index
        return
    codes = group_codes(keys)
    check_shape(1, (codes.max() + 1) * width, table.source)
    for members in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
        parts = [_key_name(key, key.labels[1][key.labels[0][members[0]]], table) for key in keys]
        yield JOINER.join(parts), members, index[members]


def _key_name(key: Column, label: str, table: Table) -> str:
    """A bare code is explained by the title, as in "Flow (m3/s) (PARAM = 1)", or by its column."""
    label = label.removesuffix(".0")
    if label and not re.fullmatch(r"-?\d+([.,]\d+)?", label):
        return label
    phrase = r"(?:^|\) and |[,;:] *)((?:[^(),;:\n]|\([^=()]*\))+?)"
    legend = rf"{phrase} *\({re.escape(key.name)} *= *{re.escape(label)}(?=\))"
    if explained := re.search(legend, table.preamble, re.M | re.I):
        return explained[1]
    return (
        label if label and set(key.words) & (PLACES | {"id"}) else f"{key.name} {label or 'blank'}"
    )


def _fill(
    block: Block,
    groups: Iterator[Group],
    numbers: dict[Column, Numbers],
    options: Options,
    log: Log,
) -> None:
    sentinels, converted = Counter[float](), dict[str, list[str]]()
    doubts: dict[float, list[str]] = {}
    for group, rows, index in groups:
        for column, found in numbers.items():
            name = (
                group
                if group and len(numbers) == 1
                else JOINER.join(filter(None, [group, column.name]))
            )
            values = found.values if len(rows) == len(found.values) else found.values[rows]
            codes = find_sentinels(values, options.sentinels)
            for code in codes:
                sentinels[code] += int((values == code).sum())
                values = np.where(values == code, np.nan, values)
            if options.sentinels is None and (doubt := doubtful_sentinel(values)):
                doubts.setdefault(doubt, []).append(name)
            unit = ""
            if found.codes is not None:
                values, unit, note = in_one_unit(values, found.codes[rows], found.suffixes, name)
                converted.setdefault(note, []).append(name)
            if codes and np.isnan(values).all() and len(numbers) > 1:
                log.note(f"Left out as empty: {name}.")
            elif not np.isnan(values).all() or not group:
                block.series[name] = pd.Series(values, index, copy=False)
                block.units[name] = unit or column.unit or unit_in_name(name)
    for note, names in converted.items():
        if note:
            log.note(f"{note} in {listed(names)}.")
    for doubt, names in doubts.items():
        log.note(
            f"{doubt:g} recurs apart from the other values of {listed(names)}, and was kept. If it "
            "means missing, give it as a sentinel."
        )
    if markers := sorted({marker for found in numbers.values() for marker in found.markers}):
        log.note(f"Cells with {listed(map(repr, markers))} count as missing.")
    if sentinels:
        taken = listed(
            f"{code:g} ({counted(count, 'reading')})" for code, count in sentinels.items()
        )
        log.note(f"Taken as codes for a missing reading: {taken}.")
