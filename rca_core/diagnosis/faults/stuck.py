"""A reading that stays the same while the river moves."""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array, thinned
from rca_core.diagnosis.faults.record import Record, Suspect, runs

SHORTEST = 6
LEAST_EVIDENCE = 12.0
AROUND = 60
"""The steps on each side that show how the gauge behaves at the time."""
GRAINS = 3
"""No fault is smaller than so many of the instrument's steps."""


def flat_runs(record: Record, node: str) -> Iterator[Suspect]:
    """Runs of one value that are far too long for how often the series repeats itself nearby."""
    places = np.flatnonzero(~np.isnan(record.levels[node]))
    readings = record.readings[node][places]
    same = readings[1:] == readings[:-1]
    firsts, stops = runs(same)
    long = stops - firsts >= SHORTEST - 1
    if not long.any():
        return
    first, stop, near = firsts[long], stops[long], GRAINS * record.habits[node].resolution
    # A dry bed, or ice at freezing point, is a floor on which a series may really lie.
    lowest = np.quantile(thinned(readings, 4000), 0.002)
    floor = (np.abs(readings[first]) <= near) | (readings[first] <= lowest + near)
    length = stop - first
    low = np.maximum(first - np.maximum(length, AROUND), 0)
    high = np.minimum(stop + np.maximum(length, AROUND), len(same))
    so_far = np.append(0, np.cumsum(same))
    repeats = so_far[high] - so_far[low] - length
    other_runs = np.searchsorted(firsts, high) - np.searchsorted(stops, low, "right") - 1
    at_all, again = (
        (repeats + 1) / (high - low - length + 2),
        (repeats - other_runs + 0.5) / (repeats + 3),
    )
    evidence = -length * np.log(np.maximum(at_all, again))
    for run in np.flatnonzero((evidence >= LEAST_EVIDENCE) & ~floor):
        span = places[first[run] + 1], places[stop[run]] + 1
        yield Suspect(node, *span, "stuck", evidence[run], notable=True)


def holds_last(record: Record, run: Suspect) -> bool:
    """Whether a flat run began from an ordinary reading, rather than by a step to a set flow."""
    habit, levels = record.habits[run.node], record.window(run.node, run.first - 2, run.first)
    return not (levels[1] - levels[0] > habit.rise or levels[0] - levels[1] > habit.fall)


def grain_near(readings: Array, first: int, stop: int) -> float:
    """How coarse a gauge is around a span: a small difference between its readings there."""
    near = readings[max(first - AROUND, 0) : stop + AROUND]
    gaps = np.diff(np.unique(near[~np.isnan(near)]))
    return float(np.sort(gaps)[len(gaps) // 4]) if len(gaps) else 0.0


def grain_at(readings: Array, first: int, stop: int) -> float:
    """How coarse a gauge is at a flat run, if it keeps as few as three digits."""
    distances = np.abs(readings[max(first - AROUND, 0) : stop + AROUND] - readings[first])
    distances = distances[distances > 0]
    return float(min(distances.min(initial=np.inf), abs(readings[first]) / 100))
