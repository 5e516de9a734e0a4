"""The gross-range, spike and step tests of quality control, on one series at a time.

A *jump* is a change that is far sharper than those around it, and than the series made in
training. An *excursion* runs from a jump to the one that undoes it. Nature makes sudden rises too,
but they die away slowly and pass the next gauge.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median
from rca_core.baseline.thresholds import SCREENING
from rca_core.time.grid import window
from rca_core.time.spans import runs


class Excursion(NamedTuple):
    """The places from `first` up to `stop` stand `size` ranges off. A lone step has no `stop`."""

    first: int
    stop: int | None
    size: float
    sharpness: float


class Jump(NamedTuple):
    """A lasting change from one reading to another. Its `sharpness` is 0 if it may be natural."""

    before: int
    after: int
    size: float
    sharpness: float


def out_of_range(record: Record, node: str) -> Iterator[tuple[int, int, bool]]:
    """Each run of values far beyond training's, and whether it is impossible.

    It must start and end in one step: what is reached by degrees may be a flood, or a queue, that
    training never saw. Impossible is absurdly large, or not above zero in a series that always is.
    """
    profile, values = record.profiles[node], record.values[node]
    far = (values < -SCREENING.far) | ((values > SCREENING.far) & (not profile.intermittent))
    if not far.any():
        return
    places, values = record.present(node)
    distances, high = np.abs(values), abs(float(profile.readings(0.5)))
    for first, stop in zip(*runs(far[places]), strict=True):
        run = window(distances, first - 1, stop + 1)
        abrupt = (run[[0, -1]] < SCREENING.mismatch * run[[1, -2]]).sum()
        reading = median(record.readings[node][places[first:stop]])
        impossible = abs(reading) > SCREENING.absurd * high or reading <= 0 <= profile.lowest
        if abrupt >= (1 if impossible else 2):
            yield places[first], places[stop - 1] + 1, impossible


def step_places(record: Record, node: str) -> Array:
    """The places that a series reaches by half a jump, whatever its habit, with no lead or tail."""
    places, values = record.present(node)
    profile = replace(record.profiles[node], sharpest=(0, 0))
    sharpness = profile.sharpness(values, places, record.rounding_error(node, places))
    sharp = np.flatnonzero(np.abs(sharpness) > SCREENING.jump / 2)
    unseen = record.rounding_error(node, places[sharp])
    least = SCREENING.clean / 2 * (_beside(values, sharp, sharp + 1) + unseen)
    return places[sharp[np.abs(values[sharp + 1] - values[sharp]) > least] + 1]


def _beside(values: Array, before: Array, after: Array) -> Array:
    """The mean size of the changes just outside each stretch from `before` to `after`."""
    offsets = np.arange(SCREENING.nearby // 2 + 1)
    sides = np.clip([before[:, None] - offsets, after[:, None] + offsets], 0, len(values) - 1)
    return np.asarray(np.abs(np.diff(values[sides])).mean(axis=(0, 2)))


def excursions(record: Record, node: str) -> Iterator[Excursion]:
    """A series' spikes and dropouts, its steps out and back, and its lone steps.

    Sharp changes close together make a burst: a step if it hardly overshoots where it ends, and
    else a spike. Storms push upward, so an upward step must be mostly over at once, and an upward
    spike must come down in one clean jump.
    """
    profile, (places, values) = record.profiles[node], record.present(node)
    sharpness = profile.sharpness(values, places, record.rounding_error(node, places))
    fall, rise = profile.jump_limits
    if not ((sharpness > rise) | (sharpness < -fall)).any():
        return
    sharp = np.flatnonzero((sharpness > rise / 2) | (sharpness < -fall / 2))
    starts = np.flatnonzero(np.diff(sharp, prepend=-np.inf) > SCREENING.nearby)
    befores, afters = sharp[starts], np.maximum.reduceat(sharp, starts) + 1
    rises, falls = (np.maximum.reduceat(side * sharpness[sharp], starts) for side in (1, -1))
    rises, falls, steps = rises * (rises > rise), falls * (falls > fall), []
    unseen = record.rounding_error(node, places[befores])
    leasts = SCREENING.clean * (_beside(values, befores, afters) + unseen)
    for before, after, rose, fell, least in zip(befores, afters, rises, falls, leasts, strict=True):
        burst, ends, jumped = values[before : after + 1], values[[before, after]], max(rose, fell)
        net, up, down = ends[1] - ends[0], burst.max() - ends.max(), ends.min() - burst.min()
        sudden = fell and up > least / 2 and -np.diff(burst).min() > (1 - SCREENING.mismatch) * up
        if max(up, down) < SCREENING.mismatch * abs(net):
            climb = values[after : after + SCREENING.nearby].max() - ends[0]
            clean = abs(net) > least and (net < 0 or np.diff(burst).max() > climb / 2)
            steps.append(Jump(before, after, net, jumped * clean))
        elif jumped and (down > up or sudden):
            size = up if up > down else -down
            off = np.abs(burst - np.linspace(ends[0], ends[1], len(burst)))
            for first, stop in zip(*runs(off > SCREENING.mismatch / 2 * abs(size)), strict=True):
                yield Excursion(places[before + first], places[before + stop - 1] + 1, size, jumped)
    yield from _paired(steps, values, places)


def _paired(steps: list[Jump], values: Array, places: Array) -> Iterator[Excursion]:
    """Each step with the next if that undoes it and all between stand off; then the lone ones."""
    lone = set(steps)
    for out, back in sorted(pairwise(steps), key=lambda pair: pair[1].before - pair[0].after):
        size, sharpness = (out.size - back.size) / 2, max(out.sharpness, back.sharpness)
        undone = abs(out.size + back.size) < SCREENING.mismatch * abs(size)
        if not (sharpness and undone and {out, back} <= lone):
            continue
        inside = values[out.after : back.before + 1]
        course = np.linspace(values[out.before], values[back.after], len(inside))
        # Over a long time the river moves, and the sound stretch between two faults stands off too.
        gross = abs(size) > SCREENING.gross and abs(median(inside)) > abs(median(course))
        stands = np.quantile((inside - course) / size, 0.1) > SCREENING.mismatch
        if stands and (gross or len(inside) < SCREENING.context):
            lone -= {out, back}
            yield Excursion(places[out.before + 1], places[back.after - 1] + 1, size, sharpness)
    for before, after, size, sharpness in sorted(lone):
        if sharpness:
            at = before + 1 + np.abs(np.diff(values[before : after + 1])).argmax()
            yield Excursion(places[at], None, size, sharpness)


def shared(record: Record, node: str, linked: Mapping[str, int], ends: list[int]) -> bool:
    """Whether a linked series jumped as a node did at the `ends` of an excursion or at a step.

    Its jumps must be as large in units, or large for that series too. `linked` has the travel time
    to each, negative for those above. A sudden release may take from half that time to twice.
    """

    def moves(column: Array, places: Array) -> Array:
        change = column.take(places, mode="clip") - column.take(places - 1, mode="clip")
        return np.where((places > 0) & (places < record.size), change, np.nan)

    amounts, own = (moves(its[node], np.array(ends)) for its in (record.readings, record.values))
    if not (own.prod() < 0 if len(ends) == 2 else own.all()):
        return False
    for other, lag in linked.items():
        delays = np.arange(max(abs(lag) // 2 - 1, 0), 2 * abs(lag) + 2) * (1 if lag >= 0 else -1)
        places = ends + delays[:, None]
        alike = np.abs(moves(record.readings[other], places) / amounts - 1) < SCREENING.mismatch / 2
        least = np.maximum(1.5 * record.profiles[other].large_change, np.abs(own) / 4)
        large = moves(record.values[other], places) * np.sign(own) > least
        if alike.all(axis=1).any() or large.all(axis=1).any():
            return True
    return False
