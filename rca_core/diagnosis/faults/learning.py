"""Learning each node's relation to its neighbours from the training period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.balance import Balance, fit_balance
from rca_core.diagnosis.faults.gross import gross_suspects
from rca_core.diagnosis.faults.habits import FEWEST_READINGS, Habit, habit_of
from rca_core.diagnosis.faults.record import Record, median, record_of
from rca_core.diagnosis.faults.relation import (
    FREEDOM,
    SLOW_LENGTHS,
    TAPS,
    Misfit,
    Relation,
    local_spread,
    steady_weights,
)
from rca_core.equations.network import Network
from rca_core.graph import causal_order
from rca_core.threads import for_each
from rca_core.time.grid import on_grid

BLOCKS, BLOCK = 6, 1200
"""A longer training period is sampled in so many blocks of so many steps, evenly spaced."""
LONGEST_LAG = 100
NEAREST = 32
"""Neighbours are chosen among so many nearest nodes, which keeps the work linear in nodes."""
MOST_NEIGHBOURS = 7
MOST_LINKED = 5
ROWS_A_NEIGHBOUR = 10 * TAPS


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What is normal for each node that can be judged. `lags` are the edges' travel times."""

    graph: nx.DiGraph
    habits: Mapping[str, Habit]
    relations: Mapping[str, Relation]
    balances: Mapping[str, Balance]
    lags: Mapping[tuple[str, str], int]

    def linked(self, node: str) -> dict[str, int]:
        """The steps that water takes to each node linked to this one, negative for those above."""
        edges = [*self.graph.in_edges(node), *self.graph.out_edges(node)]
        timed = [(u, v, self.lags[u, v]) for u, v in edges if (u, v) in self.lags]
        return {v if u == node else u: lag if u == node else -lag for u, v, lag in timed}

    def children(self, node: str) -> list[str]:
        """The nodes just below this one whose relations use it."""
        below = sorted(self.graph.successors(node), key=str)
        return [n for n in below if n in self.relations and node in self.relations[n].neighbours]


def knowledge_of(network: Network) -> Knowledge:
    """It rests on the training period and the graph alone, so it is the same under each method."""
    return network.keep("faults", None, lambda: _learn(network))


def _learn(network: Network) -> Knowledge:
    graph = network.graph
    grid = on_grid(network.training, causal_order(graph), network.step, 0)
    readings = {node: _sample(column) for node, column in grid.values.items()}
    size = len(next(iter(readings.values())))
    habits = {node: habit for node, column in grid.values.items() if (habit := habit_of(column))}
    gross = list(gross_suspects(record_of(readings, habits, size), graph))
    for suspect in gross:
        readings[suspect.node][suspect.first : suspect.stop] = np.nan
    for node in {s.node for s in gross if s.stop - s.first > size / 200}:
        habits[node] = habit_of(readings[node]) or habits[node]
    record = record_of(readings, habits, size)
    changes = {node: _changes(levels) for node, levels in record.levels.items()}
    lags = {(u, v): _travel_time(changes[u], changes[v]) for u, v in graph.subgraph(habits).edges}

    def learn(node: str) -> tuple[Relation, Balance | None]:
        nearby = _nearby(graph, node, lags)
        judged = {n: nearby[n] for n in nearby if n in habits}
        chosen = _choose(record, node, graph, judged, changes)
        below = frozenset(n for n in chosen if nx.has_path(graph, node, n))
        parents = {
            n: tuple(k for k in _taps(lag) if k >= 0)
            for n, lag in chosen.items()
            if graph.has_edge(n, node)
        }
        return _fit(record, node, chosen, below), fit_balance(record, node, parents)

    learnt = for_each(learn, habits, grid.size)
    relations = {node: relation for node, (relation, _) in learnt.items()}
    balances = {node: balance for node, (_, balance) in learnt.items() if balance}
    return Knowledge(graph, habits, relations, balances, lags)


def _sample(column: Array) -> Array:
    if len(column) <= BLOCKS * BLOCK:
        return column.copy()
    starts = np.linspace(0, len(column) - BLOCK, BLOCKS).astype(int)
    gap = np.full(LONGEST_LAG, np.nan)
    return np.concatenate([part for s in starts for part in (column[s : s + BLOCK], gap)])


def _changes(levels: Array) -> Array:
    """Changes of level, softened so that a few large ones do not decide, and 0 where unknown."""
    changes = np.nan_to_num(np.diff(levels))
    changes = np.arcsinh(changes / (2 * np.abs(changes).mean() + 1e-12))
    return changes / (np.linalg.norm(changes) + 1e-12)


def _travel_time(above: Array, below: Array) -> int:
    size = 1 << (len(above) + LONGEST_LAG).bit_length()
    longest = min(len(above) // 10, LONGEST_LAG)
    echo = np.fft.irfft(np.fft.rfft(below, size) * np.fft.rfft(above, size).conj())[: longest + 1]
    # A daily cycle echoes at every whole day, so a later echo must be clearly the stronger.
    lag = int(np.argmax(np.abs(echo) * np.linspace(1, 0.7, len(echo))))
    return lag if abs(echo[lag]) > 5 / np.sqrt(len(above)) else 0


def _nearby(graph: nx.DiGraph, node: str, lags: Mapping[tuple[str, str], int]) -> dict[str, int]:
    """The nearest nodes, each with the steps by which it sees the same water earlier."""
    earlier, ways = {node: 0}, {node: ""}
    both_ways = nx.generic_bfs_edges(
        graph, node, lambda n: iter(sorted(nx.all_neighbors(graph, n), key=str))
    )
    for near, far in islice(both_ways, NEAREST):
        up = graph.has_edge(far, near)
        ways[far] = ways[near] + "du"[up]
        earlier[far] = earlier[near] + (
            lags.get((far, near), 0) if up else -lags.get((near, far), 0)
        )
    # Far along another branch, a gauge shares this one's weather rather than its water.
    return {n: earlier[n] * (len(way) <= 2 or len(set(way)) == 1) for n, way in ways.items() if way}


def _choose(
    record: Record,
    node: str,
    graph: nx.DiGraph,
    nearby: Mapping[str, int],
    changes: Mapping[str, Array],
) -> dict[str, int]:
    """The nodes linked to this one, then whichever others explain most of its changes."""
    names = list(nearby)
    table = np.array([*(np.roll(changes[n], nearby[n]) for n in names), changes[node]])
    products = (table @ table.T).astype(float)
    linked = set(nx.all_neighbors(graph, node))
    rows = ~np.isnan(record.levels[node])
    own_rows = rows.sum()
    chosen: dict[str, int] = {}
    tried = np.zeros(len(names), dtype=bool)
    while len(chosen) < MOST_NEIGHBOURS and not tried.all():
        gains = products[-1, :-1] ** 2 / (products.diagonal()[:-1] * products[-1, -1] + 1e-9)
        due = [n in linked and len(chosen) < MOST_LINKED for n in names]
        gains = np.where(tried, -1, gains + due)
        best = int(gains.argmax())
        if gains[best] < max(0.005, 20 / own_rows) and not due[best]:
            break
        name, tried[best] = names[best], True
        shared = rows & ~np.isnan(record.window(name, -nearby[name], record.size - nearby[name]))
        if shared.sum() >= max(own_rows / 3, ROWS_A_NEIGHBOUR * (len(chosen) + 1)):
            chosen[name], rows = nearby[name], shared
            products -= np.outer(products[best], products[best]) / (products[best, best] + 1e-9)
    return chosen


def _taps(lag: int) -> tuple[int, ...]:
    """The longer a wave travels, the more it spreads."""
    width = max(abs(lag) // 3, 1)
    return lag - width, lag, lag + 1, lag + 1 + width


def _fit(record: Record, node: str, chosen: Mapping[str, int], below: frozenset[str]) -> Relation:
    """Least squares, reweighted so that faults and floods in the training period count little."""
    usual = np.array([record.habits[n].usual for n in chosen], dtype=np.float32)
    lags = tuple(_taps(lag) for lag in chosen.values())
    relation = Relation(node, tuple(chosen), lags, below, usual, np.eye(3))
    taps, levels = relation.taps(record, 0, record.size), record.window(node, -1, record.size)
    table = np.vstack([np.ones(record.size), levels[:-1], *taps, levels[1:]])
    complete = ~np.isnan(table.sum(axis=0))
    if chosen and complete.sum() < max(FEWEST_READINGS, ROWS_A_NEIGHBOUR * len(chosen) / 2):
        return _fit(record, node, dict(list(chosen.items())[:-1]), below)
    if not complete.all():
        table, taps = table.compress(complete, axis=1), taps.compress(complete, axis=2)
    changes = np.abs(np.diff(taps, axis=1)).sum(axis=1)
    activity = relation.activity(changes, np.zeros(changes.shape, dtype=bool))
    habit, everything = record.habits[node], (2 << len(chosen)) - 1
    least = np.maximum(habit.grain(table[-1]) / 2, habit.usual / 50)
    weights = 1 / (1 + (np.abs(table[1:]).max(axis=0) / 3) ** 4)
    for _ in range(3):
        weighted = table * np.sqrt(weights / weights.sum())
        relation = replace(relation, moments=weighted @ weighted.T)
        coefficients, scatter = relation.solve(everything)
        sizes = np.hypot(table[-1] - coefficients @ table[:-1], least)
        centred = activity - activity.mean()
        slope = float(np.clip(centred @ np.log(sizes) / (centred @ centred + 1e-9), 0, 1))
        spread = np.exp(slope * activity)
        unit = median(sizes / spread) / 0.7
        weights = 1 / (FREEDOM * (unit * spread) ** 2 + sizes**2)
    relation = replace(relation, liveliness=(float(np.log(unit / scatter)), slope))
    misfit = relation.misfit(record, 0, record.size)
    scores = misfit.left / misfit.spread
    apart, together = (median(np.abs(scores[1:] + sign * scores[:-1])) ** 2 for sign in (-1, 1))
    echo = float(np.fmax((together - apart) / (together + apart + 1e-12), 0))
    return replace(relation, slow=_slowness(misfit), echo=echo)


def _slowness(misfit: Misfit) -> tuple[float, ...]:
    weights = steady_weights(misfit.left, local_spread(misfit)).astype(float)
    totals, sums = np.cumsum(weights), np.cumsum(weights * np.nan_to_num(misfit.left))
    slow = [1.0]
    for length in SLOW_LENGTHS:
        if np.count_nonzero(weights) < 8 * length:
            slow.append(2 * slow[-1])
            continue
        stride = length // 2
        total, added = (a[::stride][2:] - a[::stride][:-2] for a in (totals, sums))
        total = np.where(total > 0, total, np.nan)
        contrast = (added[2:] / total[2:] - added[:-2] / total[:-2]) / np.sqrt(
            1 / total[2:] + 1 / total[:-2]
        )
        slow.append(float(np.fmax(median(np.abs(contrast)) / 0.7, slow[-1])))
    return tuple(slow[1:])
