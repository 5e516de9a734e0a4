"""The keys of a long table: the columns that say which series a row belongs to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.io.series.cells import Kind, vocabulary
from rca_core.io.series.columns import NAMING, PLACES, Column, group_codes, is_constant_within
from rca_core.io.series.options import Log
from rca_core.io.series.states import is_binary

MIN_ROWS = 4
"""Rows a label, on average. With fewer, neither a step nor a level can be told from chance."""
INTERLEAVED = 0.2
"""The share of rows at which the label changes, for series that run at once. Remarks come in spells
or seldom; a source that logs a ninth as often as another still reaches this."""
JUMP = 5.0
"""How many times the usual change the readings jump between two series. Labels that merely grade
the readings of one series, such as high and low, give about 3."""
REGULAR = 0.8
"""The share of steps that are the usual one, for a series on a clock. It leaves room for gaps."""
JITTER = 0.1
"""How far a step may be from the usual one, as a share of it, and count as the same."""
HEAD_ROWS = 2000
"""So many rows show the rhythm of a table's times."""
ROWS_A_LABEL = 50
"""In a larger table, labels are judged on so many rows each, from where the last of them begins."""
MOST_NUMBERED_KEYS = 3
"""How many columns of few numbers are tried as keys. A table with more is one of switches."""

_INSTRUMENTS = vocabulary("sensor device channel probe")


def naming_columns(
    columns: list[Column], times: Array | None, *, alone: bool = True
) -> list[Column]:
    """The columns that say which series a row belongs to; none in a wide table.

    They are those that tell apart rows of the same time, and then any other that parts the series
    further, going by its name or by the times and readings under each of its labels. If the
    table is not `alone` in its file, InfluxDB's tags tell it from the others too.
    """
    labels, numbers = _labels_and_numbers(columns)
    chosen: list[Column] = []
    if times is not None and not (times[1:] > times[:-1]).all():
        chosen = _telling_apart(times, labels, numbers)[0]
    if not chosen and times is not None and (rounds := _rounds(times)) is not None:
        found, distinct = _telling_apart(rounds, [c for c in labels if not c.is_switch], numbers)
        chosen = found if len(found) == 1 and distinct >= 0.98 * len(times) else []
    tags = _influx_tags(columns, labels)
    for column in sorted(labels, key=lambda c: (not c.is_naming, not c.is_key_by_name)):
        if not numbers or column in chosen or not _parts_further(column, chosen):
            continue
        if column in tags or _is_key(column, chosen, times, numbers):
            chosen.append(column)
    if times is not None and numbers:
        chosen += _keys_like_readings(columns, numbers, chosen, times)
    chosen += [c for c in tags if not alone or (c.name == "_field" and len(c.labels[1]) > 1)]
    return [column for column in columns if column in chosen]


def note_possible_keys(
    columns: list[Column], keys: list[Column], times: Array | None, log: Log
) -> None:
    """Name each column that was not taken for a key, though it may be one."""
    labels, numbers = _labels_and_numbers(columns)
    for column in labels if times is not None and numbers else ():
        if column in keys or column.is_switch or not _parts_further(column, keys):
            continue
        split = _split_by(column, keys, times, numbers)
        if split and (column.is_key_by_name or split.jump >= JUMP):
            first, second = (label or "blank" for label in column.labels[1][:2])
            log.note(
                f"Rows with different '{column.name}', such as '{first}' and '{second}', were read "
                "as one series. If they are not, add it to the columns that name the series."
            )


def influx_table_number(columns: list[Column]) -> Column | None:
    """The column in which InfluxDB numbers the series of a reply, if this is one."""
    by_name = {column.name: column for column in columns}
    return by_name.get("table") if by_name.keys() & {"_value", "_measurement"} else None


def _labels_and_numbers(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    labels = [
        c for c in columns if (c.kind is Kind.TEXT or c.is_id) and not c.is_flag and not c.is_unit
    ]
    others = {*labels, influx_table_number(columns)}
    numbers = [c for c in columns if c.kind is Kind.NUMBER and c not in others and not c.is_flag]
    if not numbers:
        numbers = [column for column in labels if column.is_switch]
        labels = [column for column in labels if column not in numbers]
    return labels, numbers


def _parts_further(column: Column, keys: list[Column]) -> bool:
    """Whether it has several labels within a series that these keys leave."""
    if len(column.labels[1]) < 2:
        return False
    return not keys or not is_constant_within(column.labels[0], group_codes(keys))


def _is_key(column: Column, keys: list[Column], times: Array | None, numbers: list[Column]) -> bool:
    """Whether a column tells apart series that share few times or none."""
    codes, labels = column.labels
    blank = "" in labels and (codes == labels.index("")).mean() > 0.5  # as remarks are
    named = column.is_key_by_name and not column.wanders and not blank
    named = named and len(labels) <= len(codes) / 2
    if named and not _may_continue(column, keys):
        return True
    if blank or column.is_switch or (column.kind is Kind.NUMBER and not named):
        return False
    split = _split_by(column, keys, times, numbers)
    if split is None:
        return False
    if named:
        return split.jump >= JUMP or (split.changes >= INTERLEAVED and split.keeps_step)
    if split.changes < INTERLEAVED or not split.keeps_step or _is_calendar(column, times):
        return False
    return split.jump >= JUMP or split.has_own_clocks


def _keys_like_readings(
    columns: list[Column], numbers: list[Column], keys: list[Column], times: Array
) -> list[Column]:
    """Keys that pass for a flag or a reading: a request's status, a depth, a room's number.

    Only the times can show them: they are shared between the labels, or each has its own clock.
    """
    if len(times) <= MIN_ROWS or _is_one_clock(times):
        return []
    found: list[Column] = []
    for column in (column for column in columns if column.is_outcome and column not in keys):
        apart = group_codes([*keys, *found, column])
        together = group_codes([*keys, *found]) if keys or found else 0 * apart
        if _distinct(apart, times) - _distinct(together, times) >= INTERLEAVED * len(times):
            found.append(column)
    readings = [column for column in numbers if column not in keys]
    few = [c for c in readings if 2 * len(set(c.sample)) <= len(c.sample)]
    for column in few[: min(MOST_NUMBERED_KEYS, len(readings) - 1)]:
        if not _parts_further(column, [*keys, *found]) or _is_calendar(column, times):
            continue
        split = _split_by(column, [*keys, *found], times, [])
        if split and split.has_own_clocks and (split.stacked or not is_binary(column.floats)):
            found.append(column)
    return found


def _is_one_clock(times: Array) -> bool:
    """Whether the rows are in order, at an even step."""
    steps = np.abs(np.diff(times[:HEAD_ROWS].view("i8")))
    ordered = (times[1:] > times[:-1]).all() or (times[1:] < times[:-1]).all()
    return bool(ordered) and _regularity(steps, 0 * steps) >= REGULAR


def _distinct(groups: Array, times: Array) -> int:
    return len(pd.unique(groups * len(times) + pd.factorize(times)[0]))


def _may_continue(column: Column, keys: list[Column]) -> bool:
    """Whether its labels may follow one another in one series: a new name, or a new instrument."""
    said = {word for key in keys for word in key.words}
    subject = set(column.words) & NAMING - {"name"}
    replaced = bool(_INSTRUMENTS & set(column.words) and said & PLACES - _INSTRUMENTS)
    return bool(keys) and (replaced or (column.is_naming and subject <= said))


def _is_calendar(column: Column, times: Array | None) -> bool:
    """Whether its labels go by the hour, weekday or month, as "night" and "Sunday" do."""
    if times is None or times.dtype.kind != "M":
        return False
    codes = column.labels[0]
    return any(
        is_constant_within(codes, times.astype(f"M8[{unit}]").view("i8") % cycle)
        for unit, cycle in (("h", 24), ("D", 7), ("M", 12))
    )


@dataclass(frozen=True)
class _Split:
    """The evidence that a column's labels are series of their own."""

    changes: float
    """The share of rows whose label differs from that of the time before."""
    jump: float
    """The median change in the readings there, over the mean change under one label. If labels
    follow one another, it is over their mean deviation, since a new sensor brings a small step."""
    regular: float
    """The share of steps that are the usual one, with the labels together."""
    regular_apart: float
    stacked: bool
    """Whether the file has all the rows of one label before those of the next."""

    @property
    def keeps_step(self) -> bool:
        """Whether the labels are on a clock, if the whole is. Remarks leave holes in it."""
        return self.regular_apart >= REGULAR or self.regular < REGULAR

    @property
    def has_own_clocks(self) -> bool:
        """Whether the labels run at once, each on a clock that the file's rows are not on."""
        apart = self.regular_apart >= REGULAR and (self.regular < REGULAR or self.stacked)
        return apart and self.changes >= INTERLEAVED


def _split_by(
    column: Column, keys: list[Column], times: Array | None, numbers: list[Column]
) -> _Split | None:
    """What comes of parting the keys' series by a column; None if too little is left to judge."""
    if times is None or len(times) < MIN_ROWS * len(column.labels[1]):
        return None
    ticks, parts = times.view("i8"), group_codes([*keys, column])
    if len(times) < MIN_ROWS * (parts.max() + 1):
        return None
    stacked = int(np.count_nonzero(np.diff(parts))) == parts.max()
    rows = _around(ticks, ticks[parts.argmax()], max(HEAD_ROWS, ROWS_A_LABEL * (parts.max() + 1)))
    ticks, parts = ticks[rows], parts[rows]
    series = group_codes(keys)[rows] if keys else np.zeros_like(parts)
    before, after = _neighbours(series, ticks)
    own_before, own_after = _neighbours(parts, ticks)
    if not len(own_after):
        return None
    changed = parts[before] != parts[after]
    jumps = [0.0]
    for values in (number.floats[rows] for number in numbers):
        if is_constant_within(pd.factorize(values)[0], parts):
            continue  # it describes the labels, and is no reading
        across = np.abs(values[after[changed]] - values[before[changed]])
        if changed.mean() >= INTERLEAVED:
            within = np.abs(values[own_after] - values[own_before])
        else:
            within = np.abs(values - pd.Series(values).groupby(parts).transform("mean").to_numpy())
        across, within = across[np.isfinite(across)], within[np.isfinite(within)]
        if len(across) and within.any():
            jumps.append(float(np.median(across) / within.mean()))
    return _Split(
        float(changed.mean()),
        max(jumps),
        _regularity(ticks[after] - ticks[before], series[after]),
        _regularity(ticks[own_after] - ticks[own_before], parts[own_after]),
        stacked,
    )


def _around(ticks: Array, moment: int, count: int) -> Array:
    """The rows nearest in time to a moment."""
    if len(ticks) <= count:
        return np.arange(len(ticks))
    return np.argpartition(np.abs(ticks - moment), count)[:count]


def _neighbours(groups: Array, ticks: Array) -> tuple[Array, Array]:
    """The earlier and the later row of each pair that follow one another within a group."""
    order = np.lexsort((ticks, groups))
    same = groups[order[1:]] == groups[order[:-1]]
    return order[:-1][same], order[1:][same]


def _regularity(steps: Array, groups: Array) -> float:
    """The share of steps that are the median of their group."""
    usual = pd.Series(steps).groupby(groups).transform("median").to_numpy()
    return float((np.abs(steps - usual) < JITTER * usual).mean())


def _influx_tags(columns: list[Column], labels: list[Column]) -> list[Column]:
    """The columns that InfluxDB grouped its series by, whatever they are called."""
    if (table := influx_table_number(columns)) is None:
        return []
    tags = [column for column in labels if column.name != "result"]
    return [c for c in tags if is_constant_within(c.labels[0], table.labels[0])]


def _rounds(times: Array) -> Array | None:
    """Where several sources are polled a moment apart, the round that each row belongs to."""
    steps = np.diff(times[:HEAD_ROWS].view("i8"))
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
