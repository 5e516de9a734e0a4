"""Adding a later file's readings to a record, and saying where the two disagree."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed
from rca_core.io.dataset import Dataset
from rca_core.io.limits import check_shape
from rca_core.io.series.units import factor
from rca_core.lazy import cached_property
from rca_core.time.steps import describe_duration, usual_step

SAME = 1e-9
"""Readings this close, as a share of their size, differ only by arithmetic."""
FEW = 3
"""This many differences are a revision, however short the overlap."""
DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Merger:
    """A record, and a file's readings under its names, units and times. Made by `line_up`.

    `notes` says what was done to make them fit, and `warnings` what still may not.
    """

    record: Dataset
    file: Dataset
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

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
        return Dataset(frame, notes, {**self.file.units, **self.record.units})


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
    old, new = usual_step(record.frame.index), usual_step(file.frame.index)
    return old is not None and new is not None and bool(new < 0.75 * old)


def line_up(
    record: Dataset, file: Dataset, names: Mapping[str, str], rule: str | None = None
) -> Merger:
    """Fit the series of `file` that `names` maps to the record's names, or to new ones.

    `rule`, such as "mean", brings a file that `is_finer` to the record's step.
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
    frame = _in_units(frame, units, record.units, notes, warnings)
    frame = _on_steps(frame, record.frame.index, rule, notes, warnings)
    if left := [name for name in file.frame if name not in names]:
        notes.append(f"Left out {listed(left, 3)}.")
    if absent := [name for name in record.frame if name not in frame]:
        warnings.append(f"The file has no readings of {listed(absent, 3)}.")
    return Merger(record, replace(file, frame=frame, units=units), tuple(notes), tuple(warnings))


def _dated(frame: pd.DataFrame) -> bool:
    return isinstance(frame.index, pd.DatetimeIndex)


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
    step = usual_step(index)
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
    if own is not None and not 0.75 * step <= own <= step / 0.75:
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
