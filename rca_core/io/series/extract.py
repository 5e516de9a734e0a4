"""From one table's cells to its series."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed
from rca_core.io.limits import check_shape
from rca_core.io.series import dates, states, zones
from rca_core.io.series.block import KNOWN_GAP, Block
from rca_core.io.series.columns import PLACES, Column, group_codes
from rca_core.io.series.declarations import missing_codes, units_stated
from rca_core.io.series.keys import influx_table_number
from rca_core.io.series.numbers import Numbers, decimal_mark, in_one_unit
from rca_core.io.series.options import Log, Options
from rca_core.io.series.roles import Roles, assign, note_roles
from rca_core.io.series.sentinels import doubtful_sentinels, find_sentinels
from rca_core.io.series.station import station_in
from rca_core.io.series.table import JOINER, NoTableError, Table, numbered
from rca_core.io.series.units import unit_in_name

_STATES_NOTE = "States were read as 1 (on, open, true) and 0 (off, closed, false) in {}."


def extract(table: Table, options: Options, log: Log, *, limited: bool = True) -> Block:
    """Take out the series. If they are not `limited`, the caller must keep only some of them."""
    declared = table.declared
    if options.dayfirst is None:
        options = replace(options, dayfirst=declared.dayfirst)
    roles = assign(table, options, log)
    times, keys, values = roles.times.values, roles.keys, roles.values
    note_roles(roles, log)
    if not values:
        raise NoTableError(table.source)
    if keys and times is None:
        raise RcaError(
            f"{table.source} stacks series by '{keys[0].name}' but has no times to line them up "
            "by. Add a column of times, or put each series in a column of its own."
        )
    if keys and limited:
        check_shape(1, (group_codes(keys).max() + 1) * len(values), table.source)

    decimal = options.decimal or declared.decimal
    decimal = decimal or decimal_mark([c.parsed for c in values], table.separator, table.source)
    if decimal == ",":
        log.note("Numbers have a decimal comma.")
    numbers = {column: _numbers(column, decimal) for column in values}
    _apply_flags(roles.flags, numbers, roles.every, options, log)
    units = [column for column in roles.rest if column.is_unit]
    for unit in units:
        for column in _described_by(unit, units, values, roles.every):
            numbers[column].codes, numbers[column].suffixes = unit.labels
    _obey_header(table, numbers, roles.every, options, log)
    block = _empty_block(table, roles, options, log)
    index = pd.RangeIndex(len(values[0].cells)) if times is None else pd.Index(times)
    _fill(block, list(_groups(keys, index, table)), numbers, table, options, log)
    if not block.series:
        raise NoTableError(table.source)
    block.tagged = bool(keys) and influx_table_number(roles.every) is not None
    if table.part and block.place and not keys and not declared.readings:
        names = {n: f"{block.place}{JOINER}{n}" for n in block.series}
        block.series = {names[name]: series for name, series in block.series.items()}
        block.units = {names[name]: unit for name, unit in block.units.items()}
    return block


def _empty_block(table: Table, roles: Roles, options: Options, log: Log) -> Block:
    """Where and in which zone the table was measured."""
    declared, times = table.declared, roles.times
    places = [
        c
        for c in roles.rest
        if c.is_naming and c not in roles.values and set(c.words) & (PLACES | {"id", "measure"})
    ]
    zone = times.zone or zones.zone_of(declared.zone) or zones.zone_stated(table.preamble)
    to_utc = bool(times.zone and times.zone.clock) or options.timezone is not None
    if not zone and options.timezone is not None:
        zone = zones.zone_of(options.timezone)
    elif not zone and times.values is not None and times.values.dtype.kind == "M":
        mention = zones.zone_in(table.preamble)
        mentioned = declared.zone or (mention.name if mention and mention.clock else "")
        if mentioned and not dates.whole_days(times.values):
            log.note(
                f"The file mentions the zone {mentioned}. Times were kept as written: to line "
                "them up with files in other zones, give the time zone."
            )
    return Block(
        table.label,
        times.values is not None,
        table.source,
        declared.station or station_in(table.preamble),
        " ".join(c.sample[0] for c in places if len(set(c.sample)) == 1),
        declared.variant,
        declared.for_station,
        zone,
        to_utc,
        table.file_label,
        {c.title: c.name for c in roles.values if c.title not in {"", c.name}},
    )


def _numbers(column: Column, decimal: str) -> Numbers:
    found = column.parsed.numbers(decimal)
    if found.words is not None and found.words.any():
        found.states = states.as_numbers(*column.labels)
    return found


def _obey_header(
    table: Table, numbers: dict[Column, Numbers], every: list[Column], options: Options, log: Log
) -> None:
    """Give each column the unit and the missing-value codes that are declared for it."""
    for column, unit in units_stated(table.preamble, list(numbers), every).items():
        if column in numbers and not column.unit:
            column.unit = unit
            log.note("Units were taken from the lines above the table.")
    overruled = options.sentinels is not None and not len(options.sentinels)
    for column, codes in missing_codes(table.preamble, list(numbers), every).items():
        numbers[column].missing = [*table.declared.missing, *([] if overruled else codes)]


def _described_by(
    column: Column, alike: list[Column], values: list[Column], every: list[Column]
) -> list[Column]:
    """The readings that a column of flags or units is about: by name, else by place, else all."""
    own = [c for c in values if c.words and c.words == column.words[: len(c.words)]]
    before = [c for c in every[: every.index(column)] if c in values][-1:]
    interleaved = any(c in values for c in every[every.index(alike[0]) :])
    return sorted(own, key=lambda c: len(c.words))[-1:] or (
        before if interleaved and before else values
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
        bad = np.isin(codes, [i for i, label in enumerate(labels) if label.casefold() in excluded])
        if not bad.any():
            continue
        for column in _described_by(flag, flags, list(numbers), every):
            found = numbers[column]
            found.values = np.where(bad, np.nan, found.values)
            found.states = None if found.states is None else np.where(bad, np.nan, found.states)
        log.note(f"Excluded {counted(int(bad.sum()), 'row')} by the flags in '{flag.name}'.")


Group = tuple[str, Array, pd.Index]


def _groups(keys: list[Column], index: pd.Index, table: Table) -> Iterator[Group]:
    """The name, rows and times of each station of a long table; one group for a wide table."""
    if not keys:
        yield "", np.arange(len(index)), index
        return
    codes = group_codes(keys)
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
    if explained := re.search(legend, table.preamble.replace("\t", " "), re.M | re.I):
        return explained[1]
    return (
        label if label and set(key.words) & (PLACES | {"id"}) else f"{key.name} {label or 'blank'}"
    )


@dataclass
class _Remarks:
    """What was done to the cells of a table's series, to be said once for all of them."""

    sentinels: Counter[float] = field(default_factory=Counter)
    coded: dict[str, None] = field(default_factory=dict)
    """The series that had them."""
    names: dict[str, list[str]] = field(default_factory=dict)
    """The series that each sentence is about. They go in the place of its {}."""
    words: dict[Column, list[Array]] = field(default_factory=dict)
    """The rows whose words count as missing."""
    empty: list[str] = field(default_factory=list)

    def add(self, sentence: str, name: str) -> None:
        self.names.setdefault(sentence, []).append(name)

    def report(self, log: Log) -> None:
        for column, parts in self.words.items():
            if len(rows := np.concatenate(parts)):
                log.note(
                    f"In '{column.name}', {counted(len(rows), 'cell')} with no number, such as "
                    f"'{column.cells[rows.min()]}', count as missing."
                )
        for sentence, names in self.names.items():
            log.note(sentence.replace("{}", listed(names)))
        log.left_out("empty", self.empty)
        if self.sentinels:
            taken = [f"{code:.10g} ({counted(n, 'reading')})" for code, n in self.sentinels.items()]
            log.note(
                f"Taken as codes for a missing reading: {listed(taken, len(taken))}, in "
                f"{listed(self.coded)}."
            )


def _series_names(groups: list[Group], columns: list[Column], log: Log) -> list[str]:
    """A name for each column of each group. No two are the same, or one series would be lost."""
    own = [column.title or column.name for column in columns]
    given = [
        group if group and len(own) == 1 else JOINER.join(filter(None, [group, name]))
        for group, _, _ in groups
        for name in own
    ]
    names = numbered(given)
    if copies := [new for old, new in zip(given, names, strict=True) if new != old]:
        log.note(f"Series with the same name were numbered: {listed(copies)}.")
    return names


def _fill(
    block: Block,
    groups: list[Group],
    numbers: dict[Column, Numbers],
    table: Table,
    options: Options,
    log: Log,
) -> None:
    findings, names = _Remarks(), iter(_series_names(groups, list(numbers), log))
    for group, rows, index in groups:
        for column, found in numbers.items():
            name = next(names)
            values = found.values if len(rows) == len(found.values) else found.values[rows]
            if found.states is not None and found.words is not None:
                switched = ~np.isnan(found.states[rows]) & states.is_binary(values)
                others = found.words[rows] & ~switched
                switched &= 4 * others.sum() <= len(
                    rows
                )  # else a mode that has "stopped" among more
                findings.words.setdefault(column, []).append(rows[found.words[rows] & ~switched])
                if switched.any():
                    values = np.where(switched, found.states[rows], values)
                    findings.add(_STATES_NOTE, name)
            values, coded = _without_sentinels(values, name, found.missing, options, findings)
            unit = ""
            if found.codes is not None:
                values, unit, note = in_one_unit(values, found.codes[rows], found.suffixes, name)
                if note:
                    findings.add(f"{note} in {{}}.", name)
            dispensable = group or (coded and (len(numbers) > 1 or table.declared.readings))
            if dispensable and np.isnan(values).all():
                findings.empty.append(name)
                continue
            if options.hold:
                written = True if group else column.cells.is_valid().to_numpy(False)
                values = np.where(np.isnan(values) & written, KNOWN_GAP, values)
            block.series[name] = pd.Series(values, index, copy=False)
            block.units[name] = unit or column.unit or unit_in_name(name)
    if markers := sorted({marker for found in numbers.values() for marker in found.markers}):
        log.note(f"Cells with {listed(map(repr, markers))} count as missing.")
    findings.report(log)


def _without_sentinels(
    values: Array, name: str, declared: list[float], options: Options, findings: _Remarks
) -> tuple[Array, bool]:
    """The values, and whether any was a code: one that the file declares, or else a usual one."""
    coded = False
    for stated in (*filter(None, [declared]), options.sentinels):
        for code in find_sentinels(values, stated):
            findings.sentinels[code] += int((values == code).sum())
            findings.coded[name] = None
            values, coded = np.where(values == code, np.nan, values), True
    for doubt in doubtful_sentinels(values) if options.sentinels is None else ():
        how = "recurs" if (values == doubt).sum() > 1 else "stands once"
        findings.add(
            f"{doubt:.10g} {how} apart from the other values of {{}}, and was kept. If it means "
            "missing, give it as a sentinel.",
            name,
        )
    return values, coded
