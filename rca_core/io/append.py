"""Adding a later file's readings to a record, and saying where the two disagree."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed
from rca_core.io.dataset import Dataset, Doubt
from rca_core.io.limits import check_shape
from rca_core.io.series import alignment, cadence, rates
from rca_core.io.series.units import factor
from rca_core.lazy import cached_property
from rca_core.time.intervals import FEWEST_INTERVALS, Stretch, near
from rca_core.time.steps import describe_duration, usual_step

SAME = 1e-9
"""Readings this close, as a share of their size, differ only by arithmetic."""
FEW = 3
"""This many differences are a revision, however short the overlap."""
DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Merger:
    """A record, and a file's readings under its names, units and times. Made by `line_up`.

    `notes` says what was done to make them fit, and `warnings` what still may not. `moved` says
    whether times were moved onto the record's clock.
    """

    record: Dataset
    file: Dataset
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    moved: bool = False

    @cached_property
    def _old(self) -> Array:
        """What the record holds in each of the file's cells."""
        file = self.file.frame
        return self.record.frame.reindex(index=file.index, columns=file.columns).to_numpy(float)

    @cached_property
    def _fresh(self) -> Array:
        return np.asarray(np.isnan(self._old) & self.file.frame.notna().to_numpy())

    @cached_property
    def _differs(self) -> Array:
        new = self.file.frame.to_numpy()
        return np.asarray(np.abs(new - self._old) > SAME * np.abs(new))

    @property
    def added(self) -> int:
        """How many readings the record lacks."""
        return int(self._fresh.sum())

    @property
    def overlap(self) -> int:
        """How many readings both have, alike or not."""
        return int(self.file.frame.notna().to_numpy().sum()) - self.added

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The time, series, `old` and `new` value of each reading on which the two disagree."""
        file, (rows, columns) = self.file.frame, np.nonzero(self._differs)
        table = {"time": file.index[rows], "series": file.columns[columns]}
        return pd.DataFrame(
            table | {"old": self._old[rows, columns], "new": file.to_numpy()[rows, columns]}
        )

    @property
    def at_odds(self) -> list[str]:
        """The series that differ at most of the times they share, as another variable would."""
        shared = (self.file.frame.notna().to_numpy() & ~self._fresh).sum(axis=0)
        differing = self._differs.sum(axis=0)
        return list(self.file.frame.columns[differing > np.maximum(shared / 2, FEW)])

    def period(self, overwrite: bool) -> tuple[Any, Any] | None:
        """The rows that lengthen the record; failing those, the span of whatever changes."""
        times = self.file.frame.index[self._taken(overwrite).any(axis=1)]
        later = times[times > self.record.frame.index[-1]]
        times = later if len(later) else times
        return (times[0], times[-1]) if len(times) else None

    def _taken(self, overwrite: bool) -> Array:
        return self._fresh | self._differs if overwrite else self._fresh

    def merged(self, source: str, *, overwrite: bool) -> Dataset:
        """One record of both. An empty cell of the file never erases a reading."""
        old, file = self.record.frame, self.file.frame
        index = old.index.union(file.index).rename(old.index.name)
        names = list(dict.fromkeys([*old, *file]))
        check_shape(len(index), len(names), "The record with this file")
        frame = old.reindex(index=index, columns=names)
        frame.update(file.where(self._taken(overwrite)))
        note = f"Added {counted(self.added, 'reading')} from {source}."
        if differing := len(self.differences):
            whose = "file's" if overwrite else "record's"
            note += f" Where {counted(differing, 'reading')} differed, the {whose} were kept."
        notes = (*self.record.notes, " ".join([note, *self.notes, *self.warnings]))
        doubts: tuple[Doubt, ...] = ()
        if change := _change_of_step(old.index, file.index):
            # The note of what was added comes last, where the caller looks for it.
            said = f"With {source}, the step goes {change}. Every reading was kept."
            doubts = (cadence.offering_one_step(said, frame, {change.before, change.after}),)
            notes = (*notes[:-1], doubts[0].note, notes[-1])
        return Dataset(frame, notes, {**self.file.units, **self.record.units}, doubts=doubts)


def match_names(record: Dataset, file: Dataset, aliases: Mapping[str, str]) -> dict[str, str]:
    """The record's name for each series of the file that is plainly one of its own."""
    folded = {name.casefold(): name for name in record.frame}
    names: dict[str, str] = {}
    for guess in (aliases.get, str, lambda name: folded.get(name.casefold())):
        free = set(record.frame) - set(names.values())
        for name in file.frame:
            if name not in names and (own := guess(name) or "") in free:
                names[name] = own
                free.remove(own)
    return names


def is_finer(record: Dataset, file: Dataset) -> bool:
    """Whether the file has several readings to each step of the record."""
    if not (_dated(record.frame) and _dated(file.frame)):
        return False
    old, new = _step_beside(record.frame.index, file.frame.index), usual_step(file.frame.index)
    return old is not None and new is not None and bool(new < 0.75 * old)


def is_logger_change(record: Dataset, file: Dataset) -> bool:
    """Whether the file goes on from the record at another step, as a logger that was set anew."""
    return _change_of_step(record.frame.index, file.frame.index) is not None


def _step_beside(record: pd.Index, file: pd.Index) -> Any:
    """The step that the record has reached by the file's first time."""
    changes = cadence.step_changes(record.values) if _dated(record) else []
    if not changes:
        return usual_step(record)
    return next((c.before for c in changes if c.time > file.values[0]), changes[-1].after)


def _change_of_step(record: pd.Index, file: pd.Index) -> cadence.StepChange | None:
    """The change that a file's later rows make, if models can follow it.

    Daily values are mostly means, so to or from those is a change of statistic, not of a setting.
    """
    if not (_dated(record) and _dated(file)):
        return None
    if not len(later := file[file > record[-1]]):
        return None
    before, within = _step_beside(record, later), cadence.step_changes(later.values)
    after = cadence.nominal_step((later if len(later) > FEWEST_INTERVALS else file).values)
    if before is None or after is None:
        return None
    change = cadence.StepChange(before, after, later[0])
    if within:
        first = within[0]
        change = first if near(first.before, before) else change._replace(after=first.before)
    if near(change.after, before) or max(before, change.after) >= DAY:
        return None
    return change if Stretch(0, 0, change.after / before).ratio else None


def line_up(
    record: Dataset,
    file: Dataset,
    names: Mapping[str, str],
    rule: str | None = None,
    *,
    align: bool = True,
) -> Merger:
    """Fit the series of `file` that `names` maps to the record's names, or to new ones.

    `rule`, such as "mean", brings a file that `is_finer` to the record's step. With `align`,
    times that are a small part of a step off the record's are moved onto those.
    """
    if not names:
        raise RcaError(
            f"None of the file's series ({listed(file.frame, 3)}) is in the record "
            f"({listed(record.frame, 3)}). Say which is which, or choose another file."
        )
    if twice := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise RcaError(f"Two series of the file cannot both be '{twice[0]}'. Leave one out.")
    if _dated(record.frame) != _dated(file.frame):
        lacking = "file" if _dated(record.frame) else "record"
        raise RcaError(
            f"The {lacking} has no dates, so the two cannot be lined up. Choose a file of the "
            "same form as the first, or correct how its time column is read."
        )
    notes: list[str] = []
    warnings: list[str] = []
    frame = file.frame[list(names)].rename(columns=names)
    units = {names[name]: unit for name, unit in file.units.items() if name in names}
    frame, units = _as_rates(frame, units, record, notes, warnings)
    frame = _in_units(frame, units, record.units, notes, warnings)
    written = frame
    if align and not rule and _dated(frame):
        frame = _on_clock(frame, record.frame, notes)
    moved = frame is not written
    frame = _on_steps(frame, record.frame.index, rule, notes, warnings)
    if left := [name for name in file.frame if name not in names]:
        notes.append(f"Left out {listed(left, 3)}.")
    if absent := [name for name in record.frame if name not in frame]:
        warnings.append(f"The file has no readings of {listed(absent, 3)}.")
    fitted = replace(file, frame=frame, units=units)
    return Merger(record, fitted, tuple(notes), tuple(warnings), moved)


def _dated(rows: pd.DataFrame | pd.Index) -> bool:
    return isinstance(getattr(rows, "index", rows), pd.DatetimeIndex)


def _as_rates(
    frame: pd.DataFrame,
    units: dict[str, str],
    record: Dataset,
    notes: list[str],
    warnings: list[str],
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The file's counters as rates, where the record has them so."""
    found, units = {}, dict(units)
    for name in frame.columns.intersection(record.frame.columns):
        values, old = frame[name].dropna().to_numpy(), record.frame[name]
        if not rates.may_be_total(values):
            continue
        step = rates.step_for_rates(old)
        if record.units.get(name) == (unit := rates.rate_unit(units.get(name, ""), step)):
            found[name], units[name] = rates.rate_of(frame[name], step), unit
        elif (
            rates.only_rises(values)
            and np.median(values) > old.max()
            and not rates.may_be_total(old.dropna().to_numpy())
        ):
            warnings.append(
                f"In the file, {name} only rises, beyond any reading of the record. If it is a "
                "counter and the record has its rate, read it as a rate too."
            )
    if found:
        notes.append(rates.rates_note(found))
    return frame.assign(**found), units


def _on_clock(frame: pd.DataFrame, record: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The file with each series on the record's times, or the same frame if none need move."""
    series = {name: values.dropna() for name, values in frame.items()}
    told: dict[str, list[str]] = {}
    for name, values in series.items():
        known = record[name].dropna().index if name in record else record.index
        if (by := _shifts(values.index.values, known.values)) is not None and by.any():
            series[name] = values.set_axis(values.index - by)
            told.setdefault(alignment.describe_shifts(values.index.values, by), []).append(name)
    if not told:
        return frame
    moves = "; ".join(f"{listed(names, 3)} {words}" for words, names in list(told.items())[:4])
    notes.append(f"To line up with the record's clock, moved {moves}. No value was changed.")
    return pd.DataFrame(series).sort_index()


def _shifts(times: Array, known: Array) -> Array | None:
    """How much earlier each time must be to continue the grid of the nearest `known` ones."""
    step = cadence.shortest_step(known)
    if step is None or step >= DAY or not len(times):
        return None
    if (np.diff(known) % step).astype(bool).mean() > 1 - alignment.MOSTLY:  # it jitters itself
        return None
    if len(times) > 2:
        own = cadence.shortest_step(times)
        if own is None or max(own, step) % min(own, step):  # no grid holds both
            return None
        step = min(own, step)
    after = np.minimum(np.searchsorted(known, times), len(known) - 1)
    return alignment.shifts(times, known[after], step)


def _in_units(
    frame: pd.DataFrame,
    units: Mapping[str, str],
    wanted: Mapping[str, str],
    notes: list[str],
    warnings: list[str],
) -> pd.DataFrame:
    changes: dict[tuple[str, str], list[str]] = {}
    for name, unit in units.items():
        if unit and wanted.get(name):
            changes.setdefault((unit, wanted[name]), []).append(name)
    for (unit, other), names in changes.items():
        if (size := factor(unit, other)) is None:
            warnings.append(
                f"The file gives {listed(names, 3)} in {unit}, and the record in {other}. They "
                "were not converted."
            )
        elif size != 1:
            frame[names] *= size
            notes.append(f"Converted {listed(names, 3)} from {unit} to {other}.")
    return frame


def _on_steps(
    frame: pd.DataFrame, index: pd.Index, rule: str | None, notes: list[str], warnings: list[str]
) -> pd.DataFrame:
    step = _step_beside(index, frame.index)
    if not _dated(frame):
        if frame.index[0] > index[-1]:
            return frame
        notes.append("There are no dates, so the file's rows follow the record's last.")
        return frame.set_axis(frame.index - frame.index[0] + index[-1] + (step or 1))
    if step is None:
        return frame
    if rule:
        frame = _coarsened(frame, step, index[-1], rule)
        notes.append(f"Took the {rule} over each step of {describe_duration(step)}.")
    own, hour = usual_step(frame.index), index[-1] - index[-1].normalize()
    if change := _change_of_step(index, frame.index):
        notes.append(f"The step goes {change}.")
        step = max(step, change.after)
    elif own is not None and not 0.75 * step <= own <= step / 0.75:
        warnings.append(
            f"The file's step is {describe_duration(own)}, and the record's "
            f"{describe_duration(step)}. Travel times may not hold for the new rows."
        )
    elif step == DAY and (days := frame.index.normalize() + hour).is_unique:
        if not days.equals(frame.index):
            # The record's own hour may vary, as it does with summer time.
            known = pd.Series(index, index.normalize() + hour).groupby(level=0).first()
            frame = frame.set_axis(pd.DatetimeIndex(known.reindex(days).fillna(days.to_series())))
            notes.append("Daily readings stamped at another hour were lined up by their dates.")
    elif (inside := frame.loc[index[0] : index[-1]].index).size > 1 and _between(inside, index):
        warnings.append("The file's times fall between the record's. Check its clock and zone.")
    if (gap := frame.index[0] - index[-1]) > 1.5 * step:
        warnings.append(
            f"There is a gap of {describe_duration(gap - step)} before the file starts."
        )
    return frame


def _between(times: pd.Index, index: pd.Index) -> bool:
    """Whether rows are interleaved with the record's, rather than on them or in a gap."""
    return not times.isin(index).any() and len(index[index.slice_indexer(times[0], times[-1])]) > 0


def _coarsened(frame: pd.DataFrame, step: Any, origin: pd.Timestamp, rule: str) -> pd.DataFrame:
    """One value a step, on the steps that pass through `origin`."""
    if 28 * DAY <= step <= 31 * DAY:
        starts = frame.index.to_period("M").to_timestamp()
    else:
        starts = origin + (frame.index - origin) // step * pd.Timedelta(step)
    steps = frame.groupby(pd.DatetimeIndex(starts))
    return steps.agg(rule).where(steps.count() > 0)
