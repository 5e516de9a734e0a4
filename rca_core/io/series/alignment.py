"""Lining up loggers that keep one step, but whose clocks are a small part of it apart.

Only times are moved. A reading that has no free place near it stays where it was written.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import counted, listed
from rca_core.io.dataset import Doubt
from rca_core.io.series.cadence import DAY, EPOCH, GLANCE, shortest_step, written
from rca_core.io.series.options import AS_WRITTEN, LINE_UP, Log, Options
from rca_core.time.intervals import FEWEST_INTERVALS
from rca_core.time.steps import describe_duration, usual_step

NEAR = 1 / 3
"""The share of a step by which a reading is moved unasked. Up to here, the nearest time of the grid
is at least twice as near as the next."""
MOSTLY = 0.9
"""The share of a logger's readings that must be that near. The rest may be spot readings; of
irregular times, two thirds are near by chance."""
OWN_ROWS = 0.6
"""Series that each fill this share of a table's rows cannot be taking turns in it."""
MOST_GRIDS = 20
"""How many of the commonest clocks are tried as the one to follow, which bounds the work."""


@dataclass(frozen=True, eq=False)
class Logger:
    """Series that are moved together, with all their times and their step."""

    names: Collection[str]
    times: Array
    step: Any


class ClockShift(NamedTuple):
    """A logger, and how much earlier each of its times becomes."""

    logger: Logger
    by: Array


def lined_up(
    series: dict[str, pd.Series], tables: Sequence[Collection[str]], options: Options, log: Log
) -> dict[str, pd.Series]:
    """Sorted, dated series, on one grid where their clocks are close. `tables` groups their names.

    Unasked, a table moves as a whole, and only a little: the rows of one table are its author's.
    """
    if (options.hold and not options.align) or _share_their_rows(series):
        return series
    if options.align is None and len(tables) > 1:
        loggers = [_logger(names, _union([series[n].index for n in names])) for names in tables]
        if moves := _plan(loggers, asked=False):
            series = _moved(series, moves)
            note = f"{_apart(moves)}, so they were lined up: {_told(moves)}. No value was changed."
            log.doubt(Doubt(note, AS_WRITTEN, {"align": False}))
    if not options.align and _on_fastest_clock(series):
        return series
    readings = {name: values.dropna() for name, values in series.items()}
    moves = _plan([_logger([name], s.index.values) for name, s in readings.items()], asked=True)
    if not moves:
        return series
    moved = _moved(readings, moves)
    if options.align:
        log.note(f"{_apart(moves)}, and were lined up: {_told(moves)}. No value was changed.")
        return moved
    rows = counted(len(_union([values.index for values in moved.values()])), "row")
    note = (
        f"{_apart(moves)}. Times were kept as written, and series are compared only at the times "
        f"that they share. To line them up on {rows}, move {_told(moves, 'by')}."
    )
    log.doubt(Doubt(note, LINE_UP, {"align": True}))
    return series


def _union(indexes: Sequence[Any]) -> Array:
    distinct = [np.asarray(index) for index in {id(index): index for index in indexes}.values()]
    if all(np.array_equal(times, distinct[0]) for times in distinct[1:]):
        return distinct[0]
    times = np.concatenate(distinct)
    times.view("i8").sort()  # many times faster than as dates
    return np.asarray(times[np.append(True, times[1:] != times[:-1])])


def _share_their_rows(series: Mapping[str, pd.Series]) -> bool:
    """Whether they are on one index and fill it too well to take turns, as most files are."""
    index, *others = {id(values.index): values.index for values in series.values()}.values()
    if not all(map(index.equals, others)):
        return False
    most = (1 - OWN_ROWS) * len(index)
    return all(np.isnan(values.to_numpy()).sum() <= most for values in series.values())


def _on_fastest_clock(series: Mapping[str, pd.Series]) -> bool:
    """Whether no two times are closer than one series' step, so that none lies between its own."""
    gaps = np.diff(_union([values.index for values in series.values()]))
    closest = gaps.min() if len(gaps) else None
    tops = (values.iloc[:GLANCE].dropna().index.values for values in series.values())
    return closest is None or any(
        len(top) > FEWEST_INTERVALS and usual_step(top) == closest for top in tops
    )


def _logger(names: Collection[str], times: Array) -> Logger:
    return Logger(names, times, shortest_step(times))


def _plan(loggers: list[Logger], *, asked: bool) -> list[ClockShift]:
    """How each logger that can be lined up moves; nothing unless that brings readings together.

    Daily series are left out, since they go by their dates.
    """
    by_step = defaultdict(list)
    for logger in loggers:
        if logger.step is not None and logger.step < DAY:
            by_step[logger.step].append(logger)
    moves: list[ClockShift] = []
    grids: list[tuple[Any, Any]] = []
    for step, alike in sorted(by_step.items()):
        phases = np.array([_phase(logger.times, EPOCH, step) for logger in alike])
        origin = EPOCH + _common_phase(phases, step, 0.5 if asked else NEAR)
        # A slower logger's times should also be times of the faster ones.
        if finer := next((grid for grid in reversed(grids) if not step % grid[1]), None):
            origin = origin - off_grid(origin, *finer)
        grids.append((origin, step))
        for logger in alike:
            by = shifts(logger.times, origin, step, asked=asked)
            moves += [] if by is None else [ClockShift(logger, by)]
    if len(moves) < 2 or not any(move.by.any() for move in moves):
        return []
    before = len(_union([move.logger.times for move in moves]))
    after = len(_union([move.logger.times - move.by for move in moves]))
    shortest = min(len(move.by) for move in moves if move.by.any())
    # A stray time or two is no clock's doing.
    return moves if before - after >= min(FEWEST_INTERVALS, shortest / 2) else []


def off_grid(times: Any, origin: Any, step: Any) -> Any:
    """How long after the nearest time of a grid each time is. Half a step counts as after."""
    after = (times - origin) % step
    return after - step * (2 * after > step)


def _phase(times: Array, origin: Any, step: Any) -> Any:
    """The median of `off_grid`, taken round the circle so that it may lie near half a step."""
    times = times[:: 1 + len(times) // GLANCE]
    turns = np.exp(2j * np.pi * (off_grid(times, origin, step) / step))
    centre = times[np.real(turns * np.conj(turns.mean())).argmax()]
    return off_grid(centre + _middle(off_grid(times, centre, step)), origin, step)


def _middle(values: Array) -> Any:
    return np.partition(values, len(values) // 2)[len(values) // 2]


def _common_phase(phases: Array, step: Any, reach: float) -> Any:
    """The phase to follow: the round times of the step, or else some logger's own.

    It is within `reach` of most loggers, and leaves those as close together as they really are.
    """

    def merit(phase: Any) -> tuple[int, Any, bool, int, Any]:
        offsets = off_grid(phases, phase, step)
        near = offsets[np.abs(offsets / step) <= reach]
        spread = np.ptp(near) if len(near) else step
        return len(near), -spread, not phase, int((phases == phase).sum()), -(phase % step)

    distinct, counts = np.unique(phases, return_counts=True)
    return max([0 * step, *distinct[np.argsort(-counts, kind="stable")[:MOST_GRIDS]]], key=merit)


def shifts(times: Array, origin: Any, step: Any, *, asked: bool = False) -> Array | None:
    """How much earlier each time must be to lie on a grid; None if too few of them can.

    Of two readings that would meet, the nearer moves.
    """
    offsets = off_grid(times, origin, step)
    if not offsets.any():
        return np.asarray(offsets)
    far = np.abs(offsets / step) > NEAR
    if asked and far.mean() > 0.5:
        # About half a step off, jitter must not send some readings back and others on.
        phase = _phase(times, origin, step)
        offsets = np.where(far, off_grid(times - phase, origin, step) + phase, offsets)
    places = (times - offsets).view("i8")
    order = np.lexsort((np.abs(offsets.view("i8")), places))
    free = np.ones(len(times), dtype=bool)
    free[order[1:]] = places[order[1:]] != places[order[:-1]]
    if not asked:
        free &= ~far
    return np.asarray(offsets * free) if free.mean() >= MOSTLY else None


def _moved(series: dict[str, pd.Series], moves: list[ClockShift]) -> dict[str, pd.Series]:
    moved = dict(series)
    for logger, by in (move for move in moves if move.by.any()):
        whole = pd.DatetimeIndex(logger.times - by)
        for name in logger.names:
            own = series[name].index.values
            index = whole if len(own) == len(whole) else whole[np.searchsorted(logger.times, own)]
            moved[name] = series[name].set_axis(index)
            if not index.is_monotonic_increasing:
                moved[name] = moved[name].sort_index()
    return moved


def _apart(moves: list[ClockShift]) -> str:
    """The start of a sentence on how far apart the clocks are."""
    least, most = min(m.by.min() for m in moves), max(m.by.max() for m in moves)
    exact = len({by for m in moves for by in (m.by.min(), m.by.max())}) == 2
    return f"The clocks are {'' if exact else 'up to '}{describe_duration(most - least)} apart"


def _told(moves: list[ClockShift], joint: str = "moved") -> str:
    names: dict[str, list[str]] = defaultdict(list)
    for logger, by in (move for move in moves if move.by.any()):
        names[describe_shifts(logger.times, by)].extend(logger.names)
    clauses = [f"{listed(some, 3)} {joint} {words}" for words, some in names.items()]
    if len(clauses) > 4:
        others = sum(map(len, list(names.values())[3:]))
        clauses[3:] = [f"{others:,} more series likewise"]
    return "; ".join(clauses)


def describe_shifts(times: Array, by: Array) -> str:
    """How some times move: "4 minutes earlier", or "up to 9 seconds either way from 2024-05-01"."""
    places = np.flatnonzero(by)
    least, most = by[places].min(), by[places].max()
    way = "earlier" if least > 0 else "later" if most < 0 else "either way"
    words = f"{'up to ' * bool(least != most)}{describe_duration(max(most, -least))} {way}"
    return f"{words} from {written(times[places[0]])}" if places[0] >= FEWEST_INTERVALS else words
