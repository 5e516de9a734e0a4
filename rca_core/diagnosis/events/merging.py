"""Events that are one though their gauges lie far apart, as when one storm hits two rivers."""

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.reference import RECORD, SUSTAINED, UPSTREAM
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.severity import critical_importance, severity
from rca_core.diagnosis.events.thresholds import THRESHOLDS


def merged(search: Search, parts: pd.DataFrame) -> pd.DataFrame:
    """The parts, with each event of the main list holding the smaller ones that belong to it.

    Those are the highs or the lows of the same dates in its basin, and the unexpected rises
    upstream of a flood, which are its beginnings. Surprises that follow each other at a node, as a
    rise and its end do, are one.
    """
    count = 0
    while count != (count := parts["event"].nunique()):  # a merged event has new dates
        parts = _merged_once(search, parts)
    return parts


def _merged_once(search: Search, parts: pd.DataFrame) -> pd.DataFrame:
    events = _summary(search, parts)
    first, last, side, node, basin, surprise, size = (
        events[name].to_numpy()
        for name in ("first", "last", "side", "node", "basin", "surprise", "size")
    )
    floods = parts[(parts["basis"] == RECORD) & (parts["side"] > 0)].groupby("event")["node"]
    flooded, reach = floods.unique().to_dict(), search.time.reach
    host = np.arange(len(events))
    for k in np.flatnonzero(size >= critical_importance(search)):
        if host[k] != k:
            continue
        near = np.flatnonzero((first <= last[k] + reach) & (last >= first[k] - reach))
        free = near[(host[near] == near) & (size[near] < size[k])]
        close, others = free[surprise[free]], free[~surprise[free]]
        if surprise[k]:
            host[close[node[close] == node[k]]] = k
            continue
        twins = others[(side[others] == side[k]) & (basin[others] == basin[k])]
        shared = np.minimum(last[twins], last[k]) - np.maximum(first[twins], first[k]) + 1
        longer = np.maximum(last[twins] - first[twins], last[k] - first[k]) + 1
        host[twins[shared >= THRESHOLDS.same_dates * longer]] = k
        if last[k] - first[k] >= THRESHOLDS.window:  # a season, which explains no sudden rise
            continue
        below = {search.names[j] for j in flooded.get(events.index[k], ())}
        for rise in close[side[close] > 0]:
            if not below.isdisjoint(search.below(search.names[node[rise]])):
                host[rise] = k
    return parts.assign(event=parts["event"].map(pd.Series(events.index[host], events.index)))


def _summary(search: Search, parts: pd.DataFrame) -> pd.DataFrame:
    """By event, largest first: its blocks, the side and node that lead it, and its `size`.

    It is a `surprise` if a residual outweighs the rest, and it holds no flood or drought.
    """
    sizes = severity(search, parts)
    dry = sizes.index.isin(parts["event"][parts["basis"] == SUSTAINED])
    rare = parts[parts["basis"] == RECORD].groupby("event")["node"].nunique()
    flood = sizes.index.isin(rare.index[rare > 1])
    surprise = (sizes["residual"] > sizes["marginal"]) & ~dry & ~flood
    leading = parts[(parts["basis"] == UPSTREAM) == parts["event"].map(surprise)]
    events = leading.sort_values("weight", kind="stable").groupby("event").agg(
        first=("first", "min"), last=("last", "max"), side=("side", "last"), node=("node", "last")
    )  # fmt: skip
    basins: Array = np.array([search.basins[name] for name in search.names])
    return events.assign(
        first=search.blocks.of_row[events["first"]],
        last=search.blocks.of_row[events["last"]],
        basin=basins[events["node"]],
        surprise=surprise,
        size=sizes[["residual", "marginal"]].max(axis=1),
    ).sort_values("size", ascending=False, kind="stable")
