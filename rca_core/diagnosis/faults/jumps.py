"""Sudden jumps in a series that otherwise moves smoothly, as when a sensor is lifted or reset.

Nature makes sudden pulses too. But they mostly point up, die away slowly, and pass the next gauge.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.record import Record, Suspect

SUDDEN, LARGE, HUGE = 2.0, 3.6, 10.0
"""Sizes, in times the change that one step in a hundred exceeds."""
SHARP, SHARPER = 7.0, 14.0
"""Sizes, in times the changes just before and after."""
APART = 6
"""Jumps up to this many steps apart belong together."""
CALM = 6
"""The steps on each side with which a jump is compared."""
SHORT_GAP = 4
"""A jump across so few missing readings counts in full: loggers pause while they are serviced."""
MAGNIFIED = 1.5
"""The most that a logarithm may magnify a change in low water, beside one at the median."""
ONWARD = 400
"""The steps for which a lone step is taken to last, while the neighbours are heard."""


def _changes(record: Record, node: str) -> tuple[Array, Array]:
    """The places with a reading, and the size of each change, in the units of `SUDDEN`.

    Each is measured on the logarithmic and on the plain scale, since one shrinks changes in high
    water and the other in low.
    """
    habit, places = record.habits[node], np.flatnonzero(~np.isnan(record.levels[node]))
    levels = record.levels[node][places]
    magnified = habit.grain(np.maximum(levels[1:], levels[:-1])) / habit.grain(np.zeros(1))
    bent = (
        np.abs(np.diff(levels)) / min(habit.rise, habit.fall) / np.maximum(magnified / MAGNIFIED, 1)
    )
    plain = np.abs(np.diff(record.readings[node][places])) / habit.sudden
    return places, np.maximum(bent, plain) / np.maximum(np.diff(places) - SHORT_GAP, 1)


def clean_steps(record: Record, node: str) -> Array:
    """The places reached by one sudden change, with none like it just before or after."""
    places, sizes = _changes(record, node)
    sudden = np.flatnonzero(sizes > SUDDEN)
    beside = np.pad(sizes, 3)[sudden[:, None] + np.array([0, 1, 2, 4, 5, 6])]
    return places[sudden[sizes[sudden] > SHARP * beside.mean(axis=1)] + 1]


def jumps(record: Record, node: str, linked: Mapping[str, int]) -> Iterator[Suspect]:
    """Bursts of jumps between calm readings: a spike if the series comes back, else a step.

    `linked` gives the steps that water takes to each linked node, negative for those above.
    """
    habit = record.habits[node]
    if not habit.smooth:
        return
    places, sizes = _changes(record, node)
    levels, usual = record.levels[node][places], habit.usual / min(habit.rise, habit.fall)
    for first, stop in _bursts(sizes):
        top, ends = sizes[first - 1 : stop].max(), levels[[first - 1, stop]]
        sides = sizes[: max(first - 2, 0)][-CALM:], sizes[stop + 1 :][:CALM]
        calm = [max(side.mean(), usual) for side in sides if len(side)] or [np.inf]
        inside, span = levels[first - 1 : stop + 1], (places[first], places[stop - 1] + 1)
        up, down, net = inside.max() - ends.max(), ends.min() - inside.min(), ends[1] - ends[0]
        # A sensor that drops out may flicker for hours, so there the calm before it is enough.
        plunge = top > 3 * HUGE and inside[1] < inside[0]
        sharp = top / (calm[0] if plunge else max(calm))
        if sharp < SHARP or (habit.rests and inside.min() <= habit.level(habit.floor) + 1e-6):
            continue
        if (top < HUGE or sharp < 2 * SHARPER) and _echoed(record, linked, *span, top):
            continue
        lead, tail = sizes[[max(first - 2, 0), min(stop, len(sizes) - 1)]] / top
        if max(up, down) > abs(net) / 2:
            if down > up or (-np.diff(inside).min() > 0.7 * up and max(lead, tail) < 0.25):
                true = np.interp(np.arange(*span), places[[first - 1, stop]], ends)
                plain = down > up or (max(lead, tail) < 0.15 and sharp > SHARPER)
                yield Suspect(node, *span, "spike", 5 * np.log(sharp), true, plain, notable=True)
            continue
        serviced = places[stop] - places[first - 1] > stop - first + 1
        if sharp > SHARPER or serviced or (stop == first and lead < 0.05):
            at = places[first + sizes[first - 1 : stop].argmax()]
            true = record.levels[node][at : at + ONWARD] - net
            yield Suspect(node, at, at + 1, "offset", 3 * np.log(sharp), true, notable=True)


def _bursts(sizes: Array) -> Iterator[tuple[int, int]]:
    """The reading that each burst's first jump reaches, and the one that its last jump reaches."""
    sudden = np.flatnonzero(sizes > SUDDEN)
    if len(sudden):
        around = np.pad(sizes, 2 * CALM, mode="symmetric")[
            sudden[:, None] + np.arange(4 * CALM + 1)
        ]
        sudden = sudden[sizes[sudden] > 5 * np.median(around, axis=1)]
    for burst in np.split(sudden, np.flatnonzero(np.diff(sudden) > APART) + 1):
        if (top := sizes[burst].max(initial=0)) > LARGE:
            strong = burst[sizes[burst] > top / 20]
            yield strong[0] + 1, strong[-1] + 1


def _echoed(record: Record, linked: Mapping[str, int], first: int, stop: int, size: float) -> bool:
    """Whether a linked node jumped too, at about the time when the same water passed it."""
    for other, lag in linked.items():
        habit = record.habits[other]
        levels = record.window(other, first - 3 + min(2 * lag, 0), stop + 3 + max(2 * lag, 0))
        if (np.abs(np.diff(levels)) > max(size / 4, 1.5) * min(habit.rise, habit.fall)).any():
            return True
    return False
