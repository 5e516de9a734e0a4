"""Giving each column of a table its role: times, names of series, readings, flags or none."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed, suggest
from rca_core.io.series.cells import Kind
from rca_core.io.series.columns import Column, columns_of
from rca_core.io.series.extras import cut_quality_codes, readings_among
from rca_core.io.series.keys import influx_table_number, naming_columns, note_possible_keys
from rca_core.io.series.options import Log, Options
from rca_core.io.series.parts import Times, named_parts
from rca_core.io.series.rows import rows_of_data
from rca_core.io.series.shapes import carry_down, unfold
from rca_core.io.series.strays import is_stopwatch, strays_among
from rca_core.io.series.table import Table
from rca_core.io.series.times import elapsed, find_times


@dataclass
class Roles:
    """A table's columns by role. `rest` are all that are neither times nor empty."""

    times: Times
    every: list[Column]
    rest: list[Column]
    keys: list[Column]
    values: list[Column]
    flags: list[Column]


def assign(table: Table, options: Options, log: Log) -> Roles:
    """Work out the roles that neither the options nor the file's format state."""
    every = columns_of(table)
    log.saw("columns", [column.name for column in every])
    columns = [column for column in every if column.kind is not Kind.EMPTY]
    carry_down(columns, log)
    undeclared = [c for c in columns if not c.title or c.name == options.time_column]
    found = find_times(undeclared, options, log)
    times, used = found.values, found.used
    columns = [column for column in columns if column not in used]
    if table.separator == "," and options.decimal != ",":
        cut_quality_codes(columns, log)
    times = _in_rows_of_data(times, used, every, columns, log)
    columns = [column for column in columns if column.kind is not Kind.EMPTY]
    declared = bool(table.declared.readings)
    if (
        times is not None
        and options.value_columns is None
        and not declared
        and (unfolded := unfold(times, [c for c in every if c not in used], log))
    ):
        times, columns = unfolded
        every = columns
    strays = strays_among(every, times, used, log)
    columns = [column for column in columns if column not in strays]

    clock = elapsed([*used, *columns]) if times is None and options.time_column != "" else None
    if options.name_columns is not None:
        keys = _pick(every, options.name_columns, table.source)
    elif table.declared.for_station:
        keys = []
    elif clock:
        keys = naming_columns([c for c in columns if c not in clock.used], clock.values)
    else:
        keys = naming_columns(columns, times, alone=not table.part)
    if keys and clock:  # a wide table can do with row numbers, a long one cannot
        used = [*clock.used, *used]
        columns = [column for column in columns if column not in used]
        times = _in_rows_of_data(clock.values, used, every, columns, log)
        log.note(
            f"'{clock.used[0].name}' counts from the start of the record, which was dated "
            "1 January 1970 for want of a date."
        )
    elif times is None:
        if clock and clock.used[0] not in used and is_stopwatch(clock.used[0], columns):
            used = [*used, *clock.used]
            columns = [column for column in columns if column not in used]
        for column in used if options.time_column != "" else ():
            log.note(f"'{column.name}' is not a calendar time, and was left out.")
        log.note("There is no column of dates, so the rows are numbered from 0 in file order.")

    if options.name_columns is None and not table.declared.for_station:
        note_possible_keys(columns, keys, times, log)

    if options.value_columns is not None:
        values = _pick(every, options.value_columns, table.source)
    else:
        calendar = named_parts(columns).values() if declared and times is not None else ()
        taken = {*keys, *calendar, influx_table_number(columns)}
        able = [c for c in columns if (c.title or not declared) and c not in taken]
        values = _readings(able, keys, times is not None)
    flags = [column for column in columns if column.is_flag and column not in (*keys, *values)]
    return Roles(found._replace(values=times, used=used), every, columns, keys, values, flags)


def _in_rows_of_data(
    times: Array | None, used: list[Column], every: list[Column], rest: list[Column], log: Log
) -> Array | None:
    """Drop footers and rows with no time from every column, and return the times that are left."""
    keep = rows_of_data(times, used, rest, log)
    if keep.all():
        return times
    for column in every:
        column.replace_cells(column.cells.filter(keep))
    return None if times is None else times[keep]


def _is_reading(column: Column) -> bool:
    return (column.kind is Kind.NUMBER or column.is_switch) and not column.is_flag


def _readings(columns: list[Column], keys: list[Column], timed: bool) -> list[Column]:
    found = [
        c for c in columns if _is_reading(c) and (not c.is_id or (not keys and timed and c.wanders))
    ]
    if keys:  # beside the readings of a long table, a yes or no qualifies them
        found = [c for c in found if not c.is_answer] or found
    return readings_among(found, keys)


def _pick(columns: list[Column], names: Sequence[str], source: str) -> list[Column]:
    by_name = {c.title: c for c in columns if c.title} | {c.name: c for c in columns}
    for name in names:
        if name not in by_name:
            raise RcaError(f"{source} has no column '{name}'. {suggest(name, by_name)}")
    return [by_name[name] for name in names]


def note_roles(roles: Roles, log: Log) -> None:
    """Say what makes a table long, and what becomes of each column that is not a series."""
    if roles.keys:
        names = listed(repr(column.name) for column in roles.keys)
        log.note(f"The table is long: {names} says which series a row is of.")
    placed = {*roles.times.used, *roles.keys, *roles.values, *roles.flags}
    left = [column for column in roles.every if column not in placed]
    for what, group in (
        ("empty", [c for c in left if c.kind is Kind.EMPTY and not c.unnamed]),
        ("text", [c for c in left if c.kind is Kind.TEXT]),
    ):
        if group:
            log.note(f"Left out as {what}: {listed(column.name for column in group)}.")
    log.left_out("other times", [c.name for c in left if c.kind is Kind.TIME])
    log.left_out("not readings", [c.name for c in left if c.kind is Kind.NUMBER])
    for flag in roles.flags:
        labels = [label for label in flag.labels[1] if label]
        log.saw("flags", labels)
        log.note(f"'{flag.name}' holds quality flags: {listed(sorted(labels))}.")
    kept = [column.title or column.name for column in roles.values]
    given = {column.title or column.name for column in roles.every}
    if copies := [n for n in kept if (m := re.fullmatch(r"(.*) \(\d+\)", n)) and m[1] in given]:
        log.note(f"Columns with the same name were numbered: {listed(copies)}.")
