"""Each node's climatology and thresholds, from the block maxima of a reference period.

They rest on the readings, so they are the same under both methods, but for the residuals'.
"""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr

from rca_core.arrays import ROUNDING, Array
from rca_core.baseline.scale import Scale
from rca_core.baseline.seasons import Calendar, Climatology, fit_climatology
from rca_core.diagnosis.events.thresholds import THRESHOLDS
from rca_core.diagnosis.events.time_scale import TimeScale, time_scale
from rca_core.equations.departures import departures
from rca_core.equations.empirical import Empirical
from rca_core.equations.network import Network
from rca_core.threads import for_each
from rca_core.time.blocks import Blocks
from rca_core.time.frames import in_order, readings
from rca_core.time.index import times_of

BASES = ("record", "season", "sustained", "upstream")
"""What can be extreme: a reading, its anomaly, the moving mean of that, or a residual."""
RECORD, SEASON, SUSTAINED, UPSTREAM = range(4)
SEASONAL = BASES[:UPSTREAM]


class PeakThreshold:
    """The `level` that block maxima pass with some `chance`, and a Pareto tail beyond it.

    `raised` is the lower level from which a node takes part in what others set off.
    """

    def __init__(self, maxima: Array, chance: float) -> None:
        self._nats, rounding = -np.log(chance), ROUNDING * np.abs(maxima).max()
        self._fit = Empirical(maxima) if np.ptp(maxima) > rounding else None
        self.level = maxima.max() + rounding
        self.raised = np.quantile(maxima, 1 - THRESHOLDS.raised) + rounding
        if self._fit:
            self.level = self._fit.from_normal(np.array([-ndtri(chance)]))[0]

    def excess(self, values: Array) -> Array:
        """The nats by which values above `level` are rarer than it."""
        if self._fit is None:  # it never moved before, so any move is strong evidence
            return np.full(len(values), 2 * self._nats)
        return np.maximum(self._fit.score(values, "upper") - self._nats, ROUNDING)


class DroughtThreshold:
    """Student's t for the low side of the moving mean, since few windows are independent.

    A single block counts toward a drought if its mean is under `level`.
    """

    def __init__(self, means: Array, windows: Array, freedom: float) -> None:
        (lower, self._centre), self._freedom = np.quantile(windows, ndtr([-1, 0])), freedom
        # A prediction interval: the median has π/2 times the variance that a mean would have.
        self.spread = (self._centre - lower) * np.sqrt(1 + np.pi / 2 / freedom)
        self.level = np.nanquantile(means, THRESHOLDS.low_flow)

    def excess(self, windows: Array) -> Array:
        """The nats by which each moving mean is rarer than the threshold; zero if it is not."""
        chance, low = np.ones(len(windows)), windows < self._centre - self.spread
        chance[low] = stdtr(self._freedom, (windows[low] - self._centre) / self.spread)
        return np.asarray(-np.log(np.clip(chance * THRESHOLDS.window, np.finfo(float).tiny, 1)))


@dataclass(frozen=True, eq=False)
class NodeReference:
    """`peaks` has a threshold for each basis and side on which the node is judged."""

    climatology: Climatology
    peaks: dict[tuple[int, int], PeakThreshold]
    drought: DroughtThreshold | None


@dataclass(frozen=True, eq=False)
class Reference:
    """Nodes are numbered as in `names`. `related` lists those within two edges of each."""

    names: list[str]
    time: TimeScale
    nodes: dict[str, NodeReference]
    related: list[list[int]]


def reference_of(network: Network, frame: pd.DataFrame) -> Reference:
    """The reference: training, or a sorted frame if training is short and it is twice as long."""
    trained, held = _years(network.training.index), _years(frame.index)
    if trained >= THRESHOLDS.enough_years or held < max(2 * trained, THRESHOLDS.fewest):
        return network.keep("events", None, lambda: _learn(network, network.training), 2)
    columns = readings(frame, [node for node in network.graph if node in frame]).values()
    key = frame.index[0], frame.index[-1], len(frame), *map(np.nansum, columns)
    return network.keep("events", key, lambda: _learn(network, frame), 2)


def moving_mean(means: Array) -> Array:
    """The mean of the window that ends at each block, where enough of it has readings."""
    window = THRESHOLDS.window
    return np.asarray(pd.Series(means).rolling(window, round(window * THRESHOLDS.covered)).mean())


def _years(index: pd.Index) -> float:
    """How many years' worth of months have a row."""
    times = times_of(index)
    return len(pd.unique(times.astype("datetime64[M]"))) / 12 if times.dtype.kind == "M" else 0


def _learn(network: Network, frame: pd.DataFrame) -> Reference:
    frame, training, names = in_order(frame), in_order(network.training), network.baseline.order
    time, profiles = time_scale(network, frame), network.baseline.profiles
    blocks, trained = (Blocks(rows.index, time.step, time.length) for rows in (frame, training))
    calendar, grid = Calendar(frame.index), network.grid(training)
    columns = readings(frame, [node for node in names if node in frame])

    def learn(node: str) -> NodeReference:
        values, scale = columns[node], profiles[node].scale if node in profiles else Scale()
        climatology = fit_climatology(values, calendar, scale)
        anomalies = climatology.anomalies(values, calendar)
        signals = {(RECORD, 1): values, (SEASON, -1): anomalies}
        if climatology.cycles:
            signals[SEASON, 1] = anomalies
        if not scale.is_log:  # a river's lowest days are not far from its ordinary ones
            signals[RECORD, -1] = values
        peaks = _peaks(signals, blocks, THRESHOLDS.rare)
        if node in network.equations:
            residuals = departures(network, network.equations[node], grid).noises()[grid.places]
            both = dict.fromkeys([(UPSTREAM, 1), (UPSTREAM, -1)], residuals)
            peaks |= _peaks(both, trained, THRESHOLDS.rare_residual)
        return NodeReference(climatology, peaks, _drought(blocks.mean(anomalies)))

    judged = [node for node, values in columns.items() if not np.isnan(values).all()]
    graph = nx.relabel_nodes(nx.Graph(network.graph), {name: j for j, name in enumerate(names)})
    near = nx.power(graph, 2)
    related = [sorted(near[j]) for j in range(len(names))]
    return Reference(names, time, for_each(learn, judged, len(frame)), related)


def _peaks(
    signals: dict[tuple[int, int], Array], blocks: Blocks, chance: float
) -> dict[tuple[int, int], PeakThreshold]:
    maxima = {way: blocks.highest(way[1] * values) for way, values in signals.items()}
    known = {way: its[~np.isnan(its)] for way, its in maxima.items()}
    return {
        way: PeakThreshold(its, chance)
        for way, its in known.items()
        if len(its) >= THRESHOLDS.fewest
    }


def _drought(means: Array) -> DroughtThreshold | None:
    windows = moving_mean(means)
    windows = windows[~np.isnan(windows)]
    freedom = len(windows) / THRESHOLDS.window / 2  # neighbouring windows are much alike
    if freedom < THRESHOLDS.fewest:
        return None
    threshold = DroughtThreshold(means, windows, freedom)
    return threshold if threshold.spread > ROUNDING * np.abs(windows).max() else None
