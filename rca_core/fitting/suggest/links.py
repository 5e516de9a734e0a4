"""Which series change together, how directly and which first: lagged partial correlations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.scale import Scale
from rca_core.fitting.suggest.changes import FEWEST, block_means, prewhitened, scales_of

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
Pair = tuple[int, int]


@dataclass(frozen=True)
class Link:
    """How a second series' changes go with a first's. The floats are correlations."""

    lag: int
    """In blocks, where the correlation peaks; negative if the second series moves first."""
    peak: float
    following: float
    """Over the lags near the peak at which the second series does not move first."""
    direct: float
    """Over the lags near the peak, given the first series' other neighbours."""
    backward: float
    """The part of `direct` at which the second series moves first."""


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

    @property
    def autocorrelation(self) -> float:
        products = self.changes[:, 1:] * self.changes[:, :-1]
        return float(np.nansum(products) / max(np.isfinite(products).sum(), 1))


def find_links(values: Array, step: Any) -> tuple[dict[Pair, Link], int]:
    """Each series' links to its nearest neighbours, and the block of steps they were found at.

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
    size, changes, peaks, lags = next(
        (t for t in clear if t.autocorrelation < SMOOTHEST), clear[-1]
    )
    links: dict[Pair, Link] = {}
    means = np.nanmean(values, axis=1)
    for first, row in enumerate(peaks):
        alike = np.argsort(-row, kind="stable")[: np.count_nonzero(row)]
        larger = alike[NEIGHBOURS:][means[alike[NEIGHBOURS:]] > means[first]]
        near = [*alike[:NEIGHBOURS].tolist(), *larger[:NEIGHBOURS].tolist()]
        found = _links(changes, first, near, lags[first, near]) if near else []
        links |= {(first, other): link for other, link in zip(near, found, strict=True)}
    return links, size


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


def _links(changes: Array, first: int, others: list[int], peaks: Array) -> list[Link]:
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
    filled = np.nan_to_num(moved)
    correlation = (filled @ filled.T / _scale(filled, np.isfinite(moved).astype("f4"))).astype(
        float
    )
    # Correlations over different times need not be consistent; the ridge grows where they are not.
    sizes, axes = np.linalg.eigh(correlation)
    precision = axes / (np.maximum(sizes, 0) + 0.01 + 2 * max(-sizes[0], 0)) @ axes.T
    links = []
    for index, own in enumerate(lags[1:], 1):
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
                peak=float(plain[SPREAD]),
                following=float(np.linalg.norm(plain[own >= 0])),
                direct=float(np.sign(net) * np.sqrt(abs(net))),
                backward=float(np.linalg.norm(np.maximum(partial[own < 0], 0))),
            )
        )
    return links
