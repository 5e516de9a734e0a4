"""A series from its neighbours: a robust regression on its last value and on the gauges above,
below and beside it, each around its travel time, with errors that grow as they change faster."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.record import Record
from rca_core.baseline.robust import DEGREES_OF_FREEDOM

TAPS = 4
"""Each neighbour enters at this many lags, around its travel time."""
NEARBY = 15
"""The steps over which the residuals' local scale is measured."""
CHUNK = 8192
"""Places predicted at once, so that the work stays in the cache."""
WINDOWS = (4, 16, 64, 256)
"""The lengths, in steps, at which the variability of the residuals' mean is measured."""


class Residuals(NamedTuple):
    """For each place of a span: the residual, its expected scale, and the autoregression `phi`.

    An error of 1 in a value adds 1 to the residual there, and takes `phi` off the next.
    """

    values: Array
    scale: Array
    phi: Array

    def part(self, which: slice | Array) -> "Residuals":
        """Those at some of the places."""
        return Residuals(*(column[which] for column in self))

    def locally_scaled(self) -> "Residuals":
        """With the scale widened where residuals scatter more than usual, as they do under ice.

        Scatter is measured from step to step, so that a steady error does not count as scatter.
        """
        from scipy.ndimage import median_filter

        steps = np.abs(np.diff(self.values, prepend=np.float32(np.nan))) / self.scale
        nearby = median_filter(np.where(np.isnan(steps), 1, steps), NEARBY, mode="mirror")
        return self._replace(scale=self.scale * np.sqrt((1 + 2 * nearby * nearby) / 3))

    def mean_weights(self) -> Array:
        """Weights for a mean of the residuals, small for one that stands out from both sides."""
        gap = np.float32(np.nan)
        steps = np.abs(np.diff(self.values, prepend=gap, append=gap))
        alone = np.fmin(steps[1:], steps[:-1])
        weights = 1 / (self.scale * self.scale + alone * alone / DEGREES_OF_FREEDOM)
        return np.where(np.isnan(weights), 0, weights).astype(float)


@dataclass(frozen=True, eq=False)
class Regression:
    """It is solved afresh for whichever neighbours have a reading.

    `moments` holds the mean products of 1, the node's last value, each neighbour at each of its
    `lags` and the node's value, in that order. `below` are the neighbours downstream.
    """

    node: str
    neighbours: tuple[str, ...]
    lags: tuple[tuple[int, ...], ...]
    below: frozenset[str]
    moments: Array
    heteroscedasticity: tuple[float, float] = (0.0, 0.0)
    """The intercept and slope of the log scale on the neighbours' `activity`."""
    inflations: tuple[float, ...] = (1.0,) * len(WINDOWS)
    """The standard error of the residuals' mean over `WINDOWS`, over that of independent ones."""
    _solved: dict[int, tuple[Array, float]] = field(default_factory=dict, init=False, repr=False)

    def solve(self, present: int = -1) -> tuple[Array, float]:
        """The coefficients and the error, given bit 0, the last value, and a bit a neighbour."""
        if present not in self._solved:
            bits = present >> np.arange(len(self.neighbours) + 1) & 1
            used = np.flatnonzero(np.concatenate([[1, bits[0]], np.repeat(bits[1:], TAPS)]))
            products, target = self.moments[np.ix_(used, used)], self.moments[used, -1]
            coefficients = np.zeros(len(self.moments) - 1)
            coefficients[used] = np.linalg.solve(products + 1e-9 * np.eye(len(used)), target)
            variance = self.moments[-1, -1] - coefficients[used] @ target
            self._solved[present] = coefficients.astype(np.float32), max(variance, 1e-10) ** 0.5
        return self._solved[present]

    def slopes(self, neighbour: str, without: Collection[str] = ()) -> list[tuple[int, float]]:
        """A neighbour's lags and coefficients, in the regression `without` some others."""
        present = sum(2 << k for k, name in enumerate(self.neighbours) if name not in without)
        k = self.neighbours.index(neighbour)
        slopes = self.solve(present + 1)[0][2:].reshape(-1, TAPS)[k]
        return list(zip(self.lags[k], slopes.tolist(), strict=True))

    def residuals(
        self, record: Record, first: int, stop: int, without: Collection[str] = ()
    ) -> Residuals:
        """The residuals at some places, `without` some neighbours or the node's own last value."""
        predicted, scale, phi = self.predict(record, first, stop, without)
        values = record.window(self.node, first - 1, stop)
        rounding = record.profiles[self.node].resolution_at(
            predicted + phi * np.nan_to_num(values[:-1])
        )
        if self.node not in without:
            predicted += phi * values[:-1]
        return Residuals(values[1:] - predicted, np.hypot(scale, rounding / 2), phi)

    def predict(
        self, record: Record, first: int, stop: int, without: Collection[str] = ()
    ) -> Array:
        """Three rows: the neighbours' part of each value, the residual's scale, and `phi`."""
        result = np.empty((3, stop - first), dtype=np.float32)
        bits = 2 << np.arange(len(self.neighbours))
        for start in range(first, stop, CHUNK):
            end = min(start + CHUNK, stop)
            taps = self.taps(record, start, end, without)
            activity, absent = self.activity(record, taps)
            if absent.any():
                taps.transpose(1, 0, 2)[:, absent] = 0
            patterns = bits @ ~absent + (self.node not in without)
            inputs, part = taps.reshape(-1, end - start), result[:, start - first : end - first]
            mixed = patterns.min() < patterns.max()
            for pattern in np.unique(patterns) if mixed else patterns[:1]:
                coefficients, error = self.solve(int(pattern))
                where = np.flatnonzero(patterns == pattern) if mixed else slice(None)
                part[0, where] = coefficients[0] + coefficients[2:] @ inputs[:, where]
                part[1, where], part[2, where] = error, coefficients[1]
            intercept, slope = self.heteroscedasticity
            part[1] *= np.exp(intercept + slope * activity)
        if record.rounding:
            result[1] = np.hypot(result[1], self._rounding(record, first, stop, without))
        return result

    def _rounding(self, record: Record, first: int, stop: int, without: Collection[str]) -> Array:
        """The standard error that coarser rounding than training's adds to each residual."""
        places = np.arange(first, stop)
        squares = (1 + (self.node not in without)) * record.rounding_error(self.node, places) ** 2
        for name, lags in zip(self.neighbours, self.lags, strict=True):
            if name in record.rounding and name not in without:
                weight = sum(slope * slope for _, slope in self.slopes(name, without))
                squares = squares + weight * record.rounding_error(name, places - lags[1]) ** 2
        return np.asarray(np.sqrt(squares / 3))  # an error is uniform up to its most

    def taps(self, record: Record, first: int, stop: int, without: Collection[str] = ()) -> Array:
        """The neighbours' values: neighbour × lag × place."""
        taps = np.empty((len(self.neighbours), TAPS, stop - first), dtype=np.float32)
        for rows, neighbour, lags in zip(taps, self.neighbours, self.lags, strict=True):
            if neighbour in without:
                rows[:] = np.nan
                continue
            values = record.window(neighbour, first - lags[-1], stop - lags[0])
            for row, lag in zip(rows, lags, strict=True):
                row[:] = values[lags[-1] - lag :][: stop - first]
        return taps

    def activity(self, record: Record, taps: Array) -> tuple[Array, Array]:
        """The log of the neighbours' changes over their typical ones; and which have a gap."""
        typical = np.array([record.profiles[n].typical_change for n in self.neighbours], "f4")
        steps = taps[:, 1:] - taps[:, :-1]
        changes = np.abs(steps, out=steps).sum(axis=1)
        absent = np.isnan(changes)
        changes[absent] = 0
        present = len(absent) - absent.sum(axis=0, dtype=np.float32)
        return np.log(((1 / typical) @ changes / (TAPS - 1) + 1) / (present + 1)), absent

    @property
    def dependence(self) -> float:
        """How many residuals are worth one independent one, over a span of middling length."""
        return self.inflations[1] ** 2

    def inflation(self, lengths: Array | int) -> Array:
        """`inflations` for any lengths. Past the last one measured, a longer mean is no surer."""
        beyond = np.sqrt(np.maximum(lengths / WINDOWS[-1], 1))
        return np.interp(np.log(lengths), np.log((1, *WINDOWS)), (1, *self.inflations)) * beyond
