"""Tables that are not a row a time: several side by side, or the calendar across the top."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.arrays import Array
from rca_core.io.series import dates
from rca_core.io.series.cells import Kind, kind_of
from rca_core.io.series.columns import PLACES, Column, columns_of
from rca_core.io.series.options import Log, Options
from rca_core.io.series.parts import is_clock, named_parts
from rca_core.io.series.table import Table

_HOUR = re.compile(r"(?:h|he|hr|hour|hora)[ _]?(\d\d?)|(\d\d?)(?: ?h|時|时|시|:00(?::00)?)", re.I)
_DAY = re.compile(r"(\D*)(\d\d?)(?:日)?")


def side_by_side(table: Table, options: Options, log: Log) -> list[Table]:
    """Split a table in which like groups of columns each begin with times of their own."""
    stated = options.time_column is not None or options.value_columns is not None
    if stated or table.declared.readings or len(table.names) < 4:
        return [table]
    tops = (cells if cells[:1].null_count == 0 else cells.drop_null() for cells in table.columns)
    if sum(kind_of(str(cells[0])) is Kind.TIME for cells in tops if len(cells)) < 2:
        return [table]
    columns = columns_of(table)
    if next((c.kind for c in columns if c.kind is not Kind.EMPTY), None) is not Kind.TIME:
        return [table]
    starts = [j for j, c in enumerate(columns) if c.kind is Kind.TIME and not is_clock(c)]
    if not starts or all(columns[j].cells.equals(columns[starts[0]].cells) for j in starts[1:]):
        return [table]
    spans = [slice(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True)]
    groups = [columns[span] for span in spans]
    if len(set(map(_heading, groups))) > 1 or not all(
        any(c.kind is Kind.NUMBER for c in g) for g in groups
    ):
        return [table]
    log.table = table.source
    log.note(f"{len(spans)} groups of columns each have their own times.")
    units = [column.unit for column in columns]
    names = [column.name for column in columns]
    return [replace(table, names=names[s], columns=table.columns[s], units=units[s]) for s in spans]


def _heading(group: list[Column]) -> frozenset[str]:
    """What a group calls its times, less its own name: "time" for "Time A" beside "Flow A"."""
    own = {word for column in group[1:] for word in column.words}
    return frozenset(word.rstrip("0123456789") for word in set(group[0].words) - own) - {""}


def carry_down(columns: list[Column], log: Log) -> None:
    """Fill the blanks under a station, date or year that is written once for a run of rows."""
    gappy = [c for c in columns if c.cells.null_count >= 0.4 * len(c.cells) and c.cells[0].is_valid]
    if not gappy:
        return
    places = [c for c in columns if c.kind is Kind.TEXT and c.is_naming and PLACES & set(c.words)]
    within_dates = bool(places) or any(map(is_clock, columns))
    parts = named_parts(columns)
    for column in gappy:
        dated = column.kind is Kind.TIME and not is_clock(column) and within_dates
        if column in places or dated or (len(parts) > 1 and column in parts.values()):
            column.replace_cells(pc.fill_null_forward(column.cells))
            log.note(f"Blanks in '{column.name}' were filled from the row above.")


def unfold(times: Array, columns: list[Column], log: Log) -> tuple[Array, list[Column]] | None:
    """One column of readings, from a column for each month, day of the month or hour."""
    found = _calendar(times, columns)
    if found is None:
        return None
    step, name, stamps = found
    log.note(f"There is a column for each {step}; they were read as one series.")
    stacked = np.concatenate(list(stamps.values()))
    real = np.flatnonzero(~np.isnat(stacked))
    order = real[np.argsort(stacked[real], kind="stable")]
    cells = pa.concat_arrays([column.cells.cast(pa.string()) for column in stamps]).take(order)
    others = [c for c in columns if c not in stamps and c.kind is not Kind.EMPTY]
    labels = [c for c in others if c.is_naming or (c.kind is Kind.TEXT and not c.is_flag)]
    log.left_out("about a whole row", [c.name for c in others if c not in labels])
    repeated = [replace(c, cells=c.cells.take(order % len(times))) for c in labels]
    return stacked[order], [*repeated, Column(name, cells, next(iter(stamps)).unit, False)]


def _calendar(times: Array, columns: list[Column]) -> tuple[str, str, dict[Column, Array]] | None:
    """The step across the top, a name for the readings, and the times of each column's cells."""
    if len(columns) < 12 or times.dtype.kind != "M" or (times != times.astype("M8[D]")).any():
        return None
    hours = {c: int(m[1] or m[2]) for c in columns if (m := _HOUR.fullmatch(c.name))}
    if sorted(hours.values()) in (list(range(24)), list(range(1, 25))):
        return "hour", "value", {c: times + np.timedelta64(h, "h") for c, h in hours.items()}
    year, month = times.astype("M8[Y]"), times.astype("M8[M]")
    years, one = year.astype(float) + 1970, np.ones(len(times))
    months = {c: n for c in columns if (n := dates.MONTHS.get(c.name.lower().rstrip(".")))}
    if sorted(months.values()) == list(range(1, 13)) and (month == year).all():
        day = (times - year) / np.timedelta64(1, "D") + 1
        return "month", "value", {c: dates.assemble(years, m * one, day) for c, m in months.items()}
    if not (times == month).all() or (month == year).all():
        return None
    numbered = {c: m for c in columns if (m := _DAY.fullmatch(c.name))}
    for stem in dict.fromkeys(m[1] for m in numbered.values()):
        days = {c: int(m[2]) for c, m in numbered.items() if m[1] == stem}
        if list(days.values()) != list(range(1, 32)):
            continue
        number = (month - year).astype(float) + 1
        stamps = {c: dates.assemble(years, number, d * one) for c, d in days.items()}
        last = list(days)[-1]
        # 31 monthly series would have readings on 31 February too.
        beyond = last.floats[np.isnat(stamps[last])]
        if len(beyond) and not (beyond > 0).any():
            name = stem.strip(" _-")
            return "day of the month", name if len(name) > 3 else "value", stamps
    return None
