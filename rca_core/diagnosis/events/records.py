"""Record values: how rare an event was among the readings at hand, as "the highest in 19 years"."""

from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd

from rca_core.arrays import ROUNDING, Array
from rca_core.diagnosis.events.reference import SEASONAL
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.thresholds import THRESHOLDS
from rca_core.time.index import times_of

YEAR = pd.Timedelta(days=365.25)
PARTS = 5
"""A short frame's records are told in a unit that it holds so often, and span such a part of it."""
FIELDS = ["record_basis", "record", "record_nodes"]

Rarity = tuple[str, Any, tuple[str, ...]]


def records(search: Search, events: pd.DataFrame) -> pd.DataFrame:
    """The `FIELDS` of outlined events: the strongest claim that is true of each.

    "ever": no other reading in the frame is as extreme. "since": none in the `record` before it.
    "dates ever" and "dates since": the same of the mean over its dates, against other years'.
    "count": only `record` other readings at its target are as extreme.
    A node must have readings for half of the frame to claim "ever".
    """
    claims: dict[int, Rarity] = dict.fromkeys(events.index, ("", None, ()))
    felt = events[~events["lesser"] & events["basis"].isin(SEASONAL)]
    for side, its in felt.sort_values("first").groupby("side"):
        first, last = (its[key].to_numpy(dtype=int) for key in ("first", "last"))
        seasonal = (its["basis"] != "record").to_numpy()
        dates = _same_dates(search.frame.index, first, last, seasonal)
        found, rows = np.zeros((4, len(its), len(search.values))), list(its.itertuples())
        for j, (node, readings) in enumerate(search.values.items()):
            near = np.array([_speaks_for(search, node, event) for event in rows])
            faulty, values = search.faulty(node) >= 0, side * readings
            peak = _highest(np.where(faulty, np.nan, values), first, last + 1)
            sound = near & (peak == _highest(values, first, last + 1))
            found[:2, sound, j] = _against_readings(search, values, first[sound], last[sound])
            if dates:
                wrong = np.append(0, np.cumsum(faulty))
                sound = near & (
                    wrong[last + 1] - wrong[first] <= (1 - THRESHOLDS.covered) * (last + 1 - first)
                )
                found[2:, seasonal, j] = np.array(_against_dates(values, *dates)) * sound[seasonal]
        for event, own in zip(rows, found.swapaxes(0, 1), strict=True):
            claim = _claim(search, event.target, *own) or _matches(search, event)
            claims[event.Index] = claim or claims[event.Index]
    return pd.DataFrame(list(claims.values()), events.index, FIELDS, dtype=object)


def _speaks_for(search: Search, node: str, event: Any) -> bool:
    """Whether a node's record tells of an event: any in its basin, unless one node alone saw it."""
    shared = len(event.weights) > 1 and search.basins[node] == search.basins[event.target]
    return shared or node == event.target


def _highest(values: Array, starts: Array, stops: Array) -> Array:
    """The largest value in each stretch of rows; NaN where it has none."""
    found = np.fmax.reduceat(np.append(values, np.nan), np.column_stack([starts, stops]).ravel())
    return np.where(stops > starts, found[::2], np.nan)


def _against_readings(
    search: Search, values: Array, first: Array, last: Array
) -> tuple[Array, Array]:
    """For how many steps with readings each event's peak had not been matched, and if never."""
    blocks, time, times = search.blocks, search.time, times_of(search.frame.index)
    opens, closes, highest = blocks.of_row[first], blocks.of_row[last], blocks.highest(values)
    peak = _highest(values, first, last + 1)
    stands = ~np.isnan(peak) & ~(_highest(values, blocks.bounds[opens], first) >= peak)
    since = _after_last_match(highest, opens, peak)
    seen = np.append(0, np.cumsum(~np.isnan(highest)))
    elapsed = (times[first] - times[blocks.bounds[since]]) / time.step
    back = np.minimum((seen[opens] - seen[since]) * time.length, elapsed)
    later = np.fmax.accumulate(np.append(highest, np.nan)[::-1])[::-1][closes + 1] >= peak
    later |= _highest(values, last + 1, blocks.bounds[closes + 1]) >= peak
    covered = seen[-1] >= np.count_nonzero(np.diff(blocks.bounds)) / 2
    return back * stands, stands & (since == 0) & ~later & covered


def _after_last_match(values: Array, stops: Array, peaks: Array) -> Array:
    """For each stop, the place just after the last value before it that reaches its peak, or 0.

    It steps back by powers of two, over a sparse table of the maxima of stretches of that length.
    """
    maxima = {1: values}
    while 2 * (width := max(maxima)) <= len(values):
        maxima[2 * width] = np.fmax(maxima[width][:-width], maxima[width][width:])
    for width, table in reversed(maxima.items()):
        clear = (stops >= width) & ~(table[np.maximum(stops - width, 0)] >= peaks)
        stops = stops - width * clear
    return stops


def _same_dates(
    index: pd.Index, first: Array, last: Array, which: Array
) -> tuple[Array, Array, Array] | None:
    """Events × years: the rows that each event's dates start and stop at. Then each one's year."""
    if not isinstance(index, pd.DatetimeIndex) or not which.any():
        return None
    index = index.tz_localize(None)
    times, own = index.to_numpy(), index.year.to_numpy()[first[which]] - index[0].year
    months = 12 * (np.arange(index[-1].year - index[0].year + 1) - own[:, None])

    def rows(ends: Array, side: Literal["left", "right"]) -> Array:
        month = times[ends, None].astype("datetime64[M]")
        moved = month + months + (times[ends, None] - month)
        leap = moved >= month + months + 1  # 29 February stands for the 28th
        return np.searchsorted(times, moved - leap * np.timedelta64(1, "D"), side)

    return rows(first[which], "left"), rows(last[which], "right"), own


def _against_dates(values: Array, starts: Array, stops: Array, own: Array) -> tuple[Array, Array]:
    """Of how many years up to its own each event's mean is the highest, and if of all."""
    sums, counts = (np.append(0, np.cumsum(a)) for a in (np.nan_to_num(values), ~np.isnan(values)))
    count, year = counts[stops] - counts[starts], np.arange(starts.shape[1]) - own[:, None]
    means = (sums[stops] - sums[starts]) / np.maximum(count, 1)
    mine = means[year == 0][:, None]
    known = count >= np.maximum(THRESHOLDS.covered * (stops - starts)[year == 0], 1)[:, None]
    stands = known & (means < mine - ROUNDING * np.abs(mine)) & known[year == 0][:, None]
    run = -np.where(~stands & (year < 0), year, -own[:, None] - 1).max(axis=1)
    enough = known.sum(axis=1) >= max(THRESHOLDS.fewest, year.shape[1] / 2)
    return run * (run >= THRESHOLDS.fewest), enough & (stands.sum(axis=1) == known.sum(axis=1) - 1)


def _claim(
    search: Search, target: str, steps: Array, ever: Array, years: Array, every_year: Array
) -> Rarity | None:
    """The claim by the time of year if there is one, and else by the readings as they are."""
    times, time = times_of(search.frame.index), search.time
    felt = list(search.values).index(target)
    whole, dated = (times[-1] - times[0]) / time.step + 1, np.isfinite(time.per_day)
    step = pd.Timedelta(time.step) if dated else time.step
    prefix, unit, best = "dates ", YEAR, _strongest(years, every_year > 0, felt)
    if best is None and len(times) * THRESHOLDS.notable >= 1:
        units = [YEAR, pd.Timedelta(days=1), pd.Timedelta(hours=1)] * bool(dated)
        prefix, unit = "", next((u for u in units if whole * step >= PARTS * u), step)
        worth_saying = steps >= min(
            whole / PARTS, THRESHOLDS.fewest * YEAR / step if dated else np.inf
        )
        best = _strongest(worth_saying * steps // (unit / step), ever > 0, felt)
    if best is None:
        return None
    count, which = best
    nodes = tuple(compress(search.values, which))
    basis, length = ("since", count * unit) if count else ("ever", round(whole) * step)
    return prefix + basis, length, nodes


def _matches(search: Search, event: Any) -> Rarity | None:
    """How many other readings at the target are as extreme, if that is very few."""
    values = event.side * search.values[event.target]
    others = np.count_nonzero(values >= values[event.top]) - 1
    few = 0 < others <= THRESHOLDS.notable * np.count_nonzero(~np.isnan(values))
    return ("count", others, (event.target,)) if few and event.basis == "record" else None


def _strongest(back: Array, ever: Array, felt: int) -> tuple[int, Array] | None:
    """The length of the claim with most nodes × length, and its nodes. Zero stands for "ever".

    A record at the node where the event was `felt` is always worth telling.
    """
    lengths = np.unique(back[back > 0])[::-1]
    holds = back >= lengths[:, None]
    merit = holds.sum(axis=1) * lengths
    if ever[felt] or (ever.any() and ever.sum() * lengths.max(initial=0) >= merit.max(initial=0)):
        return 0, ever
    return (int(lengths[merit.argmax()]), holds[merit.argmax()]) if len(lengths) else None
