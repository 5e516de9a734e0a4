"""Loggers that changed their interval or their rounding, and what the answers make of that."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.checks.equations import NAMED, Outcome
from rca_core.equations.departures import coarser_rounding, departures
from rca_core.equations.equation import longest_lag
from rca_core.equations.network import Network
from rca_core.errors import counted, listed
from rca_core.time.frames import each_once, in_order, readings
from rca_core.time.grid import Grid, on_grid
from rca_core.time.index import times_of
from rca_core.time.intervals import MOST_TIMES, Stretch, stretches
from rca_core.time.steps import describe_duration

MOSTLY = 0.8
"""A series with a smaller share of its readings scored is named. Gaps alone seldom cost so much."""
LONGER = (
    "Each such reading is scored against a forecast from the last, by how well that did in "
    "training. Nothing between readings is scored."
)
SHORTER = "Each such reading is compared with those a whole number of steps before it."
UNUSABLE = "That is too far from the model's step to allow for."


def loggers(model: Network, frame: pd.DataFrame) -> Outcome | None:
    """The verdict on loggers that are not as the model has them; None if all are."""
    frame = frame[frame.index.notna()] if frame.index.hasnans else frame
    if not (found := [*interval_notes(model, frame), *_rounding_notes(model, frame)]):
        return None
    remedy = (
        "The readings stay as they came. For the sharpest answers, train on rows that were logged "
        "as those that you ask about."
    )
    return Outcome("watch", " ".join(found), remedy)


def interval_notes(model: Network, frame: pd.DataFrame) -> list[str]:
    """A note on each interval other than the step. A model that ignores time has none."""
    if not _is_timed(model, frame):
        return []
    frame = each_once(in_order(frame))
    times, changed = times_of(frame.index), np.zeros(len(frame), dtype=bool)
    found: dict[tuple[str, str], dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for node, column in readings(frame, list(model.equations)).items():
        rows = np.flatnonzero(~np.isnan(column))
        for stretch in stretches(times if len(rows) == len(times) else times[rows], model.step):
            ends = rows[[stretch.first, stretch.last]]
            found[_duration(model.step, stretch), _treatment(stretch)][node].append(ends)
            changed[ends[0] : ends[1] + 1] = True
    notes = [
        f"{_when(frame.index, its)}, {_are(list(its))} read at intervals of {interval}, where the "
        f"model's step is {describe_duration(model.step)}. {treatment}"
        for (interval, treatment), its in list(found.items())[:NAMED]
    ]
    if len(found) > NAMED:
        notes.append(f"The record has {counted(len(found) - NAMED, 'further interval')}.")
    return [*notes, *_unscored(model, frame, changed)] if found else []


def _is_timed(model: Network, frame: pd.DataFrame) -> bool:
    lagged = any(equation.structure.reach for equation in model.equations.values())
    return bool(len(frame)) and model.step is not None and (lagged or model.method == "auto")


def _duration(step: Any, stretch: Stretch) -> str:
    return describe_duration(step, float(stretch.ratio or stretch.interval))


def _treatment(stretch: Stretch) -> str:
    if not stretch.ratio:
        return UNUSABLE
    return SHORTER if stretch.ratio.numerator == 1 else LONGER


def _unscored(model: Network, frame: pd.DataFrame, changed: Array) -> Iterator[str]:
    """A note on the series that have few scores in the rows that `changed`, if any has."""
    grid, shares = _grid(model, frame), {}
    places = grid.place_of(np.flatnonzero(changed))
    for node, equation in model.equations.items():
        if (read := np.count_nonzero(~np.isnan(grid.values[node][places]))) > 0:
            residuals = departures(model, equation, grid).residuals[places]
            shares[node] = np.count_nonzero(~np.isnan(residuals)) / read
    if few := [f"{node} ({share:.0%})" for node, share in shares.items() if share < MOSTLY]:
        yield (
            f"In that time, only some readings have a score given upstream at {listed(few)}: "
            "the others lack the earlier readings, there or above, that their equation needs."
        )


def _rounding_notes(model: Network, frame: pd.DataFrame) -> Iterator[str]:
    if not _is_timed(model, frame):
        return
    frame = each_once(in_order(frame))
    grid, spans, units = _grid(model, frame), {}, set()
    for node, its in coarser_rounding(model, grid, list(model.equations)).items():
        spans[node] = [np.flatnonzero(its[grid.places])[[0, -1]]]
        units.add(f"{np.median(its[its > 0]):.3g}")
    if spans:
        yield (
            f"{_when(frame.index, spans)}, {_are(list(spans))} rounded to "
            f"{listed(sorted(units, key=float), last='or')}, more coarsely than is usual in "
            "training. The scores and the search for faults allow for that, so small departures "
            "count for less."
        )


def _grid(model: Network, frame: pd.DataFrame) -> Grid:
    """The readings by time, also where the model refuses to score them."""
    return on_grid(frame, list(model.equations), model.step, longest_lag(model.equations.values()))


def _when(index: pd.Index, spans: dict[str, list[Array]]) -> str:
    """When some spans of rows start, and when they end unless that is with the record."""
    ends = np.concatenate([end for its in spans.values() for end in its])
    first, last = (_time(index[row]) for row in (ends.min(), ends.max()))
    start = "From" if len(ends) == 2 * len(spans) else "At times from"
    return f"{start} {first}" + f" to {last}" * bool(ends.max() < len(index) - MOST_TIMES)


def _time(label: Any) -> str:
    if not isinstance(label, pd.Timestamp):
        return f"row {label}"
    return f"{label:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def _are(nodes: list[str]) -> str:
    return f"{listed(nodes)} {'is' if len(nodes) == 1 else 'are'}"
