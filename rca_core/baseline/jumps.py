"""The gross-range, spike and step tests of quality control, on one series at a time.

A *jump* is a change that is far sharper than those around it, and than the series made in
training. An *excursion* runs from a jump to the one that undoes it. Nature makes sudden rises too,
but they die away slowly and pass the next gauge.
"""

from collections.abc import Iterator, Mapping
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


def out_of_range(record: Record, node: str) -> Iterator[tuple[int, int, bool]]:
    """Each run of values far beyond training's that starts and ends in one step, and whether it
    is impossible: absurdly large, or not above zero in a series that always is."""
    profile, values = record.profiles[node], record.values[node]
    far = (values < -SCREENING.far) | ((values > SCREENING.far) & (not profile.intermittent))
    if not far.any():
        return
    places = np.flatnonzero(~np.isnan(values))
    values, high = np.abs(values[places]), abs(float(profile.readings(0.5)))
    for first, stop in zip(*runs(far[places]), strict=True):
        ends = window(values, first - 1, stop + 1)
        # What is reached or left by degrees may be a flood, or a queue, that training never saw.
        outer = ends[[0, -1]] / ends[[1, -2]]
        if (not (outer > SCREENING.mismatch).any() and not np.isnan(outer).all()) or values[
            first:stop
        ].min() > 100:
            reading = median(record.readings[node][places[first:stop]])
            impossible = abs(reading) > SCREENING.absurd * high or reading <= 0 <= profile.lowest
            if impossible or not np.isnan(outer).any():
                yield places[first], places[stop - 1] + 1, impossible


def step_places(record: Record, node: str) -> Array:
    """The places that a series reaches by one clean step, of half a jump or more."""
    places = np.flatnonzero(~np.isnan(record.values[node]))
    values = record.values[node][places]
    sharp = np.flatnonzero(
        np.abs(record.profiles[node].sharpness(values, places)) > SCREENING.jump / 2
    )
    return places[1:][sharp[_alone(values, sharp, sharp + 1) > 7]]


def _alone(values: Array, before: Array, after: Array) -> Array:
    """The change from `before` to `after`, over the mean change on its livelier side."""
    reach = 3
    offsets = np.arange(reach + 1)
    sides = np.clip([before[:, None] - offsets, after[:, None] + offsets], 0, len(values) - 1)
    beside = np.abs(np.diff(values[sides])).mean(axis=2)
    beside = beside.max(axis=0) if 0 else beside.mean(axis=0)
    return np.abs(values[after] - values[before]) / (beside + 1e-9)


def excursions(record: Record, node: str) -> Iterator[Excursion]:
    """A series' spikes and dropouts, its steps out and back, and its lone steps."""
    profile, places = record.profiles[node], np.flatnonzero(~np.isnan(record.values[node]))
    values = record.values[node][places]
    sharpness = profile.sharpness(values, places)
    fall, rise = np.maximum(SCREENING.unheard_of * np.array(profile.sharpest), SCREENING.jump)
    jumps = np.where((sharpness > rise) | (sharpness < -fall), np.abs(sharpness), 0)
    sharp, steps = np.flatnonzero((sharpness > rise / 2) | (sharpness < -fall / 2)), []
    if not jumps.any():
        return
    for burst in np.split(sharp, np.flatnonzero(np.diff(sharp) > SCREENING.nearby) + 1):
        sizes = np.abs(values[burst + 1] - values[burst])
        burst = burst[sizes >= 0 * sizes.max()]
        before, after = burst[0], burst[-1] + 1
        course = np.linspace(values[before], values[after], after - before + 1)
        off, net = values[before : after + 1] - course, values[after] - values[before]
        size, strength = off[np.abs(off).argmax()], jumps[burst].max()
        ends, inside = values[[before, after]], values[before : after + 1]
        if abs(net) > max(inside.max() - ends.max(), ends.min() - inside.min()) * 2.0:
            at = burst[np.abs(sharpness[burst]).argmax()] + 1
            clean = _alone(values, np.array([before]), np.array([after]))[0] > 15 and (
                after - before <= 99
            )
            steps.append((before, at, after, net, strength * clean))
        elif strength:
            drops = np.diff(values[before : after + 1]).min()
            if size > 0 and not (
                -drops > 0.7 * size and (not 1 or jumps[burst][sharpness[burst] < 0].any())
            ):
                continue
            lead = np.abs(
                np.diff(
                    values[np.clip([[before - 1, before], [after, after + 1]], 0, len(values) - 1)]
                )
            ).max()
            if size > 0 and lead > 0.25 * size:
                continue
            for first, stop in zip(*runs(np.abs(off) > abs(size) * 0.2), strict=True):
                span = places[before + first], places[before + stop - 1] + 1
                yield Excursion(*span, float(size), strength)
    yield from _paired(steps, values, places)


def _paired(steps: list, values: Array, places: Array) -> Iterator[Excursion]:
    """Successive steps that undo each other, with all values between standing off; then the rest."""
    pairs = [pair for k in range(1, 8) for pair in zip(steps, steps[k:], strict=False)]
    pairs.sort(key=lambda pair: pair[1][0] - pair[0][2])
    lone = set(steps)
    for out, back in pairs:
        size = (out[3] - back[3]) / 2
        if not (out[4] or back[4]) or not {out, back} <= lone:
            continue
        if abs(out[3] + back[3]) > SCREENING.mismatch * abs(size) * 1.0:
            continue
        inside = values[out[2] : back[0] + 1]
        course = np.linspace(values[out[0]], values[back[2]], len(inside))
        stands = np.mean((inside - course) / size < SCREENING.mismatch) < 0.1
        further = abs(median(inside)) > abs(median(course)) or len(inside) < SCREENING.context
        if stands and further and (len(inside) < 60 or abs(size) > SCREENING.gross):
            lone -= {out, back}
            span = places[out[0] + 1], places[back[2] - 1] + 1
            yield Excursion(*span, float(size), max(out[4], back[4]))
    for _, at, _, net, strength in sorted(lone):
        if strength:
            yield Excursion(places[at], None, float(net), strength)


def shared(record: Record, node: str, linked: Mapping[str, int], found: Excursion) -> bool:
    """Whether a linked series made each of an excursion's jumps too, as the same water passed it.

    `linked` gives the steps that water takes to each, negative for those above. A sudden release
    need not travel at the pace of floods, so anything up to twice that time counts.
    """
    ends = np.array([found.first] if found.stop is None else [found.first, found.stop])

    def moves(column: Array, places: Array) -> Array:
        inside = (places > 0) & (places < record.size)
        return np.where(
            inside, column.take(places, mode="clip") - column.take(places - 1, mode="clip"), np.nan
        )

    own = moves(record.readings[node], ends), moves(record.values[node], ends)
    if not own[1].all() or (len(ends) == 2 and not own[1].prod() < 0):
        return False
    for other, lag in linked.items():
        delays = np.arange(max(abs(lag) // 2 - 1, 0), 2 * abs(lag) + 2) * (1 if lag >= 0 else -1)
        places = ends + delays[:, None]
        alike = np.abs(moves(record.readings[other], places) / own[0] - 1) < 0.2
        theirs = moves(record.values[other], places) * np.sign(own[1])
        large = theirs > np.maximum(
            1.5 * record.profiles[other].large_change, 0.25 * np.abs(own[1])
        )
        if alike.all(axis=1).any() or large.all(axis=1).any():
            return True
    return False
