"""Putting the series of several tables on one time index."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from rca_core.errors import RcaError, counted, listed
from rca_core.io.dataset import Doubt
from rca_core.io.limits import check_shape
from rca_core.io.series import alignment, cadence, clocks, plausibility, rates, states
from rca_core.io.series.block import KNOWN_GAP, Block
from rca_core.io.series.options import HOLD, LOG_OF_CHANGES, Log, Options
from rca_core.io.series.records import Record
from rca_core.io.series.units import factor


def check_dated(blocks: list[Block]) -> None:
    """Refuse to join tables with dates to tables without."""
    dated = [block.dated for block in blocks]
    if any(dated) and not all(dated):
        raise RcaError(
            f"'{blocks[dated.index(False)].label}' has no dates, so it cannot be lined up with "
            f"'{blocks[dated.index(True)].label}'. Add dates to it, or leave it out."
        )


def join(
    records: list[Record],
    names: list[dict[str, str]],
    options: Options,
    log: Log,
    by_date: bool | None = None,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """One frame of the series that `names` renames in each record, and their units.

    `by_date` says whether daily series drop their hours, if more series than these decide it.
    """
    merged = [_end_to_end(record, log) for record in records]
    if len(merged) > 1:
        if len({len(block.index) for block in merged if not block.timed}) > 1:
            raise RcaError(
                "The files have no times and differ in length, so their rows cannot be lined up. "
                "Add times."
            )
        labels = dict.fromkeys(block.station.name or block.label for block in merged)
        log.note(f"Joined side by side on time: {listed(labels)}.")
    named = [
        (block, old, new)
        for block, renamed in zip(merged, names, strict=True)
        for old, new in renamed.items()
    ]
    series = _without_repeats({new: b.series[old] for b, old, new in named}, options, log)
    units = {new: block.units[old] for block, old, new in named}
    dated = merged[0].dated
    if dated:
        series = _on_common_steps(series, by_date, options.hold, log)
        series = alignment.lined_up(series, [list(own.values()) for own in names], options, log)
    totals = rates.matching(options.rates, series)
    log.doubt(*rates.running_totals(_except(series, totals), options.rates))
    for name in totals:
        step = rates.step_for_rates(series[name])
        series[name] = rates.rate_of(series[name], step)
        units[name] = rates.rate_unit(units[name], step)
    frame = _aligned(series)
    if totals:
        log.note(rates.rates_note(totals))
    if options.hold:
        log.note("Each value was held until the next of its series.")
        frame = frame.ffill().replace(KNOWN_GAP, np.nan)
    elif _is_log_of_changes(series, len(frame)):
        log.doubt(Doubt(LOG_OF_CHANGES, HOLD, {"hold": True}))
    frame = _trimmed(frame, log)
    if options.step is not None:
        frame, note = cadence.thinned(frame, options.step)
        log.note(note)
    elif dated and not options.hold:
        log.doubt(*cadence.changes_of_step(series, frame))
    log.doubt(*map(Doubt, plausibility.findings(frame, log.found.get("columns", ()))))
    return frame, {name: unit for name, unit in units.items() if unit}


def _except(series: dict[str, pd.Series], names: list[str]) -> dict[str, pd.Series]:
    return {name: values for name, values in series.items() if name not in names}


def parts_of(records: list[Record]) -> tuple[tuple[str, Any, Any], ...]:
    """The label, first and last time or row of each table that is joined end to end."""
    parts = []
    for record in (record for record in records if len(record) > 1):
        for block, start in zip(record, _starts(record), strict=False):
            first, last = block.span if block.timed else (start, start + len(block.index) - 1)
            parts.append((block.label, first, last))
    return tuple(parts)


def _starts(record: Record) -> list[int]:
    return list(accumulate((len(block.index) for block in record), initial=0))


def _end_to_end(record: Record, log: Log) -> Block:
    first = record[0]
    if len(record) == 1:
        return first
    log.note(f"Joined end to end: {listed(block.label for block in record)}.")
    if len(loggers := dict.fromkeys(b.station.logger for b in record if b.station.logger)) > 1:
        log.note(
            f"The record of {first.station} comes from the loggers {listed(loggers)} in turn. If "
            "they stood at different places, join the files side by side."
        )
    whole = Block(first.label, first.timed, station=first.station)
    starts = _starts(record)
    for name in dict.fromkeys(name for block in record for name in block.series):
        unit = next((b.units[name] for b in record if b.units.get(name)), "")
        parts = []
        for block, start in zip(record, starts, strict=False):
            if name not in block.series:
                continue
            size = factor(block.units[name] or unit, unit)
            if size is None:
                raise RcaError(
                    f"'{name}' is in {unit} in one table and in {block.units[name]} in another. "
                    "Use one unit."
                )
            if size != 1:
                log.note(f"'{name}' of {block.label} was converted to {unit}.")
            part = block.series[name] * size
            parts.append(part if block.timed else part.set_axis(part.index + start))
        whole.series[name], whole.units[name] = pd.concat(parts), unit
    return whole


def _without_repeats(
    series: dict[str, pd.Series], options: Options, log: Log
) -> dict[str, pd.Series]:
    """Sort each series, and make one reading of those that share a time."""
    tidy, repeats, conflicts, unsorted, rules = {}, 0, 0, False, set()
    for name, values in series.items():
        unsorted |= not values.index.is_monotonic_increasing
        if values.index.is_unique:
            tidy[name] = values if values.index.is_monotonic_increasing else values.sort_index()
            continue
        changes = options.hold or states.is_binary(values.to_numpy())  # a switch is never half on
        rules.add(rule := options.repeats or ("last" if changes else "mean"))
        groups = values.groupby(level=0)
        same = groups.min() == groups.max()
        tidy[name] = groups.agg(rule).mask(same, groups.first())
        repeats += len(values) - len(same)
        conflicts += int((~same & tidy[name].notna()).sum())
    if unsorted:
        log.note("Rows were sorted by time.")
    if repeats:
        kept = rules.pop() if len(rules) == 1 else "mean (of a switch, the last)"
        log.note(
            f"{counted(repeats, 'reading')} repeated a time of the same series; at "
            f"{counted(conflicts, 'time')} they differed. The {kept} of each time's readings was "
            "kept."
        )
    return tidy


def _on_common_steps(
    series: dict[str, pd.Series], by_date: bool | None, held: bool, log: Log
) -> dict[str, pd.Series]:
    """Report series on different steps, and line up daily series stamped at different hours."""
    by_step = clocks.steps_of(series)
    if len(by_step) > 1 and not held:
        steps = "; ".join(
            f"{listed(names, 3)} every {step}" for step, names in list(by_step.items())[:4]
        )
        log.note(
            f"The series are on different steps ({steps}). Each keeps its own times, and nothing "
            "is filled in: a node is scored only where its parents have readings too. Resample to "
            "use more."
        )
    if clocks.go_by_date(series, by_step) if by_date is None else by_date:
        daily = {name: s.set_axis(s.index.normalize()) for name, s in series.items()}
        if all(s.index.is_unique for s in daily.values()):
            log.note("Daily series stamped at different hours were lined up by their dates.")
            return daily
    return series


def _is_log_of_changes(series: Mapping[str, pd.Series], rows: int) -> bool:
    """Whether most places in the frame have no row, and some series is a switch."""
    sparse = sum(map(len, series.values())) < 0.6 * rows * len(series)
    return sparse and any(states.is_binary(values.to_numpy()) for values in series.values())


def _aligned(series: dict[str, pd.Series]) -> pd.DataFrame:
    index = next(iter(series.values())).index
    for values in series.values():
        if not values.index.equals(index):
            index = index.union(values.index)
        check_shape(len(index), len(series), "The data")
    table = np.full((len(series), len(index)), np.nan)
    for row, values in zip(table, series.values(), strict=True):
        row[slice(None) if len(values) == len(index) else index.get_indexer(values.index)] = values
    dated = isinstance(index, pd.DatetimeIndex)
    index = pd.DatetimeIndex(index, freq=None, name="time") if dated else index.rename("row")
    return pd.DataFrame(table.T, index, list(series), copy=False)


def _trimmed(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Without long runs of empty rows at either end, as a form that was never filled in has."""
    if frame.iloc[[0, -1]].notna().any(axis=1).all():
        return frame
    filled = np.flatnonzero(frame.notna().any(axis=1))
    if not len(filled):
        raise RcaError(
            "Every reading is missing. Check the files, the excluded flags and the sentinels."
        )
    spare = len(frame) - (filled[-1] - filled[0] + 1)
    if spare < max(100, 0.1 * len(frame)):
        return frame
    log.note(
        f"Dropped {counted(int(spare), 'empty row')} before the first and after the last reading."
    )
    return frame.iloc[filled[0] : filled[-1] + 1]
