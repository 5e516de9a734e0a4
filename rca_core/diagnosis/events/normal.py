"""What the training period says is ordinary at each node, in each way that it can be unusual."""

from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

from rca_core.arrays import Array
from rca_core.diagnosis.events.pace import Blocks, Pace, in_order, order_of, pace_of
from rca_core.diagnosis.events.seasons import Calendar, Seasons, fit_seasons
from rca_core.equations.empirical import Empirical
from rca_core.equations.network import Network
from rca_core.graph import causal_order
from rca_core.threads import for_each
from rca_core.time.frames import readings
from rca_core.time.grid import Grid
from rca_core.time.index import times_of

RARE = 1 / 200
"""A block is unusual if its extreme is passed in no more than this share of blocks."""
RARE_SURPRISE = 1 / 800
"""The same for a surprise given upstream, which has two sides and comes by chance at each node."""
RARE_SPELL = 1 / 30
"""The same for the mean over a window, of which a record holds far fewer."""
WINDOW = 30
"""The blocks in that window: a month, for a river."""
FEWEST_WINDOWS = 6
FEWEST_READINGS = 10
ENOUGH_YEARS = 8
BY_FLOW = 0.2
"""A gauge counts by this power of its mean flow: twice as much with thirty times the water."""
IN_STEP, MOST_IN_STEP = 0.5, 6
"""Nodes whose changes correlate this much share their weather; each is tied to so many others."""

Signal = tuple[str, int]
"""What a reading is judged against, and on which side."""


class Tail:
    """How rare the high values of some quantity are."""

    def __init__(self, sample: Array, chance: float) -> None:
        self._nats = -np.log(chance)
        self._law = Empirical(sample) if np.ptp(sample) > 1e-12 * np.abs(sample).max() else None
        if self._law is None:
            self.level = float(sample.max() + 1e-9 * abs(sample.max()))
            return
        self.level = float(self._law.from_normal(np.array([-ndtri(chance)]))[0])

    def excess(self, values: Array) -> Array:
        """The nats by which values above `level` are rarer than it."""
        if self._law is None:  # it never moved before, so any move is strong evidence
            return np.full(len(values), 2 * self._nats)
        return np.maximum(self._law.score(values, "upper") - self._nats, 1e-3)


@dataclass(frozen=True)
class LowSpells:
    """How rare a low mean over a window is. Few windows are independent, hence Student's t."""

    middle: float
    spread: float
    freedom: float
    low: float
    """A single block counts toward a spell if it is under this."""

    def excess(self, means: Array) -> Array:
        """The nats by which each mean is rarer than `RARE_SPELL`; zero if it is not."""
        t = (means - self.middle) / (self.spread * np.sqrt(1 + 4 / self.freedom))
        excess, low = np.zeros(len(t)), t < -1.5
        excess[low] = np.log(RARE_SPELL / np.maximum(stdtr(self.freedom, t[low]), 1e-300))
        return np.maximum(excess, 0)


@dataclass(frozen=True, eq=False)
class Usual:
    """One node's ordinary behaviour."""

    seasons: Seasons
    tails: dict[Signal, Tail]
    spells: LowSpells | None


@dataclass(frozen=True, eq=False)
class Normal:
    """Every node's ordinary behaviour. Nodes are numbered as in `names`.

    `near` ties each to its parents and children, and `related` also to those that share a child or
    its weather: unusual readings at related nodes at one time are one event. `heads` have no
    parents. `sizes` say how much each node counts: in a river, the larger gauges count for more.
    """

    names: list[str]
    pace: Pace
    usual: dict[str, Usual]
    near: list[list[int]]
    related: list[list[int]]
    heads: list[int]
    sizes: Array


def is_river(network: Network) -> bool:
    """Whether the readings behave as a river's flows do."""
    return network.keep("is a river", None, lambda: _is_river(network))


def normal_of(network: Network, frame: pd.DataFrame) -> Normal:
    """Learn it once: from training, or from a sorted frame if only that has years enough.

    With two Junes to go by, every other June looks like a drought.
    """
    trained, held = _years(network.training.index), _years(frame.index)
    if trained >= ENOUGH_YEARS or held < max(2 * trained, 3):
        return network.keep("normal for events", None, lambda: _learn(network, network.training), 2)
    frame = frame[[node for node in causal_order(network.graph) if node in frame]]
    sums = np.array([np.nansum(column) for column in readings(frame, list(frame)).values()])
    key = frame.index[0], frame.index[-1], len(frame), sums.tobytes()
    return network.keep("normal for events", key, lambda: _learn(network, frame), 2)


def _years(index: pd.Index) -> float:
    """How many years' worth of months have a row."""
    times = times_of(index)
    if times.dtype.kind != "M" or not len(times):
        return 0.0
    months = np.bincount((times - times.min()).astype("timedelta64[D]").astype(int) // 30)
    return np.count_nonzero(months) * 30 / 365.25


def surprises(network: Network, node: str, grid: Grid) -> Array:
    """What a node's equation leaves unexplained in each row, for the spread expected there."""
    return network.equations[node].noises(grid)[grid.places]


def window_means(means: Array) -> Array:
    """The mean of the window that ends at each block, where most of it has readings."""
    return np.asarray(pd.Series(means).rolling(WINDOW, min_periods=WINDOW * 2 // 3).mean())


def _learn(network: Network, reference: pd.DataFrame) -> Normal:
    reference, names = in_order(reference), causal_order(network.graph)
    pace = pace_of(network, reference)
    blocks, calendar = Blocks(reference.index, pace), Calendar(reference.index)
    usual, changes = {}, np.zeros((len(names), blocks.count - 1), dtype=np.float32)
    columns = readings(reference, [node for node in names if node in reference])
    judged = [
        node
        for node, column in columns.items()
        if np.count_nonzero(~np.isnan(column))
        >= (1 if node in network.equations else FEWEST_READINGS)
    ]
    learnt = for_each(lambda node: _usual(columns[node], calendar, blocks), judged, len(reference))
    for j, node in enumerate(names):
        if node in learnt:
            usual[node], changes[j] = learnt.pop(node)
    training = in_order(network.training)
    blocks, grid = Blocks(training.index, pace), network.grid(training)

    def add_surprises(node: str) -> None:
        noises = surprises(network, node, grid)
        for side in (1, -1):
            _add_tail(usual[node], ("upstream", side), blocks.highest(side * noises), RARE_SURPRISE)

    for_each(add_surprises, [node for node in usual if node in network.equations], grid.size)
    graph = nx.relabel_nodes(network.graph, {name: j for j, name in enumerate(names)})
    near = nx.Graph(graph)
    related = nx.Graph(near)
    for j in graph:
        related.add_edges_from(combinations(graph.pred[j], 2))
    for basin in nx.connected_components(near):
        related.add_edges_from(_in_step(changes, sorted(basin)))
    beside, tied = ([sorted(g[j]) for j in range(len(names))] for g in (near, related))
    heads = [j for j in graph if not graph.pred[j]]
    return Normal(names, pace, usual, beside, tied, heads, _sizes(network, names))


def _sizes(network: Network, names: list[str]) -> Array:
    means = [network.equations[n].marginal.mean if n in network.equations else 0 for n in names]
    if not is_river(network) or not (flowing := np.array(means) > 0).any():
        return np.ones(len(names))
    logs = np.log(np.where(flowing, means, 1))
    return np.asarray(np.exp(BY_FLOW * flowing * (logs - logs[flowing].mean())))


def _usual(values: Array, calendar: Calendar, blocks: Blocks) -> tuple[Usual, Array]:
    """A node's ordinary behaviour by itself, and its standardised changes from block to block."""
    seasons = fit_seasons(values, calendar)
    anomalies = seasons.anomalies(values, calendar)
    means = blocks.mean(anomalies)
    usual = Usual(seasons, {}, _low_spells(means))
    ways = {("record", 1): values, ("season", -1): anomalies}
    if seasons.profiles:
        ways["season", 1] = anomalies
    if not seasons.skewed:  # a river's lowest days are not far from its ordinary ones
        ways["record", -1] = values
    for (basis, side), signal in ways.items():
        _add_tail(usual, (basis, side), blocks.highest(side * signal), RARE)
    return usual, _standardised(np.diff(means))


def _add_tail(usual: Usual, signal: Signal, extremes: Array, chance: float) -> None:
    if len(sample := _known(extremes)) >= 3:
        usual.tails[signal] = Tail(sample, chance)


def _is_river(network: Network) -> bool:
    """Whether the graph only joins, its readings add up where it does, and they mostly recede."""
    graph, values = network.graph, readings(network.training, list(network.equations))
    if any(degree > 1 for _, degree in graph.out_degree):
        return False
    means = {node: np.nanmean(column) for node, column in values.items()}
    sums = [
        means[node] / sum(means[parent] for parent in graph.pred[node])
        for node in means
        if len(graph.pred[node]) > 1 and all(means.get(p, 0) > 0 for p in graph.pred[node])
    ]
    order = order_of(network.training.index)
    signs = (np.sign(_known(np.diff(column[order]))).astype(int) for column in values.values())
    falls, _, rises = np.sum([np.bincount(sign + 1, minlength=3) for sign in signs], axis=0)
    return bool(sums and 0.85 <= np.median(sums) <= 2 and falls > 1.25 * rises)


def _known(values: Array) -> Array:
    return np.asarray(values[~np.isnan(values)])


def _low_spells(means: Array) -> LowSpells | None:
    windows = _known(window_means(means))
    if len(windows) < FEWEST_WINDOWS * WINDOW:
        return None
    lower, middle, upper = np.quantile(windows, [0.16, 0.5, 0.84])
    spread = max(middle - lower, (upper - lower) / 3)
    if spread <= 1e-9 * np.abs(windows).max():
        return None
    return LowSpells(middle, spread, len(windows) / WINDOW / 2, np.nanquantile(means, 0.25))


def _standardised(changes: Array) -> Array:
    changes = np.nan_to_num(changes)
    limit = np.quantile(np.abs(changes), 0.99) if len(changes) else 0
    changes = np.clip(changes, -limit, limit)
    return np.asarray(changes / (np.linalg.norm(changes) or 1))


def _in_step(changes: Array, basin: list[int]) -> list[tuple[int, int]]:
    correlation = changes[basin] @ changes[basin].T
    np.fill_diagonal(correlation, 0)
    closest = np.argsort(-correlation, axis=1, kind="stable")[:, :MOST_IN_STEP]
    return [
        (basin[a], basin[b])
        for a, row in enumerate(closest)
        for b in row
        if correlation[a, b] >= IN_STEP
    ]
