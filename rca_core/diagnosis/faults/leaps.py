"""Stretches that leap far from a series' course and back: dropouts, wild values, wrong units."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.record import Record, Suspect, median, runs
from rca_core.diagnosis.faults.units import round_factor

EVIDENCE = 30.0
"""Nats. Sound records show nothing like these, so the figure is nominal."""
FAR, TIMES = 4.0, 100.0
"""A reading is impossible so many ranges above the median, if also so many times a high one."""
LEAP, RARE = 0.4, 2.5
"""A leap spans this share of the range, and so many times the change of one step in a hundred."""
BESIDE, CALM = 3, 6.0
"""So many steps on each side of a leap must be so many times smaller."""
BLINK = 3
"""No river stops and starts again within so many steps, even if the next gauge says the same."""
LONG_GAP = 10
"""Across so many missing readings, any change could be natural."""


def impossible(record: Record, node: str) -> Iterator[Suspect]:
    """Runs of readings far beyond any flood, or far below zero in a series that is positive."""
    habit, readings, levels = record.habits[node], record.readings[node], record.levels[node]
    high = abs(float(habit.reading(0.6)))
    if habit.knee:
        wild = (readings < -high) | ((levels > FAR) & (readings > TIMES * high) & (not habit.rests))
    else:
        wild = (np.abs(levels) > 10 * FAR) & (np.abs(readings) > TIMES * high)
    if not wild.any():
        return
    for first, stop in zip(*runs(wild | (np.abs(levels) > FAR / 2)), strict=True):
        # What is reached by degrees may be a flood, or a queue, such as training never saw.
        steps = np.diff(record.window(node, first - 1, stop + 1))[[0, -1]]
        if wild[first:stop].any() and not (np.abs(steps) < 1).all():
            yield Suspect(node, first, stop, "spike", 2 * EVIDENCE, plain=True, certain=True)


def leaps(record: Record, node: str) -> Iterator[Suspect]:
    """The stretches between a leap and the leap back, or an end of the record."""
    habit, places = record.habits[node], np.flatnonzero(~np.isnan(record.levels[node]))
    if habit.rests or len(places) <= BESIDE:
        return
    levels = record.levels[node][places]
    series = _Series(places, levels, np.diff(levels, prepend=levels[0]))
    least = max(LEAP, RARE * min(habit.fall, habit.rise))
    large, done = np.flatnonzero(np.abs(series.steps) > least), 0
    rising = series.steps[large] > 0
    opposite = large[rising], large[~rising]
    # Floods make many large rises, but a rise matters only if a fall or the record's end undoes it.
    falls_ahead = np.cumsum(np.append(~rising, [False] * 3))
    worth = ~rising | (falls_ahead[3:] > falls_ahead[:-3])
    if max(levels[-1], -levels[0]) > LEAP:
        worth |= np.abs(series.steps[large]) > 2 * LEAP
    for leap, up in zip(large[worth], rising[worth], strict=True):
        if leap <= done:
            continue
        size, later = series.steps[leap], opposite[int(up)]
        later = later[np.searchsorted(later, leap) :][:100]
        spans = [
            (leap, stop) for stop in later[(levels[later] - levels[leap - 1]) / size < 0.4][:1]
        ]
        if abs(size) > 2 * LEAP:
            spans += [(leap, len(levels))] + [(0, leap)] * (not done)
        if span := next((span for span in spans if series.stands_out(*span)), None):
            done = span[1]
            yield _suspect(record, node, series, *span, EVIDENCE + np.log(abs(size) / least))


@dataclass(frozen=True)
class _Series:
    """A node's levels without the gaps, and the step that reached each."""

    places: Array
    levels: Array
    steps: Array

    def ends(self, first: int, stop: int) -> tuple[list[int], list[int]]:
        """The readings just inside and just outside each end that a stretch has."""
        start, end = int(first > 0), int(stop < len(self.levels))
        return [first] * start + [stop - 1] * end, [first - 1] * start + [stop] * end

    def stands_out(self, first: int, stop: int) -> bool:
        """Whether a stretch lies well off the calm readings at its ends, and drops back cleanly."""
        inner, outer = self.ends(first, stop)
        sizes = self.levels[inner] - self.levels[outer]
        size, side = np.abs(sizes).min(), np.sign(sizes[0])
        after = self.steps[stop + 1 :][:BESIDE]
        calm = np.abs(np.concatenate([self.steps[:first][-BESIDE:], after]))
        if not len(calm) or calm.sum() > len(calm) * size / CALM:
            return False
        if side > 0 and len(after) and -after[0] > size / 8:
            return False  # a flood, which leaves a tail behind it
        if (np.abs(self.places[inner] - self.places[outer]) > LONG_GAP).all():
            return False
        inside = self.levels[first : stop : (stop - first) // 500 + 1]
        further = abs(median(inside)) > np.abs(self.levels[outer]).min()
        if len(outer) == 1:  # a record that ends on a rise may end on a flood
            steady = (
                len(inside) > 2 * BESIDE and median(np.abs(self.steps[first:stop][:50])) < size / 12
            )
            return bool(further and (side < 0 or steady) and np.mean(inside * side > LEAP) > 0.9)
        # Over a long stretch the river moves, and the sound one between two faults stands out too.
        long, back = len(inside) > 30, (inside - self.levels[outer].mean()) * side < 0.3 * size
        return bool(further and back.mean() < 0.3 if long else back.mean() < 0.1)


def _suspect(
    record: Record, node: str, series: _Series, first: int, stop: int, evidence: float
) -> Suspect:
    """Plain if nature could not have made it: too quick, or by the factor between two units."""
    habit, readings, places = record.habits[node], record.readings[node], series.places
    inner, outer = (readings[places[end]] for end in series.ends(first, stop))
    blink = (
        stop - first <= BLINK and inner.max() <= habit.knee / 10 and outer.min() > habit.floor / 2
    )
    blink = bool(blink and habit.knee)
    scaled = stop - first > BLINK and bool((inner * outer > 0).all())
    scaled = scaled and round_factor(np.exp(np.log(inner / outer).mean())) is not None
    plain = bool(blink or scaled or (habit.smooth and len(outer) == 2))
    span = places[first], places[stop - 1] + 1
    return Suspect(node, *span, "spike", evidence, plain=plain, certain=blink)
