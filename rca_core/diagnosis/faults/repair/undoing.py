"""The true readings, where they are still there: shifted, scaled, late or in another column.

Each account of the error is fitted by maximum likelihood to the residuals of the series' regression
on its neighbours: the step at each end of the span, and the readings between.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.robust import median, t_loss
from rca_core.diagnosis.faults.estimate import FLANK
from rca_core.diagnosis.faults.repair.estimation import Estimates
from rca_core.diagnosis.faults.repair.thresholds import REPAIR
from rca_core.diagnosis.faults.shapes import unit_factor
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.lazy import cached_property

GRID, ROUNDS = 17, 5
"""An error's size is tried at so many points, which close in on the best so many times."""


@dataclass(frozen=True, eq=False)
class Undoing:
    """For a span's `readings`. Only those that are `usable`, in no other fault, are fitted to.

    An error that `grows` is nothing before the span, and has its full size at the end.
    """

    estimates: Estimates
    readings: Array
    usable: Array
    grows: bool

    @cached_property
    def without_constant(self) -> Array:
        """The readings less the likeliest constant, as after a shift of datum."""
        sizes = (self.readings - self._implied) / self._shape
        return self.readings - self._shape * self._likeliest(
            sizes, lambda size: self.readings - self._shape * size
        )

    @property
    def without_factor(self) -> Array:
        """The readings over the likeliest factor, as under a wrong rating."""
        return np.asarray(self.readings / self._factor**self._shape)

    @property
    def in_true_unit(self) -> Array:
        """`without_factor`, by the factor between two units unless that is clearly less likely."""
        fitted, exact = self.without_factor, self.readings / (unit_factor(self._factor) or np.nan)
        worse = np.isnan(exact).all() or self.loss(exact) > self.loss(fitted) + FAULTS.evidence
        return fitted if worse else exact

    def fits(self, true: Array) -> bool:
        """Whether restored readings still move, and agree with the neighbours as sound ones do."""
        it, usable = self.estimates, self.usable & ~np.isnan(self.estimates.value)
        repeats = np.diff(self.readings[self.usable]) == 0
        if not usable.any() or repeats.sum() > REPAIR.flat * len(repeats):
            return False
        values, error = it.profile.values(true), np.maximum(it.error, REPAIR.tolerance)
        # Somewhere the estimate must be sharp enough to have measured the error.
        size = median(np.abs(it.profile.values(self.readings) - values))
        measured = it.band[usable].min() <= max(REPAIR.tolerance, size / 2)
        agrees = (np.abs(values - it.value) <= error)[usable]
        return bool(measured and agrees.mean() >= REPAIR.mostly)

    def differ(self, one: Array, other: Array) -> bool:
        """Whether two accounts of the true readings are anywhere more than the tolerance apart."""
        values = self.estimates.profile.values
        return bool((np.abs(values(one) - values(other)) > REPAIR.tolerance).any())

    def best_of(self, candidates: Iterable[Array]) -> Array:
        """The readings that lie closest to the neighbours', if any are closer than these."""
        best, least = np.full(len(self.readings), np.nan), self._distance(self.readings)
        for candidate in candidates:
            if (distance := self._distance(candidate)) < least:
                best, least = candidate, distance
        return best

    def loss(self, true: Array) -> float:
        """Minus the log likelihood, in nats, that these are the true readings."""
        (before, after), (predicted, scale, phi), weights = self._regressed
        inside = np.where(self.usable, self.estimates.profile.values(true), np.nan)
        values = np.concatenate([[before], inside, [after]])
        return float(
            np.nansum(weights * t_loss((values[1:] - phi * values[:-1] - predicted) / scale))
        )

    @property
    def _shape(self) -> Array | float:
        count = len(self.readings)
        return np.arange(1, count + 1) / count if self.grows else 1.0

    @cached_property
    def _implied(self) -> Array:
        return self.estimates.profile.readings(self.estimates.value)

    @cached_property
    def _factor(self) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(self.readings / self._implied) / self._shape
        log = self._likeliest(logs, lambda log: self.readings / np.exp(self._shape * log))
        return float(np.exp(log))

    def _distance(self, readings: Array) -> float:
        return median(np.abs(readings - self._implied))

    @cached_property
    def _regressed(self) -> tuple[Array, Array, Array]:
        """The values on each side; the regression, centred on the flanks; and the weights."""
        it, count = self.estimates, len(self.readings)
        flank = max(FLANK, count // 2)
        fit = it.regression.predict(it.record, it.first - flank, it.stop + flank).astype(float)
        values = it.record.window(it.regression.node, it.first - flank - 1, it.stop + flank)
        fit[0] += np.nan_to_num(median(values[1:] - fit[2] * values[:-1] - fit[0]))
        # Those within the span are not independent, and mean nothing where no neighbour reads.
        weights = np.append(it.witnessed / it.regression.inflation(count) ** 2, 1.0)
        weights[0] = 1
        return values[[flank, -flank]], fit[:, flank : flank + count + 1], weights

    def _likeliest(self, sizes: Array, undo: Callable[[float], Array]) -> float:
        """The likeliest size of the error, searched for among those that each reading suggests."""
        telling = self.usable & np.isfinite(sizes) & (np.asarray(self._shape) >= 1 / 2)
        if not telling.any():
            return np.nan
        sizes = sizes[telling]
        tried = np.append(np.quantile(sizes, np.linspace(0, 1, GRID)), sizes[[0, -1]])
        for _ in range(ROUNDS):
            tried = np.unique(tried)
            best = int(np.argmin([self.loss(undo(size)) for size in tried]))
            size, (low, high) = tried[best], tried.take([best - 1, best + 1], mode="clip")
            tried = np.append(np.linspace(low, high, GRID // 2), size)
        return float(size)
