"""Which series change together, how directly and which first: lagged partial correlations."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.scale import Scale
from rca_core.fitting.suggest.changes import FEWEST, block_means, prewhitened, scales_of
from rca_core.fitting.suggest.ranks import Agreement, Ranks
from rca_core.fitting.suggest.tides import tidal_shares, without_tide
from rca_core.time.grid import shifted

NEIGHBOURS = 8
"""A series is compared with this many of those most like it, and as many of the larger ones."""
REACH = 16
"""The longest travel time that is looked for, in blocks."""
SPREAD = 2
"""A wave flattens as it travels, so the lags this near to the clearest one count too."""
FEWEST_BLOCKS, MOST_BLOCKS = 300, 50_000
SMOOTHEST = 0.55
"""If changes correlate more with the next, a wave takes more blocks than `SPREAD` can hold."""
ROWS_A_DAY = 48
"""Taken for rows that have no times."""
FALSE_LINKS = 0.002
"""The chance of any link at all among unrelated series."""
WEAKEST = 0.2
"""What is left of a shared cycle can correlate nearly this much."""
CLEAR_LEAD = 1 / 3
"""Blocks. A lead of this much is plain, though the correlation still peaks at no lag."""
RIDGE = 0.03
"""Added to each variance, or two gauges at one place would explain a third by their noise."""
MOST_EXPLAINED = 0.98
"""Of a series' changes. Any more shows only how good the gauges are."""
Pair = tuple[int, int]


@dataclass(frozen=True)
class Link:
    """How a second series' changes go with a first's. The floats are correlations."""

    lag: int
    """In blocks, where the correlation peaks; negative if the second series moves first."""
    centre: float
    """The mean of the lags near the peak, weighted by their squared correlations."""
    peak: float
    following: float
    """Over the lags near the peak at which the second series does not move first."""
    preceding: float
    """Over the others, at which it does."""
    direct: float
    """Over the lags near the peak, given the first series' other neighbours."""
    backward: float
    """The part of `direct` at which the second series moves first."""
    common: float
    """What both have in common with a typical third series, as through the rain."""
    smoothing: float
    """The autocorrelation of the second series' changes, less that of the first's."""
    ranks: Agreement

    @property
    def lead(self) -> float:
        """From 1 if the first series plainly moves first, to -1 if the second does."""
        return float(np.tanh(self.centre / CLEAR_LEAD))


class Links(dict[Pair, Link]):
    """Each series' links, the `block` of steps they were found at, and each one's tidal share."""

    def __init__(self, links: dict[Pair, Link], block: int, changes: Array, tides: Array) -> None:
        super().__init__(links)
        self.block, self.tides = block, tides
        self._changes = changes
        self._rows: dict[int, dict[int, Array]] = defaultdict(dict)
        self._information: dict[tuple[int, frozenset[int]], float] = {}
        self._correlations: dict[int, Array] = {}
        for source, target in links:
            self._rows[target][source] = 3 * len(self._rows[target]) + np.arange(3)

    def tidal(self, pair: Pair) -> bool:
        """Whether both series have a tide."""
        return bool(self.tides[list(pair)].all())

    def information(self, target: int, sources: frozenset[int]) -> float:
        """-log(1 - R²) of a series' changes on those of some others, at the same time or before."""
        if (target, sources) not in self._information:
            rows = np.concatenate([self._rows[target][source] for source in sorted(sources)])
            correlation = self._with_sources(target)
            own, among = correlation[-1].take(rows), correlation.take(rows, 0).take(rows, 1)
            explained = own @ np.linalg.solve(among, own)
            self._information[target, sources] = -np.log(1 - min(max(explained, 0), MOST_EXPLAINED))
        return self._information[target, sources]

    def _with_sources(self, target: int) -> Array:
        """The correlations of three lags of each possible source, and last the series itself."""
        if target not in self._correlations:
            moved = [
                shifted(self._changes[source], max(self[source, target].lag - 1, 0) + later)
                for source in self._rows[target]
                for later in range(3)
            ]
            rows = np.array([*moved, self._changes[target]])
            self._correlations[target] = _correlations(rows) + RIDGE * np.eye(len(rows))
        return self._correlations[target]


class _Blocked(NamedTuple):
    """The changes from block to block, with each pair's peak correlation and its lag."""

    size: int
    changes: Array
    peaks: Array
    lags: Array

    @classmethod
    def of(cls, values: Array, scales: Sequence[Scale], size: int) -> "_Blocked":
        rows = zip(scales, block_means(values, size), strict=True)
        changes = np.array([prewhitened(row, scale) for scale, row in rows], dtype="f4")
        return cls(size, changes, *_peaks(changes))

    @property
    def mean_peak(self) -> float:
        return float(self.peaks.max(axis=1).mean())

    def common(self, first: int, second: int) -> float:
        """The median of the lesser of two series' peaks with a third; with none, half their own."""
        lesser = np.delete(self.peaks[[first, second]].min(axis=0), [first, second])
        return float(np.median(lesser) if len(lesser) else self.peaks[first, second] / 2)

    @property
    def autocorrelation(self) -> float:
        products = self.changes[:, 1:] * self.changes[:, :-1]
        return float(np.nansum(products) / max(np.isfinite(products).sum(), 1))


def find_links(values: Array, step: Any) -> Links:
    """Each series' links to its nearest neighbours.

    From one quarter of an hour to the next a river changes less than its gauge's noise, and over a
    day the travel times are lost. So the block is the shortest at which links are nearly at their
    clearest, and changes are not too smooth.
    """
    steps = values.shape[1]
    a_day = np.timedelta64(1, "D") / step if isinstance(step, np.timedelta64) else ROWS_A_DAY
    sizes = [-(-steps // MOST_BLOCKS)]
    while 2 * sizes[-1] <= min(a_day, steps // FEWEST_BLOCKS):
        sizes.append(2 * sizes[-1])
    scales = scales_of(values)
    trials = [_Blocked.of(values, scales, size) for size in sizes]
    clear = [t for t in trials if t.mean_peak >= 0.8 * max(other.mean_peak for other in trials)]
    chosen = next((t for t in clear if t.autocorrelation < SMOOTHEST), clear[-1])
    del trials, clear
    tides, ranks = tidal_shares(values, step), {}
    for series in np.flatnonzero(chosen.peaks.any(axis=0) | chosen.peaks.any(axis=1)).tolist():
        river = without_tide(values[series], step) if tides[series] else values[series]
        ranks[series] = Ranks(block_means(river[None], chosen.size)[0])
    links: dict[Pair, Link] = {}
    means = np.nanmean(values, axis=1)
    for first, row in enumerate(chosen.peaks):
        alike = np.argsort(-row, kind="stable")[: np.count_nonzero(row)]
        larger = alike[NEIGHBOURS:][means[alike[NEIGHBOURS:]] > means[first]]
        near = [*alike[:NEIGHBOURS].tolist(), *larger[:NEIGHBOURS].tolist()]
        found = _links(chosen, ranks, first, near) if near else []
        links |= {(first, other): link for other, link in zip(near, found, strict=True)}
    return Links(links, chosen.size, chosen.changes, tides)


def _peaks(changes: Array) -> tuple[Array, Array]:
    """Each pair's largest correlation over the lags, or 0 if chance could give it; and its lag."""
    from scipy import fft
    from scipy.special import ndtri

    known, filled = np.isfinite(changes).astype("f4"), np.nan_to_num(changes)
    count, steps = changes.shape
    reach = min(REACH, steps // 20)
    pairs, scale = known @ known.T, _scale(filled, known)
    peaks, lags = np.zeros((count, count)), np.zeros((count, count), dtype=int)
    for lag in range(reach + 1):
        forward = filled[:, : steps - lag] @ filled[:, lag:].T / scale
        for correlation, signed in ((forward, lag), (forward.T, -lag)):
            lags[correlation > peaks] = signed
            peaks = np.maximum(peaks, correlation)
    # Chance gives more to series that are volatile at the same times, as in a wet season, or at the
    # same frequencies (Bartlett's formula). A true link raises both figures too, which is undone.
    variance = filled**2 @ (filled**2).T / scale**2 / (1 + 2 * peaks**2)
    power = np.abs(fft.rfft(filled)) ** 2
    power /= power.mean(axis=1, keepdims=True) + 1e-9
    inflation = power @ power.T / power.shape[1] / (1 + peaks**2)
    error = np.sqrt(np.maximum(variance, 1 / np.maximum(pairs, 1)) * np.maximum(inflation, 1))
    critical = np.tanh(-ndtri(FALSE_LINKS / (count**2 * (reach + 0.5))) * error)
    real = (peaks > np.maximum(critical, WEAKEST)) & (pairs >= FEWEST) & ~np.eye(count, dtype=bool)
    return np.where(real, peaks, 0), lags


def _scale(filled: Array, known: Array) -> Array:
    """What turns sums of products into correlations over the times that both series have."""
    squares = filled**2 @ known.T
    return np.sqrt(squares * squares.T) + 1e-9


def _correlations(rows: Array) -> Array:
    """Each pair's correlation over the times that both have. The rows are centred already."""
    filled = np.nan_to_num(rows)
    return np.asarray(filled @ filled.T / _scale(filled, np.isfinite(rows).astype("f4")), float)


def _links(blocked: _Blocked, ranks: dict[int, Ranks], first: int, others: list[int]) -> list[Link]:
    changes, peaks = blocked.changes, blocked.lags[first, others]
    width, margin = 2 * SPREAD + 1, REACH + SPREAD
    lags = np.append(0, peaks)[:, None] + np.arange(-SPREAD, SPREAD + 1)
    padded = np.pad(changes[[first, *others]], [(0, 0), (margin, margin)], constant_values=np.nan)
    moved = np.array(
        [
            row[margin + lag :][: changes.shape[1]]
            for row, own in zip(padded, lags, strict=True)
            for lag in own
        ]
    )
    correlation = _correlations(moved)
    # Correlations over different times need not be consistent; the ridge grows where they are not.
    sizes, axes = np.linalg.eigh(correlation)
    precision = axes / (np.maximum(sizes, 0) + 0.01 + 2 * max(-sizes[0], 0)) @ axes.T
    links = []
    for index, (other, own) in enumerate(zip(others, lags[1:], strict=True), 1):
        both = np.r_[:width, index * width : (index + 1) * width]
        covariance = np.linalg.inv(precision[np.ix_(both, both)])  # given all the other series
        partial = covariance[SPREAD, width:] / np.sqrt(
            covariance[SPREAD, SPREAD] * covariance.diagonal()[width:]
        )
        net = partial @ np.abs(partial)
        plain = np.maximum(correlation[SPREAD, both[width:]], 0)
        links.append(
            Link(
                lag=int(own[SPREAD]),
                centre=float(own @ plain**2 / (plain @ plain + 1e-9)),
                peak=float(plain[SPREAD]),
                following=float(np.linalg.norm(plain[own >= 0])),
                preceding=float(np.linalg.norm(plain[own < 0])),
                direct=float(np.sign(net) * np.sqrt(abs(net))),
                backward=float(np.linalg.norm(np.maximum(partial[own < 0], 0))),
                common=blocked.common(first, other),
                smoothing=float(correlation[both[-1], both[-2]] - correlation[0, 1]),
                ranks=ranks[first].agreement(ranks[other], int(own[SPREAD])),
            )
        )
    return links
