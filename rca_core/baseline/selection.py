"""Fitting a series' regression on its neighbours: forward selection among the nearest gauges, then
iteratively reweighted least squares, so that faults and floods in training count little."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.lags import TravelTimes
from rca_core.baseline.neighbours import TAPS, WINDOWS, Regression, Residuals
from rca_core.baseline.profile import FEWEST_READINGS
from rca_core.baseline.record import Record
from rca_core.baseline.robust import t_scale, t_weights

NEAREST = 32
"""Neighbours are chosen among so many nearest nodes, which keeps the work linear in nodes."""
MOST_NEIGHBOURS, MOST_LINKED = 7, 5
"""More add little. Up to so many directly linked ones are taken whatever they explain."""
ROWS_A_NEIGHBOUR = 10 * TAPS
"""Ten rows for each coefficient, the usual rule."""
LEAST_GAIN = 0.005
"""The share of the unexplained changes that a further neighbour must explain."""


def nearby(
    graph: nx.DiGraph, node: str, lags: TravelTimes, rank: Mapping[str, int]
) -> dict[str, int]:
    """The nearest nodes, each with the steps by which it sees the same water earlier."""
    earlier, ways = {node: 0}, {node: ""}
    both_ways = nx.generic_bfs_edges(
        graph, node, lambda n: iter(sorted(nx.all_neighbors(graph, n), key=rank.__getitem__))
    )
    for near, far in islice(both_ways, NEAREST):
        up = graph.has_edge(far, near)
        ways[far] = ways[near] + "du"[up]
        earlier[far] = earlier[near] + (lags[far, near] if up else -lags[near, far])
    # Far along another branch, a gauge shares this one's weather rather than its water.
    return {n: earlier[n] * (len(way) <= 2 or len(set(way)) == 1) for n, way in ways.items() if way}


def damped_changes(values: Array) -> Array:
    """Changes of unit norm, damped so that a few large ones do not decide, and 0 where unknown."""
    changes = np.nan_to_num(np.diff(values))
    changes = np.arcsinh(changes / (2 * np.abs(changes).mean() + 1e-12))
    return changes / (np.linalg.norm(changes) + 1e-12)


def choose(
    record: Record,
    node: str,
    graph: nx.DiGraph,
    near: Mapping[str, int],
    changes: Mapping[str, Array],
) -> dict[str, int]:
    """The nodes linked to this one, then whichever others explain most of its changes."""
    names = [name for name in near if name in changes]
    table = np.array([*(np.roll(changes[n], near[n]) for n in names), changes[node]])
    products = (table @ table.T).astype(float)
    linked = set(nx.all_neighbors(graph, node))
    rows = ~np.isnan(record.values[node])
    own_rows = max(rows.sum(), 1)
    chosen: dict[str, int] = {}
    tried = np.zeros(len(names), dtype=bool)
    while len(chosen) < MOST_NEIGHBOURS and not tried.all():
        gains = products[-1, :-1] ** 2 / (products.diagonal()[:-1] * products[-1, -1] + 1e-9)
        due = [n in linked and len(chosen) < MOST_LINKED for n in names]
        gains = np.where(tried, -1, gains + due)
        best = int(gains.argmax())
        if gains[best] < max(LEAST_GAIN, ROWS_A_NEIGHBOUR / 2 / own_rows) and not due[best]:
            break
        name, tried[best] = names[best], True
        shared = rows & ~np.isnan(record.window(name, -near[name], record.size - near[name]))
        if shared.sum() >= max(own_rows / 3, ROWS_A_NEIGHBOUR * (len(chosen) + 1)):
            chosen[name], rows = near[name], shared
            products -= np.outer(products[best], products[best]) / (products[best, best] + 1e-9)
    return chosen


def taps_around(lag: int) -> tuple[int, ...]:
    """The lags at which a neighbour enters. The longer a wave travels, the more it spreads."""
    width = max(abs(lag) // 3, 1)
    return lag - width, lag, lag + 1, lag + 1 + width


def fit_regression(
    record: Record, node: str, chosen: Sequence[tuple[str, int]], below: frozenset[str]
) -> Regression:
    """The regression on the `chosen` neighbours and lags, less the last ones if rows are few."""
    names, lags = tuple(name for name, _ in chosen), tuple(taps_around(lag) for _, lag in chosen)
    regression = Regression(node, names, lags, below.intersection(names), np.eye(3))
    taps, values = regression.taps(record, 0, record.size), record.window(node, -1, record.size)
    table = np.vstack([np.ones(record.size), values[:-1], *taps, values[1:]])
    complete = ~np.isnan(table.sum(axis=0))
    if chosen and complete.sum() < max(FEWEST_READINGS, ROWS_A_NEIGHBOUR * len(chosen) / 2):
        return fit_regression(record, node, chosen[:-1], below)
    table, profile = table.compress(complete, axis=1), record.profiles[node]
    activity = regression.activity(record, taps)[0][complete]
    centred, rounding = activity - activity.mean(), profile.resolution_at(table[-1]) / 2
    weights = 1 / (1 + (np.abs(table[1:]).max(axis=0) / 3) ** 4)  # rows far out have leverage
    weighted = np.empty_like(table)
    for _ in range(3):
        np.multiply(table, np.sqrt(weights / weights.sum()), out=weighted)
        regression = replace(regression, moments=weighted @ weighted.T)
        coefficients, error = regression.solve()
        sizes = np.hypot(
            table[-1] - coefficients @ table[:-1], np.maximum(rounding, profile.typical_change / 50)
        )
        slope = float(np.clip(centred @ np.log(sizes) / (centred @ centred + 1e-9), 0, 1))
        unit = t_scale(sizes / np.exp(slope * activity))
        weights = t_weights(sizes, unit * np.exp(slope * activity))
    regression = replace(regression, heteroscedasticity=(float(np.log(unit / error)), slope))
    residuals = regression.residuals(record, 0, record.size).locally_scaled()
    return replace(regression, inflations=_inflations(residuals))


def _inflations(residuals: Residuals) -> tuple[float, ...]:
    """From the differences between the means of adjacent windows, as in Allan's variance."""
    weights = residuals.mean_weights()
    totals, sums = np.cumsum(weights), np.cumsum(weights * np.nan_to_num(residuals.values))
    found = [1.0]
    for length in WINDOWS:
        if np.count_nonzero(weights) < 8 * length:  # too few windows, so assume the worst
            found.append(2 * found[-1])
            continue
        total, added = (a[:: length // 2][2:] - a[:: length // 2][:-2] for a in (totals, sums))
        total = np.where(total > 0, total, np.nan)
        means, variances = added / total, 1 / total
        contrasts = (means[2:] - means[:-2]) / np.sqrt(variances[2:] + variances[:-2])
        found.append(float(np.fmax(t_scale(contrasts), found[-1])))
    return tuple(found[1:])
