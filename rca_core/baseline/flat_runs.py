"""The flat-line test of quality control: a run of one reading, against a geometric run length."""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.record import Record
from rca_core.baseline.thresholds import SCREENING
from rca_core.time.spans import runs


def flat_runs(record: Record, node: str) -> Iterator[tuple[int, int, float]]:
    """The first place, stop and nats of each run too long for how often the series repeats nearby.

    A dry bed, or ice at freezing point, is a floor on which a series may really lie, so runs at
    its lowest reading are left out, unless it plunged there. Under coarser rounding than training's
    any slow change is flat, so a run must then end in a step, or not have ended.
    """
    profile, places = record.profiles[node], record.present(node)[0]
    readings = record.readings[node][places]
    same = readings[1:] == readings[:-1]
    firsts, stops = runs(same)
    floor = max(profile.lowest, 0 if profile.true_zero else -np.inf)
    floor += SCREENING.instrument_steps * profile.resolution
    long = stops - firsts >= SCREENING.nearby - 1
    if not long.any():
        return
    long &= (readings[firsts] > floor) | plunged(record, node, places[firsts + 1])
    if node in record.rounding:
        changes = np.abs(np.append(np.diff(readings), [np.inf, 0]))
        release = changes[stops] - changes[stops + 1]  # a storm goes on rising
        long &= release > SCREENING.instrument_steps * record.rounding[node][places[stops]]
    if not long.any():
        return
    first, stop = firsts[long], stops[long]
    length = stop - first
    low = np.maximum(first - np.maximum(length, SCREENING.context), 0)
    high = np.minimum(stop + np.maximum(length, SCREENING.context), len(same))
    so_far = np.append(0, np.cumsum(same))
    repeats = so_far[high] - so_far[low] - length
    other_runs = np.searchsorted(firsts, high) - np.searchsorted(stops, low, "right") - 1
    # The chance of a repeat nearby: at any step, or after another, whichever is greater.
    at_all, again = (
        (repeats + 1) / (high - low - length + 2),
        (repeats - other_runs + 0.5) / (repeats + 3),
    )
    nats = -length * np.log(np.maximum(at_all, again))
    for run in np.flatnonzero(nats >= SCREENING.flat[0]):
        yield places[first[run] + 1], places[stop[run]] + 1, float(nats[run])


def plunged(record: Record, node: str, firsts: Array) -> Array:
    """Whether each flat run's reading is far below the one before it, across any gap."""
    places, values = record.present(node)
    held = np.searchsorted(places, firsts) - 1
    drops = values[np.maximum(held - 1, 0)] - values[held]
    return np.asarray((drops > SCREENING.gross) & (not record.profiles[node].intermittent))


def holds_last(record: Record, node: str, first: int) -> bool:
    """Whether a flat run holds an ordinary reading, rather than one that a step has just set."""
    before, held = record.window(node, first - 2, first)
    stepped = abs(held - before) > 2 * record.profiles[node].large_change
    return not (stepped or plunged(record, node, np.array(first)))
