"""Faults so gross that they show without a model: dropouts, impossible values, wrong units."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.faults.habits import habit_of
from rca_core.diagnosis.faults.record import Record, Suspect, median, record_of, runs
from rca_core.diagnosis.faults.stuck import flat_runs, grain_near
from rca_core.diagnosis.faults.units import round_factor
from rca_core.graph import causal_order
from rca_core.time.grid import on_grid, step_of

EVIDENCE = 30.0
"""Nats. Sound records show nothing like these, so the figure is nominal."""
FAR, TIMES = 4.0, 100.0
"""A reading is impossible so many ranges above the median, if also so many times a high one."""
LEAP, RARE = 0.4, 2.5
"""A leap spans this share of the range, and so many times the change of one step in a hundred."""
BESIDE = 3
"""The steps on each side of a leap that must be calm."""
BLINK = 3
"""No river stops and starts again within so many steps, even if the next gauge says the same."""
LONG_GAP = 10


def gross_faults(frame: pd.DataFrame, graph: nx.DiGraph) -> pd.DataFrame:
    """Time × node: true for each reading that is plainly wrong. In doubt, it keeps a reading."""
    nodes = causal_order(graph)
    grid = on_grid(frame, nodes, step_of(frame.index), 0)
    habits = {node: habit for node in nodes if (habit := habit_of(grid.values[node]))}
    wrong = {node: np.zeros(grid.size, dtype=bool) for node in nodes}
    for suspect in gross_suspects(record_of(grid.values, habits, grid.size), graph):
        wrong[suspect.node][suspect.first : suspect.stop] = True
    flags = {node: (wrong[node] & ~np.isnan(grid.values[node]))[grid.places] for node in nodes}
    return pd.DataFrame(flags, frame.index)


def gross_suspects(record: Record, graph: nx.DiGraph) -> Iterator[Suspect]:
    """The impossible values, and the leaps and flat runs that no linked node shared."""
    for node in record.levels:
        linked = [n for n in nx.all_neighbors(graph, node) if n in record.levels]
        below = any(graph.has_edge(node, n) for n in linked)
        yield from impossible(record, node)
        for leap in leaps(record, node):
            if (leap.plain or below) and not any(_shared(record, leap, n) for n in linked):
                yield leap
        for run in flat_runs(record, node):
            if run.evidence > EVIDENCE and _ignored(record, run, linked):
                yield run


def impossible(record: Record, node: str) -> Iterator[Suspect]:
    """Runs of readings far beyond any flood, or far below zero in a series that is positive."""
    habit, readings, levels = record.habits[node], record.readings[node], record.levels[node]
    high = abs(float(habit.reading(0.6)))
    if habit.knee:
        wild = (readings < -high) | ((levels > FAR) & (readings > TIMES * high) & (not habit.rests))
    else:
        wild = (np.abs(levels) > 10 * FAR) & (np.abs(readings) > TIMES * high)
    for first, stop in zip(*runs(wild), strict=True):
        # What is reached by degrees may be a flood, or a queue, such as training never saw.
        outside = record.window(node, first - 1, stop + 1)[[0, -1]]
        if not (np.abs(outside) > np.abs(levels[[first, stop - 1]]) / 2).all():
            yield Suspect(node, first, stop, "spike", 2 * EVIDENCE, plain=True, certain=True)


def leaps(record: Record, node: str) -> Iterator[Suspect]:
    """Stretches that begin with a leap far from the series' course, and end with one back."""
    habit, places = record.habits[node], np.flatnonzero(~np.isnan(record.levels[node]))
    if habit.rests or len(places) <= BESIDE:
        return
    levels, readings = record.levels[node][places], record.readings[node][places]
    steps = np.diff(levels, prepend=levels[0])
    least = max(LEAP, RARE * min(habit.fall, habit.rise))
    large, done = np.flatnonzero(np.abs(steps) > least), 0
    for index, leap in enumerate(large):
        if leap <= done:
            continue
        later = large[index + 1 :][:200]
        back = later[(levels[later] - levels[leap - 1]) / steps[leap] < 0.4]
        spans = (
            [(leap, stop) for stop in back[:1]] + [(leap, len(levels))] + [(0, leap)] * (not done)
        )
        for first, stop in spans:
            if _stands_out(levels, steps, places, first, stop):
                done = stop
                edges = [(first, first - 1)] * int(first > 0) + [(stop - 1, stop)] * int(
                    stop < len(levels)
                )
                inner, outer = readings[np.transpose(edges)]
                dropout = (
                    bool(habit.knee)
                    and median(readings[first:stop]) <= habit.knee / 10
                    and outer.min() > habit.floor / 2
                )
                blink = dropout and stop - first <= BLINK
                scaled = (
                    stop - first > BLINK
                    and inner.min() > 0
                    and outer.min() > 0
                    and round_factor(np.exp(np.log(inner / outer).mean()))
                )
                plain = bool(blink or scaled or (habit.smooth and len(edges) == 2))
                evidence = EVIDENCE + float(np.log(abs(steps[leap]) / least))
                yield Suspect(
                    node,
                    places[first],
                    places[stop - 1] + 1,
                    "spike",
                    evidence,
                    plain=plain,
                    certain=blink,
                )
                break


def _stands_out(levels: Array, steps: Array, places: Array, first: int, stop: int) -> bool:
    """Whether a stretch lies well off the calm readings at its ends, and drops back cleanly."""
    ends = [(first, first - 1)] * int(first > 0) + [(stop - 1, stop)] * int(stop < len(levels))
    inner, outer = np.transpose(ends)
    sizes, inside = levels[inner] - levels[outer], levels[first:stop]
    size, side = np.abs(sizes).min(), np.sign(sizes[0])
    calm = np.abs(
        np.concatenate([steps[max(first - BESIDE, 0) : first], steps[stop + 1 :][:BESIDE]])
    )
    if (
        not len(calm)
        or calm.mean() > size / 6
        or (np.abs(places[inner] - places[outer]) > LONG_GAP).all()
    ):
        return False
    # A flood leaves a tail behind it.
    if side > 0 and stop + 1 < len(levels) and -steps[stop + 1] > size / 8:
        return False
    if len(ends) == 1:  # the record starts or ends within it
        lasts = side < 0 or (
            len(inside) > 2 * BESIDE and np.abs(steps[first + 1 : stop]).mean() < size / 6
        )
        return bool(
            lasts
            and size > 2 * LEAP
            and np.quantile(inside * side, 0.1) > LEAP
            and abs(median(inside)) > abs(levels[outer[0]])
        )
    if len(inside) > 30 and abs(median(inside)) < np.abs(levels[outer]).min():
        return False  # the sound stretch between two faults
    return bool(
        np.mean((inside - levels[outer].mean()) * side < 0.3 * size)
        < 0.1 + 0.2 * (len(inside) > 30)
    )


def _shared(record: Record, leap: Suspect, other: str) -> bool:
    """Whether another node made an unusual move the same way as a leap began or ended."""
    habit, own = record.habits[other], record.window(leap.node, leap.first - 1, leap.stop + 1)
    side = np.sign(median(own[1:-1]) - median(own[[0, -1]]))
    reach = 24 if habit.smooth else 2
    for place, sign in ((leap.first, side), (leap.stop, -side)):
        moves = sign * np.diff(record.window(other, place - 1 - reach, place + 1 + reach))
        if (moves > (2 if habit.smooth else 0.7) * (habit.rise if sign > 0 else habit.fall)).any():
            return True
    return False


def _ignored(record: Record, run: Suspect, linked: list[str]) -> bool:
    """Whether a flat run holds the last reading, ends with a jump, and every linked node moved."""
    habit, readings = record.habits[run.node], record.readings[run.node]
    levels = record.window(run.node, run.first - 2, run.stop + 1)
    entry, leaving = abs(levels[1] - levels[0]), abs(levels[-1] - levels[-2])
    jump = abs(habit.reading(levels[-1]) - readings[run.first])
    moved = [
        np.abs(np.diff(record.levels[n][run.first : run.stop])) > record.habits[n].usual / 2
        for n in linked
    ]
    return bool(
        moved
        and min(map(np.mean, moved)) > 0.25
        and entry < min(habit.fall, habit.rise) / 2
        and leaving > habit.usual
        and jump > 3 * grain_near(readings, run.first, run.stop)
    )
