"""How rare an event was, as a fact about the readings at hand: "the highest in 19 years"."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.cells import Record
from rca_core.time.index import times_of

YEAR = pd.Timedelta(days=365.25)
COVERED = 0.8
"""The share of an event's dates that another year must have readings for, to be compared."""
FEWEST_YEARS = 3
FIELDS = ["record_basis", "record", "record_nodes"]
NONE = ("", None, ())


def records(record: Record, events: pd.DataFrame) -> pd.DataFrame:
    """The `FIELDS` of outlined events: the strongest claim that is true of each.

    "ever": no other reading in the frame is as extreme. "since": none in the `record` before it.
    "dates ever" and "dates since": the same of the mean over its dates, against other years'.
    """
    claims = dict.fromkeys(events.index, NONE)
    every, events = events.index, events[~events["lesser"] & (events["basis"] != "upstream")]
    nodes = list(record.values)
    times, step = times_of(record.frame.index), record.normal.pace.step
    yearly = isinstance(record.frame.index, pd.DatetimeIndex)
    windows = {
        e.Index: _same_dates(record.frame.index, e)
        for e in events.itertuples()
        if yearly and e.basis != "record"
    }
    # Events × nodes: how far back each is a record, and whether for the whole frame.
    back, years = np.zeros((2, len(events), len(nodes)))
    ever, every_year = np.zeros((2, len(events), len(nodes)), dtype=bool)
    for j, node in enumerate(nodes):
        values, faulty = record.values[node], record.faulty(node) >= 0
        extremes = {side: record.blocks.highest(side * values) for side in set(events["side"])}
        sums, counts = (
            np.append(0, np.cumsum(a)) for a in (np.nan_to_num(values), ~np.isnan(values))
        )
        for i, e in enumerate(events.itertuples()):
            if (
                record.basins[node] == record.basins[e.target]
                and not faulty[e.first : e.last + 1].any()
            ):
                back[i, j], ever[i, j] = _against_readings(
                    record, times, values, extremes[e.side], e
                )
                if e.Index in windows:
                    years[i, j], every_year[i, j] = _against_dates(
                        sums, counts, *windows[e.Index], e.side
                    )
    whole = (times[-1] - times[0]) / step + 1
    for i, key in enumerate(events.index):
        claim = _strongest(np.where(years[i] >= FEWEST_YEARS, years[i], 0), every_year[i])
        basis, unit = "dates ", YEAR
        if claim is None:
            size, unit = _unit(record, whole, back[i].max())
            long = back[i] >= min(
                whole / 5, record.normal.pace.blocks_in(730) * record.normal.pace.rows
            )
            basis, claim = (
                "",
                _strongest(
                    np.where(long & (whole >= 100), back[i] // size, 0), ever[i] & (whole >= 100)
                ),
            )
        if claim is not None:
            kind, count, which = claim
            claims[key] = basis + kind, count * unit, tuple(compress(nodes, which))
    return pd.DataFrame(list(claims.values()), every, FIELDS, dtype=object)


def _unit(record: Record, whole: float, longest: float) -> tuple[float, Any]:
    """The unit to round a claim down to: in steps, and as it is reported."""
    step = record.normal.pace.step
    if not record.normal.pace.dated:
        return 1, step
    units = YEAR, pd.Timedelta(days=1), pd.Timedelta(hours=1), pd.Timedelta(step)
    unit = next((u for u in units if max(longest, whole / 5) * step >= 2 * u), units[-1])
    return unit / step, unit


def _against_readings(
    record: Record, times: Array, values: Array, extremes: Array, event: Any
) -> tuple[float, bool]:
    """For how many steps with readings the event's extreme had not been matched, and if never."""
    blocks, side = record.blocks, event.side
    during = side * values[event.first : event.last + 1]
    if np.isnan(during).all():
        return 0, False
    top = event.first + int(np.nanargmax(during))
    peak, first, last = side * values[top], blocks.of_row[event.first], blocks.of_row[event.last]
    if (side * values[blocks.bounds[first] : event.first] >= peak).any():
        return 0, False
    matched = np.flatnonzero(extremes[:first] >= peak)
    since = matched[-1] + 1 if len(matched) else 0
    seen, pace = ~np.isnan(extremes), record.normal.pace
    back = min(
        seen[since:first].sum() * pace.rows, (times[top] - times[blocks.bounds[since]]) / pace.step
    )
    later = (side * values[event.last + 1 : blocks.bounds[last + 1]] >= peak).any() or (
        extremes[last + 1 :] >= peak
    ).any()
    return back, not len(matched) and not later and seen.sum() >= np.count_nonzero(
        np.diff(blocks.bounds)
    ) / 2


def _same_dates(index: pd.DatetimeIndex, event: Any) -> tuple[Array, Array, int]:
    """The rows that the event's dates begin and stop at in each year, and which year is its own."""
    index = index.tz_localize(None)
    start, end = index[event.first], index[event.last]
    shifts = range(index[0].year - start.year, index[-1].year - start.year + 1)
    starts, ends = ([time + pd.DateOffset(years=k) for k in shifts] for time in (start, end))
    return index.searchsorted(starts), index.searchsorted(ends, "right"), shifts.index(0)


def _against_dates(
    sums: Array, counts: Array, starts: Array, stops: Array, own: int, side: int
) -> tuple[int, bool]:
    """Of how many years up to its own the event's mean is the most extreme, and if of all."""
    count = counts[stops] - counts[starts]
    if count[own] < COVERED * (stops[own] - starts[own]):
        return 0, False
    means = side * (sums[stops] - sums[starts]) / np.maximum(count, 1)
    known = count >= COVERED * count[own]
    beaten = known & (means < means[own] - 1e-9 * abs(means[own]))
    run = int(np.argmin(np.append(beaten[:own][::-1], False))) + 1
    enough = known.sum() >= max(FEWEST_YEARS, len(known) / 2)
    return run, bool(enough and beaten.sum() == known.sum() - 1)


def _strongest(back: Array, ever: Array) -> tuple[str, int, Array] | None:
    """The claim with most to it, by how many nodes it holds at and how long it reaches back."""
    lengths = np.unique(back[back > 0])
    holds = back >= lengths[:, None]
    merit = holds.sum(axis=1) * lengths
    if ever.any() and (not len(lengths) or 1.5 * ever.sum() * lengths[-1] >= merit.max()):
        return "ever", 0, ever
    if not len(lengths):
        return None
    best = len(merit) - 1 - merit[::-1].argmax()
    return "since", int(lengths[best]), holds[best]
