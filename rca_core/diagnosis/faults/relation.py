"""One series in terms of its last reading and of its neighbours, above, below and beside it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.record import Record

TAPS = 4
"""Each neighbour enters at this many lags, around its travel time."""
FREEDOM = 4
"""Misfits are weighed as Student's t, so that one ordinary surprise is not overwhelming."""
NEARBY = 15
"""The steps over which a node's own scatter is measured."""
CHUNK = 8192
SLOW_LENGTHS = (4, 16, 64, 256)


class Misfit(NamedTuple):
    """For each place of a span, what a relation leaves unexplained.

    An error of 1 in a reading adds 1 to `left` there, and takes `memory` off it one step later.
    `spread` is the size to expect of `left`, from how lively the neighbours are.
    """

    left: Array
    spread: Array
    memory: Array


@dataclass(frozen=True, eq=False)
class Relation:
    """A regression that can be solved for whichever neighbours have a reading.

    `moments` holds the mean products of 1, the node's last level, the neighbours' taps and the
    node's level, in that order.
    """

    node: str
    neighbours: tuple[str, ...]
    lags: tuple[tuple[int, ...], ...]
    below: frozenset[str]
    usual: Array
    moments: Array
    liveliness: tuple[float, float] = (0.0, 0.0)
    """The intercept and slope of the log spread on the log of the neighbours' changes."""
    slow: tuple[float, ...] = (1.0,) * len(SLOW_LENGTHS)
    """How much more the misfit's mean over `SLOW_LENGTHS` steps varies than chance would have."""
    echo: float = 0.0
    """The correlation of one step's misfit with the next's."""
    _solved: dict[int, tuple[Array, float]] = field(default_factory=dict, init=False, repr=False)

    @property
    def everything(self) -> int:
        """What `solve` takes when nothing is missing."""
        return (2 << len(self.neighbours)) - 1

    def solve(self, present: int) -> tuple[Array, float]:
        """The coefficients and the scatter, given bit 0, the last level, and a bit a neighbour."""
        if present not in self._solved:
            bits = present >> np.arange(len(self.neighbours) + 1) & 1
            used = np.flatnonzero(np.concatenate([[1, bits[0]], np.repeat(bits[1:], TAPS)]))
            products, target = self.moments[np.ix_(used, used)], self.moments[used, -1]
            ridge = 1e-9 * np.eye(len(used))
            coefficients = np.zeros(len(self.moments) - 1)
            coefficients[used] = np.linalg.solve(products + ridge, target)
            variance = self.moments[-1, -1] - coefficients[used] @ target
            self._solved[present] = coefficients.astype(np.float32), max(variance, 1e-10) ** 0.5
        return self._solved[present]

    def misfit(
        self,
        record: Record,
        first: int,
        stop: int,
        without: Collection[str] = (),
        remember: bool = True,
    ) -> Misfit:
        """The misfit at some places, perhaps `without` some neighbours or the last level."""
        offer, spread, memory = self.offer(record, first, stop, without, remember)
        levels = record.window(self.node, first - 1, stop)
        left = levels[1:] - offer
        if remember:
            left -= memory * levels[:-1]
        return Misfit(
            left,
            np.hypot(
                spread,
                record.habits[self.node].grain(offer + memory * np.nan_to_num(levels[:-1])) / 2,
            ),
            memory,
        )

    def offer(
        self,
        record: Record,
        first: int,
        stop: int,
        without: Collection[str] = (),
        remember: bool = True,
    ) -> Array:
        """Three rows: the neighbours' part of each level, its spread, and the memory."""
        result = np.empty((3, stop - first), dtype=np.float32)
        bits = 2 << np.arange(len(self.neighbours))
        for start in range(first, stop, CHUNK):
            end = min(start + CHUNK, stop)
            taps = self.taps(record, start, end, without)
            changes = np.abs(taps[:, 1:] - taps[:, :-1]).sum(axis=1)
            absent = np.isnan(changes)
            changes[absent] = 0
            if absent.any():
                taps.transpose(1, 0, 2)[:, absent] = 0
            patterns = bits @ ~absent + remember
            inputs, part = taps.reshape(-1, end - start), result[:, start - first : end - first]
            mixed = patterns.min() < patterns.max()
            for pattern in np.unique(patterns) if mixed else patterns[:1]:
                coefficients, scatter = self.solve(int(pattern))
                where = np.flatnonzero(patterns == pattern) if mixed else slice(None)
                part[0, where] = coefficients[0] + coefficients[2:] @ inputs[:, where]
                part[1, where], part[2, where] = scatter, coefficients[1]
            intercept, slope = self.liveliness
            part[1] *= np.exp(intercept + slope * self.activity(changes, absent))
        return result

    def taps(self, record: Record, first: int, stop: int, without: Collection[str] = ()) -> Array:
        """Neighbour × lag × place."""
        taps = np.empty((len(self.neighbours), TAPS, stop - first), dtype=np.float32)
        for rows, neighbour, lags in zip(taps, self.neighbours, self.lags, strict=True):
            if neighbour in without:
                rows[:] = np.nan
                continue
            levels = record.window(neighbour, first - lags[-1], stop - lags[0])
            for row, lag in zip(rows, lags, strict=True):
                row[:] = levels[lags[-1] - lag :][: stop - first]
        return taps

    def activity(self, changes: Array, absent: Array) -> Array:
        """The log of how much the neighbours change, beside how much they usually do."""
        heard = len(absent) - absent.sum(axis=0, dtype=np.float32)
        return np.log(((1 / self.usual) @ changes / (TAPS - 1) + 1) / (heard + 1))

    def slowness(self, lengths: Array | int) -> Array:
        """`slow` for any lengths. Past the last one measured, a longer mean is no surer."""
        beyond = np.sqrt(np.maximum(lengths / SLOW_LENGTHS[-1], 1))
        return np.interp(np.log(lengths), np.log((1, *SLOW_LENGTHS)), (1, *self.slow)) * beyond


def surprise(scores: Array) -> Array:
    """Minus the log likelihood of standard scores, but for a constant."""
    return (FREEDOM + 1) / 2 * np.log1p(scores * scores / FREEDOM)


def local_spread(misfit: Misfit) -> Array:
    """The spread, allowing for how much the misfit scatters nearby, as it does under ice.

    Scatter is measured from step to step, so that a steady error does not count as scatter.
    """
    from scipy.ndimage import median_filter

    steps = np.abs(np.diff(misfit.left, prepend=np.float32(np.nan))) / misfit.spread
    nearby = median_filter(np.where(np.isnan(steps), 1, steps), NEARBY, mode="mirror")
    return misfit.spread * np.sqrt(0.35 + 0.65 * nearby * nearby)


def steady_weights(left: Array, spread: Array) -> Array:
    """Weights for a mean of misfits, small for one that stands out from both its neighbours."""
    steps = np.abs(np.diff(left, prepend=np.float32(np.nan), append=np.float32(np.nan)))
    alone = np.fmin(steps[1:], steps[:-1])
    weights = 1 / (spread * spread + alone * alone / FREEDOM)
    return np.where(np.isnan(weights), 0, weights)
