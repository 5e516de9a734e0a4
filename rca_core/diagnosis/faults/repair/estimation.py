"""A span's values without its readings, from the neighbours or a line, and how good they are.

An estimate is good if its error is within the tolerance by each of three measures: the regression's
95% band; half the difference between the estimates from each end alone; and the errors made on
sound readings beside the span, when as many of those are hidden (cross-validation).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.neighbours import Regression
from rca_core.baseline.profile import Profile
from rca_core.baseline.record import Record
from rca_core.diagnosis.faults.estimate import FLANK, estimate
from rca_core.diagnosis.faults.repair.limits import Limits, widened, within
from rca_core.diagnosis.faults.repair.thresholds import REPAIR
from rca_core.lazy import cached_property
from rca_core.time.grid import window
from rca_core.time.spans import runs


@dataclass(frozen=True, eq=False)
class Estimates:
    """For a node's places from `first` up to `stop`, which `record` has blanked.

    Each array has a value for each of those places, on the series' own scale.
    """

    record: Record
    regression: Regression
    trained: Mapping[str, Limits]
    first: int
    stop: int

    @property
    def profile(self) -> Profile:
        """The series' nature."""
        return self.record.profiles[self.regression.node]

    @cached_property
    def limits(self) -> Limits:
        """What the series can plausibly read at this time."""
        beside = self._values(self.first - FLANK, self.stop + FLANK)
        return widened(self.trained[self.regression.node], beside)

    @cached_property
    def value(self) -> Array:
        """What the neighbours imply. NaN with neither a neighbour nor a reading of its own near."""
        first, stop = self._gap
        near, (before, after) = np.zeros(stop - first, dtype=bool), ~np.isnan(self._ends)
        near[: REPAIR.bridge] |= before
        near[-REPAIR.bridge :] |= after
        floor = self.profile.values(0.0) if self.profile.true_zero else -np.inf
        value = np.maximum(self._estimate[0], floor)
        return np.where(self.witnessed | near[self._part], value, np.nan)

    @property
    def band(self) -> Array:
        """Half the width of the regression's 95% band."""
        return REPAIR.band * self._estimate[1]

    @cached_property
    def error(self) -> Array:
        """The greatest of the three measures of the error of `value`."""
        node, (first, stop) = self.regression.node, self._gap
        error = np.fmax(self.band, self._tried(self._implied))
        if np.isnan(self._ends).any():
            return error
        alone = []
        for end in (first - 1, stop):
            with self.record.supposing(node, end, np.array([np.nan])):
                alone.append(self._implied(first, stop)[self._part])
        return np.fmax(error, np.abs(alone[0] - alone[1]) / 2)

    @cached_property
    def witnessed(self) -> Array:
        """Whether any neighbour has readings."""
        return np.asarray((~np.isnan(self._taps.sum(axis=1))).any(axis=0))

    @cached_property
    def doubts(self) -> Array:
        """The first of `methods.DOUBTS` that holds of each value, or "" where it is good."""
        trained = np.full(self.stop - self.first, self._ends_are_trained)
        for name, taps in zip(self.regression.neighbours, self._taps, strict=True):
            trained &= (within(taps, self.trained[name]) | np.isnan(taps)).all(axis=0)
        sound = {
            "no neighbour": self.witnessed,
            "untrained": trained,
            "implausible": within(self.value, self.limits),
            "wide": self.band <= REPAIR.tolerance,
            "poor fit": self.error <= REPAIR.tolerance,
        }
        return np.select([~holds for holds in sound.values()], list(sound), "")

    def sound(self) -> Array:
        """Where readings agree with the estimate between two that are grossly wrong.

        A logger that drops out often catches a true reading now and then.
        """
        readings = self.record.readings[self.regression.node][self.first : self.stop]
        places, sound = np.flatnonzero(~np.isnan(readings)), np.zeros(len(readings), dtype=bool)
        if len(places) < 3:
            return sound
        misses = np.abs(self.profile.values(readings) - self.value)[places]
        errors = np.maximum(self.error, self.profile.resolution_at(self.value))[places]
        for first, stop in zip(*runs((misses <= errors) & (errors < REPAIR.vague)), strict=True):
            if first > 0 and stop < len(places):
                least = REPAIR.gross * errors[first - 1 : stop + 1].max()
                sound[places[first:stop]] = (misses[[first - 1, stop]] > least).all()
        return sound

    @property
    def line(self) -> Array:
        """The readings on a straight line between the sound ones on each side; NaN without both."""
        first, stop = self._gap
        ends = window(self.record.readings[self.regression.node], first - 1, stop + 1)[[0, -1]]
        ends = np.where(np.isnan(self._ends), np.nan, ends)
        return np.linspace(ends[0], ends[1], stop - first + 2)[1:-1][self._part]

    @property
    def line_is_good(self) -> bool:
        """Whether the gap is too short for a smooth series to have left the line."""
        (first, stop), (before, after) = self._gap, self._ends
        if not (self.profile.smooth and stop - first <= REPAIR.bridge and self._ends_are_trained):
            return False
        return bool(max(abs(after - before) / 2, self._tried(self._straight)) <= REPAIR.tolerance)

    def _values(self, first: int, stop: int) -> Array:
        return self.record.window(self.regression.node, first, stop)

    @cached_property
    def _gap(self) -> tuple[int, int]:
        """The span, extended over other faults and gaps to the sound readings, if they are near."""
        first, stop, reach = self.first, self.stop, max(self.stop - self.first, REPAIR.reach)
        before = ~np.isnan(self._values(first - reach, first)[::-1])
        after = ~np.isnan(self._values(stop, stop + reach))
        return first - int(before.argmax()), stop + int(after.argmax())

    @property
    def _part(self) -> slice:
        return slice(self.first - self._gap[0], self.stop - self._gap[0])

    @property
    def _ends(self) -> Array:
        return self._values(self._gap[0] - 1, self._gap[1] + 1)[[0, -1]]

    @property
    def _ends_are_trained(self) -> bool:
        ends = self._ends[~np.isnan(self._ends)]
        return bool(within(ends, self.trained[self.regression.node]).all())

    @cached_property
    def _taps(self) -> Array:
        return self.regression.taps(self.record, self.first, self.stop)

    @cached_property
    def _estimate(self) -> Array:
        return np.array(estimate(self.record, self.regression, *self._gap))[:, self._part]

    def _implied(self, first: int, stop: int) -> Array:
        return estimate(self.record, self.regression, first, stop)[0]

    def _straight(self, first: int, stop: int) -> Array:
        before, after = self._values(first - 1, stop + 1)[[0, -1]]
        return np.linspace(before, after, stop - first + 2)[1:-1]

    def _tried(self, method: Callable[[int, int], Array]) -> float:
        """The error that a method mostly keeps within on stretches beside the gap, or 0 with none.

        The nearest end at the readings that the gap is joined to, and so test those too.
        """
        (first, stop), errors = self._gap, [np.zeros(0)]
        pitch = stop - first + 1
        for trial in range(1, REPAIR.trials + 1):
            for shift in (-trial * pitch, trial * pitch):
                hidden = self._values(first + shift, stop + shift)
                if not np.isnan(hidden).all():
                    errors.append(np.abs(method(first + shift, stop + shift) - hidden))
        known = (every := np.concatenate(errors))[~np.isnan(every)]
        return float(np.quantile(known, REPAIR.mostly, method="higher")) if len(known) else 0.0
