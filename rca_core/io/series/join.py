"""Putting the series of several tables on one time index."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from rca_core.errors import RcaError, counted, listed
from rca_core.io.limits import check_shape
from rca_core.io.series.cells import vocabulary, words_of
from rca_core.io.series.extract import Block
from rca_core.io.series.options import Log, Options
from rca_core.io.series.table import JOINER
from rca_core.io.series.units import factor
from rca_core.time.steps import describe_step, usual_step

_MEANINGLESS = vocabulary(
    "value values val wert valeur valor reading result obs observation column"
)
_QUANTITIES = _MEANINGLESS | vocabulary(
    "flow discharge level stage q h mean daily water rain rainfall"
)
_QUANTITIES |= vocabulary("abfluss wasserstand débit caudal latency temperature height")
_PERIOD = r"(?<!\d)(19|20)\d\d([-_]?\d\d){0,2}(?!\d)|(part|sheet) ?_?\d+|\(\d+\)"
_PERIOD += r"|normal|incident|train(ing)?|test|before|after|old|new(?![a-z ])|baseline|anomal[a-z]+"


def join(blocks: list[Block], options: Options, log: Log) -> tuple[pd.DataFrame, dict[str, str]]:
    """One frame of all series, and their units."""
    dated = [isinstance(_index(block), pd.DatetimeIndex) for block in blocks]
    if any(dated) and not all(dated):
        raise RcaError(
            f"'{blocks[dated.index(False)].label}' has no dates, so it cannot be lined up with "
            f"'{blocks[dated.index(True)].label}'. Add dates to it, or leave it out."
        )
    records: list[list[Block]] = []
    for block in blocks:
        fitting = [record for record in records if _continues(record, block, options.join)]
        if fitting:
            max(fitting, key=lambda record: _family(record[0]) == _family(block)).append(block)
        else:
            records.append([block])
    merged = [_end_to_end(record, log) for record in records]
    if len(merged) > 1:
        lengths = {len(_index(block)) for block in merged if not block.timed}
        if len(lengths) > 1:
            raise RcaError(
                "The files have no times and differ in length, so their rows cannot be lined up. "
                "Add times."
            )
        log.note(f"Joined side by side on time: {listed(block.label for block in merged)}.")
    series, units = _named(merged)
    series = _without_repeats(series, options.repeats, log)
    frame = _aligned(_on_common_steps(series, log))
    return _trimmed(frame, log), {name: unit for name, unit in units.items() if unit}


def _index(block: Block) -> pd.Index:
    return next(iter(block.series.values())).index


def _family(block: Block) -> str:
    """A label without the words that name a period, so that one gauge's files share it."""
    return "".join(words_of(re.sub(_PERIOD, " ", block.label.casefold())))


def _says_nothing(name: str, vocabulary: set[str]) -> bool:
    words = words_of(name)
    return set(words) <= vocabulary or bool(re.fullmatch(r"column \d+", name))


def _continues(record: list[Block], block: Block, how: str | None) -> bool:
    """Whether a table holds more of the same series, rather than other series of the same name."""
    shared = [name for name in block.series if any(name in other.series for other in record)]
    if how is not None or not shared:
        return how == "end to end"
    first = record[0]
    if first.station and block.station and first.station != block.station:
        return False
    vague = all(_says_nothing(name, _QUANTITIES) for name in shared)
    if vague and _family(first) != _family(block) and not (first.station and block.station):
        return False
    if not block.timed:
        return True
    for other in record:
        for name in (name for name in shared[:5] if name in other.series):
            a, b = (
                s[~s.index.duplicated()].dropna() for s in (other.series[name], block.series[name])
            )
            both = a.index.intersection(b.index)
            differing = (~np.isclose(a[both], b[both], rtol=1e-3)).sum()
            if differing > max(1, 0.2 * min(len(a), len(b))):
                return False
    return True


def _end_to_end(record: list[Block], log: Log) -> Block:
    first = record[0]
    if len(record) == 1:
        return first
    log.note(f"Joined end to end: {listed(block.label for block in record)}.")
    whole = Block(first.label, first.station, first.timed)
    starts = np.cumsum([0, *(len(_index(block)) for block in record)])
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


def _named(blocks: list[Block]) -> tuple[dict[str, pd.Series], dict[str, str]]:
    """A series keeps its name unless that says nothing or is taken; then its file names it."""
    uses = Counter(name for block in blocks for name in block.series)
    series, units = {}, {}
    for block, label in zip(blocks, _short_labels([block.label for block in blocks]), strict=True):
        for name, values in block.series.items():
            new = name
            if len(block.series) == 1 and (uses[name] > 1 or _says_nothing(name, _MEANINGLESS)):
                new = label
            elif uses[name] > 1:
                new = f"{label}{JOINER}{name}"
            stem, copy = new, 1
            while new in series:
                copy += 1
                new = f"{stem} ({copy})"
            series[new], units[new] = values, block.units[name]
    return series, units


def _short_labels(labels: list[str]) -> list[str]:
    """File names without the last words that they all share."""
    pieces = [re.split(r"(?=[-_ ])", label) for label in labels]
    while len(set(labels)) > 1 and all(len(p) > 1 and p[-1] == pieces[0][-1] for p in pieces):
        pieces = [p[:-1] for p in pieces]
    return ["".join(p) for p in pieces]


def _without_repeats(series: dict[str, pd.Series], rule: str, log: Log) -> dict[str, pd.Series]:
    """Sort each series, and make one reading of those that share a time."""
    tidy, repeats, conflicts, unsorted = {}, 0, 0, False
    for name, values in series.items():
        unsorted |= not values.index.is_monotonic_increasing
        if values.index.is_unique:
            tidy[name] = values if values.index.is_monotonic_increasing else values.sort_index()
            continue
        groups = values.groupby(level=0)
        same = groups.min() == groups.max()
        tidy[name] = groups.agg(rule).mask(same, groups.first())
        repeats += len(values) - len(same)
        conflicts += int((~same & tidy[name].notna()).sum())
    if unsorted:
        log.note("Rows were sorted by time.")
    if repeats:
        log.note(
            f"{counted(repeats, 'reading')} repeated a time of the same series; at "
            f"{counted(conflicts, 'time')} they differed. The {rule} of each time's readings was "
            "kept."
        )
    return tidy


def _on_common_steps(series: dict[str, pd.Series], log: Log) -> dict[str, pd.Series]:
    """Report series on different steps, and line up daily series stamped at different hours."""
    if not isinstance(next(iter(series.values())).index, pd.DatetimeIndex):
        return series
    by_step: dict[str, list[str]] = {}
    for name, values in series.items():
        times = values.index.values[:2000][~np.isnan(values.to_numpy()[:2000])]
        step = usual_step(times)
        # A sparse series has no step of its own.
        if len(times) > 2 and (np.abs(np.diff(times) / step - 1) < 0.11).mean() > 0.75:
            by_step.setdefault(describe_step(step), []).append(name)
    if len(by_step) > 1:
        steps = "; ".join(
            f"{listed(names, 3)} every {step}" for step, names in list(by_step.items())[:4]
        )
        log.note(
            f"The series are on different steps ({steps}). Each keeps its own times, and nothing "
            "is filled in: a node is scored only where its parents have readings too. Resample to "
            "use more."
        )
    elif list(by_step) == ["1 day"] and len({s.index[0].time() for s in series.values()}) > 1:
        daily = {name: s.set_axis(s.index.normalize()) for name, s in series.items()}
        if all(s.index.is_unique for s in daily.values()):
            log.note("Daily series stamped at different hours were lined up by their dates.")
            return daily
    return series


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
