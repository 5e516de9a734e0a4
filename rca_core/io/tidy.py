"""Changes that a user makes to series once they are read. Each returns a new dataset."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.aliases import aliases_of, set_aliases
from rca_core.errors import RcaError, check_choice, listed
from rca_core.io.dataset import Dataset
from rca_core.io.series.cadence import thinned
from rca_core.time.steps import usual_step

RULES = ("mean", "sum", "max", "min", "last")
_NORMAL = re.compile(
    r"(?<![a-z])(normal|baseline|healthy|no[-_ ]?issue|train(ing)?)(?![a-z])", re.I
)
_INCIDENT = re.compile(r"incident|anomal|abnormal|outage|fault(?<!default)|failure", re.I)


def resample(data: Dataset, step: str, rule: str = "mean") -> Dataset:
    """One value a step, stamped at its start. A step with no reading stays missing."""
    check_choice("rule", rule, RULES)
    index = data.frame.index
    if not isinstance(index, pd.DatetimeIndex):
        raise RcaError("The data has no dates, so it cannot be resampled. Add a column of times.")
    try:
        offset = pd.tseries.frequencies.to_offset(step)
    except ValueError:
        raise RcaError(f"'{step}' is not a step. Use one like 15min, 1h, 1D or 1MS.") from None
    if len(index) > 1 and (index[0] + 2 * offset) - (index[0] + offset) < 0.9 * usual_step(index):
        raise RcaError(
            "That step is shorter than the data's, and readings are never made up. Choose a longer "
            "one."
        )
    steps = data.frame.resample(offset, label="left", closed="left")
    frame = steps.agg(rule).where(steps.count() > 0)[steps.size() > 0]
    set_aliases(frame, aliases_of(data.frame))
    return _on_new_step(data, frame, f"Resampled to the {rule} of each {step}.")


def thin(data: Dataset, step: str) -> Dataset:
    """One reading a step, as it was written. The reader's option `step` does the same."""
    return _on_new_step(data, *thinned(data.frame, step))


def _on_new_step(data: Dataset, frame: pd.DataFrame, note: str) -> Dataset:
    """The data with this frame, which settles any offer of one step."""
    doubts = tuple(doubt for doubt in data.doubts if "step" not in doubt.options)
    return replace(data, frame=frame, notes=(*data.notes, note), doubts=doubts)


def select(
    data: Dataset, names: Mapping[str, str], units: Mapping[str, str] | None = None
) -> Dataset:
    """Keep the series that `names` maps to new names. `units` goes by the old names."""
    names = {old: " ".join(new.split()) for old, new in names.items()}
    if not names or not all(names.values()):
        raise RcaError("Keep at least one series, and give each a name.")
    if twice := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise RcaError(f"Two series cannot both be called '{twice[0]}'. Give each its own name.")
    units = data.units if units is None else units
    notes = list(data.notes)
    if dropped := [name for name in data.frame if name not in names]:
        notes.append(f"Dropped {listed(dropped, 3)}.")
    if renamed := [f"{old} to {new}" for old, new in names.items() if old != new]:
        notes.append(f"Renamed {listed(renamed, 3)}.")
    frame = data.frame[list(names)].rename(columns=names)
    set_aliases(frame, {names[s]: its for s, its in aliases_of(data.frame).items() if s in names})
    return replace(
        data,
        frame=frame,
        units={new: units[old].strip() for old, new in names.items() if units.get(old)},
        notes=tuple(notes),
    )


def keep_matching(data: Dataset, text: str) -> Dataset:
    """Keep the series with `text` in their names and cut it out: one metric of many, say."""

    def cut(name: str) -> str:
        return name.replace(text, "").strip(" |") or name

    names = {name: cut(name) for name in data.frame if text in name}
    if not names:
        raise RcaError(
            f"No name contains '{text}'. Copy a part of one, such as '{data.frame.columns[0]}'."
        )
    kept = select(data, names)
    set_aliases(kept.frame, {s: list(map(cut, its)) for s, its in aliases_of(kept.frame).items()})
    return kept


def normal_period(data: Dataset) -> tuple[Any, Any] | None:
    """The rows to train on, if a file of normal times was joined with an incident's.

    File names tell which is which. Of the normal rows, it is the longest run that no incident
    interrupts.
    """
    index = data.frame.index
    normal, other = np.zeros((2, len(index)), dtype=bool)
    named = any(_NORMAL.search(label) for label, _, _ in data.parts)
    for label, first, last in data.parts:
        quiet = _NORMAL.search(label) if named else not _INCIDENT.search(label)
        (normal if quiet else other)[index.slice_indexer(first, last)] = True
    rows = np.flatnonzero(normal & ~other)
    if not other.any() or not len(rows):
        return None
    longest = max(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1), key=len)
    return index[longest[0]], index[longest[-1]]
