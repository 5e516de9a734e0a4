"""The step at which a logger reads, where that step changes, and keeping to a longer one."""

import re
from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed
from rca_core.io.dataset import Doubt
from rca_core.time.intervals import FEWEST_INTERVALS, SAME_STEP, near, stretches
from rca_core.time.spans import runs
from rca_core.time.steps import describe_duration, usual_step

ROUND = 0.03
"""A usual interval within this share of whole hours, minutes or seconds is that, with jitter."""
REGULAR = 0.75
"""The share of a logger's intervals that are whole steps. Of irregular ones, 30% pass for that."""
GLANCE = 2000
"""So many times are enough to tell the step at which a record starts."""
EPOCH = np.datetime64(0, "s")
DAY = np.timedelta64(1, "D")
_UNITS = {name: pd.Timedelta(1, name).to_timedelta64() for name in ("D", "h", "min", "s", "ms")}
"""By pandas' names for them, longest first."""


class StepChange(NamedTuple):
    """From the reading at `time` on, the step is `after`."""

    before: Any
    after: Any
    time: Any

    def __str__(self) -> str:
        before, after = describe_duration(self.before), describe_duration(self.after)
        if before.split()[1:] == after.split()[1:]:
            before = before.split()[0]
        return f"from {before} to {after} at {written(self.time)}"


def written(time: Any) -> str:
    """A time as a note gives it: with no seconds, or no hour, where those are zero."""
    return str(pd.Timestamp(time).floor("s")).removesuffix(":00").removesuffix(" 00:00")


def nominal_step(times: Array) -> Any:
    """The usual interval between sorted times, without the jitter; None if there is none."""
    step = usual_step(times)
    for unit in () if step is None else (_UNITS["h"], _UNITS["min"], _UNITS["s"]):
        whole = (round(step / unit) * unit).astype(step.dtype)
        if abs(whole / step - 1) < ROUND:
            return whole
    return step


def shortest_step(times: Array) -> Any:
    """The shortest step that sorted times keep for a while; None unless all are on its grid."""
    if len(times) < 3:
        return None
    steps = [step for change in step_changes(times) for step in (change.before, change.after)]
    step = min(steps) if steps else nominal_step(times)
    if any(other % step for other in steps):
        return None
    gaps = np.diff(times) / step
    whole = np.abs(gaps - np.maximum(gaps.round(), 1)) < SAME_STEP
    return step if whole.mean() >= REGULAR else None


def step_changes(times: Array) -> list[StepChange]:
    """Each change of step in sorted, distinct times."""
    usual = nominal_step(times[:GLANCE])
    if not (others := stretches(times, usual)):
        return []
    starts = [(s.first, nominal_step(times[s.first : s.last + 1])) for s in others]
    between = zip(
        [0, *(s.last for s in others)], [*(s.first for s in others), len(times)], strict=True
    )
    for first, last in between:
        firsts, stops = runs(near(np.diff(times[first : last + 1]), usual))
        if (stops - firsts >= FEWEST_INTERVALS).any():
            starts.append((first, usual))
    return [
        StepChange(before, after, times[place])
        for (_, before), (place, after) in pairwise(sorted(starts))
        if not near(after, before)
    ]


def _times_of_readings(series: Mapping[str, pd.Series]) -> Iterator[tuple[list[str], Array]]:
    """The times at which some series have readings. Those with no gaps share their table's."""
    whole: dict[int, tuple[list[str], Array]] = {}
    for name, values in series.items():
        if (missing := np.isnan(values.to_numpy())).any():
            yield [name], values.index.values[~missing]
        else:
            whole.setdefault(id(values.index), ([], values.index.values))[0].append(name)
    yield from whole.values()


def changes_of_step(series: Mapping[str, pd.Series], frame: pd.DataFrame) -> list[Doubt]:
    """A doubt that names the changes of step in the `series` of a frame, if there are any."""
    names: dict[str, list[str]] = {}
    steps = set()
    for some, times in _times_of_readings(series):
        if changes := step_changes(times):
            steps |= {step for change in changes for step in (change.before, change.after)}
            told = listed(changes, 3) + " times" * (len(changes) > 3)
            names.setdefault(told, []).extend(some)
    if not names:
        return []
    clauses = [f"of {listed(some, 3)} goes {told}" for told, some in names.items()]
    note = f"The step {'; that '.join(clauses[:3])}."
    if others := sum(map(len, list(names.values())[3:])):
        note += f" It changes in {counted(others, 'more series', 'more series')}."
    return [offering_one_step(f"{note} Every reading was kept.", frame, steps)]


def offering_one_step(note: str, frame: pd.DataFrame, steps: set[Any]) -> Doubt:
    """A doubt that offers the shortest step which all of `steps` divide, if that is near them."""
    milliseconds = (int(step / np.timedelta64(1, "ms")) for step in steps)
    common = np.timedelta64(reduce(np.lcm, milliseconds), "ms")
    # Months have no one length, and 10 and 15 minutes meet every 30 but 7 and 15 hardly ever.
    if not (common and common <= 4 * max(steps) and common < 28 * DAY):
        return Doubt(f"{note} For one step throughout, resample.")
    every, rows = describe_duration(common), int(_kept(frame, common)[1].sum())
    name, size = next((name, size) for name, size in _UNITS.items() if not common % size)
    return Doubt(
        f"{note} For {every} throughout ({counted(rows, 'row')}), keep only the readings on that "
        "step; totals, such as rainfall, need resampling by their sum instead.",
        f"Use {every} throughout",
        {"step": f"{common // size}{name}"},
    )


def parse_step(text: str) -> np.timedelta64:
    """The length of time that text such as "30min" gives."""
    try:
        if re.search("[A-Za-z]", text) and (step := pd.Timedelta(text)) > pd.Timedelta(0):
            return np.timedelta64(step.to_timedelta64())
    except (TypeError, ValueError, OverflowError):
        pass
    raise RcaError(f"{text!r} is not a step. Use one like 30min, 1h or 1D.")


def thinned(frame: pd.DataFrame, step: str) -> tuple[pd.DataFrame, str]:
    """The frame with one reading of each series a step, as it was written, and a note of that."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise RcaError("The data has no dates, so it has no step. Add a column of times.")
    size = parse_step(step)
    cells, rows = _kept(frame, size)
    dropped = counted(int(frame.count().sum() - cells.sum()), "reading")
    note = f"Kept one reading every {describe_duration(size)}, and left out {dropped} between."
    return frame.where(cells)[rows], note


def _kept(frame: pd.DataFrame, step: np.timedelta64) -> tuple[Array, Array]:
    """Which cells and which rows are on a grid of `step`s, laid where it meets most readings.

    A reading is on it if it is nearer than its neighbours would be, or if it has none in its step.
    """
    times, cells = frame.index.values, frame.notna().to_numpy(copy=True)
    phases, of_row = np.unique((times - EPOCH) % step, return_inverse=True)
    origin = phases[np.bincount(of_row, cells.sum(axis=1)).argmax()]
    offsets = ((times - EPOCH - origin) / step + 0.5) % 1 - 0.5
    for column in cells.T:
        rows = np.flatnonzero(column)
        gaps = np.concatenate([[1], np.diff(times[rows]) / step, [1]])
        room, twice = np.minimum(gaps[:-1], gaps[1:])[: len(rows)], 2 * offsets[rows].round(6)
        column[rows] = (room >= 1 - SAME_STEP) | ((-room - 1e-5 <= twice) & (twice < room - 1e-5))
    return cells, cells.any(axis=1) | (phases[of_row] == origin)
