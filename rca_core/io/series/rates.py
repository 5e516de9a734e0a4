"""Running totals, which only rise and restart from zero, and their rates."""

import re
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import counted, listed
from rca_core.io.dataset import Doubt
from rca_core.io.series.cadence import nominal_step, written
from rca_core.io.series.cells import vocabulary, words_of
from rca_core.time.steps import describe_duration, usual_step

FEWEST_RISES = 10
"""With fewer, it may as well be a reading that happened to go up."""
RISES_PER_RESTART = 5
"""The least. A switch, or a reading that drops out and comes back, falls as often as it rises."""
FIRST_COUNT = 3
"""After a restart, a counter holds what one step added: at most this many of its largest rise."""
FROM_ZERO = 0.9
"""The share of its falls that must be restarts, to under half of the total before. A total of one
or two counts can restart to nearly as much."""
GLANCE = 100
"""How many readings are looked at first. Nearly every other series falls too often in these."""
_TOTALS = vocabulary("total count counter cum cumulative accumulated totalizer totaliser")


def may_be_total(values: Array) -> bool:
    """Whether readings with no gaps fall only to restart from zero, and that seldom."""
    changes = np.diff(values)
    falls = np.flatnonzero(changes < 0)
    if len(falls) > max(1, (changes > 0).sum() / RISES_PER_RESTART) or (values < 0).any():
        return False
    after = values[falls + 1]
    restarts = (after < values[falls] / 2) & (after <= FIRST_COUNT * changes.max(initial=0))
    return bool(restarts.sum() >= FROM_ZERO * len(falls))


def only_rises(values: Array) -> bool:
    """Whether they also rise often enough for that to be no chance."""
    return bool((np.diff(values) > 0).sum() >= FEWEST_RISES) and may_be_total(values)


def _restarts(name: str, series: pd.Series) -> pd.Index | None:
    """When a counter restarts; None if it is no counter. With no restart, its name must tell."""
    values = series.to_numpy()
    top = values[:GLANCE]
    if (top[1:] < top[:-1]).sum() > GLANCE / (RISES_PER_RESTART + 1):
        return None
    known = np.isfinite(values)
    if not only_rises(values[known]):
        return None
    times = series.index[known][1:][np.diff(values[known]) < 0]
    return times if len(times) or _TOTALS & set(words_of(name)) else None


def running_totals(series: Mapping[str, pd.Series], chosen: Collection[str]) -> list[Doubt]:
    """A doubt that names the counters, if there are any. The `chosen` are rates already."""
    found = {n: at for n, s in series.items() if (at := _restarts(n, s)) is not None}
    if not found:
        return []
    if len(found) == 1:
        [(name, times)] = found.items()
        note = f"{name} looks like a counter: it only rises"
        note += f", and restarts {_when(times)}." if len(times) else "."
        offer = "Read it as a rate"
    else:
        told = [f"{name} restarts {_when(times)}" for name, times in found.items() if len(times)]
        note = f"{listed(found, 4)} look like counters: {'; '.join(['they only rise', *told[:3]])}."
        offer = f"Read these {len(found):,} as rates"
    note += " A running total hides what is unusual in one step. To see that, read its rate."
    return [Doubt(note, offer, {"rates": [*chosen, *found]})]


def _when(times: pd.Index) -> str:
    words = [written(t) if isinstance(t, pd.Timestamp) else f"row {t}" for t in times[:3]]
    return f"at {listed(words)}" if len(times) <= 3 else f"{len(times):,} times from {words[0]} on"


def matching(patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """The names that are given, or that fit a pattern in which * stands for any text."""
    exact = set(patterns)
    loose = [re.sub(r"[\[?]", r"[\g<0>]", p) for p in exact if "*" in p and p not in names]
    return [name for name in names if name in exact or any(fnmatchcase(name, p) for p in loose)]


def step_for_rates(series: pd.Series) -> Any:
    """The interval that a series' rate is given for: the usual one between its readings."""
    times = series.index.values[np.isfinite(series.to_numpy())]
    return nominal_step(times) if times.dtype.kind == "M" else usual_step(times)


def rate_of(series: pd.Series, step: Any) -> pd.Series:
    """The rise up to each reading, per `step`. At a restart, it is the rise from zero."""
    known = np.flatnonzero(np.isfinite(series.to_numpy()))
    totals, rates = series.to_numpy()[known], np.full(len(series), np.nan)
    if len(known) > 1:
        rises = np.diff(totals)
        steps = np.diff(series.index.values[known]) / step
        # A small fall is a correction of the total, and to count it from zero would make a flood.
        rates[known[1:]] = np.where(totals[1:] < totals[:-1] / 2, totals[1:], rises) / steps
    return pd.Series(rates, series.index)


def rate_unit(unit: str, step: Any) -> str:
    """The unit of a rate: "m³ per hour", or "per 15 minutes" for a bare count."""
    return f"{unit} per {describe_duration(step).removeprefix('1 ')}".strip()


def rates_note(names: Collection[str]) -> str:
    """What was done to these counters."""
    return (
        f"Read {counted(len(names), 'counter')} as the rise since the reading before, or since "
        f"zero at a restart: {listed(names, 4)}."
    )
