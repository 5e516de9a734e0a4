"""What each method would write for one fault, which of them apply, and which is the default."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.diagnosis.faults.mixups import clock_errors, partners
from rca_core.diagnosis.faults.repair.estimation import Estimates
from rca_core.diagnosis.faults.repair.limits import within
from rca_core.diagnosis.faults.repair.methods import (
    BLANK,
    DEFAULT,
    DIVIDE,
    ESTIMATE,
    EXCHANGE,
    INTERPOLATE,
    KEEP,
    RESTORE,
    RETIME,
    SUBTRACT,
    UNDOING,
    WAYS,
)
from rca_core.diagnosis.faults.repair.thresholds import REPAIR
from rca_core.diagnosis.faults.repair.undoing import Undoing
from rca_core.diagnosis.faults.suspect import is_step
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.lazy import cached_property
from rca_core.time.grid import window

NO_SIGNAL = ("spike", "stuck")
"""Kinds whose readings say nothing of the true ones."""
STEADY = ("offset", "drift", "scale")
"""Kinds whose readings are the true ones, but for a constant or a factor."""


class FaultSpan(NamedTuple):
    """A row of a table of faults, at the places from `first` up to `stop`."""

    node: str
    first: int
    stop: int
    kind: str
    method: str
    partner: str | None
    shift: int
    measured: bool
    """Whether it has the figures of a fault that the search found."""

    @property
    def lone_step(self) -> bool:
        """Whether it is a step of which neither side is known to be wrong."""
        return self.measured and is_step(self.kind, self.stop - self.first)


class Written(NamedTuple):
    """A reading for each place of a span, and the place in `WAYS` of how it was made."""

    readings: Array
    ways: Array


@dataclass(frozen=True, eq=False)
class Corrections:
    """`estimates` is None for a series with no regression.

    `alone` is where no other fault lies, and `wrong` where there is a reading that is not sound.
    """

    baseline: Baseline
    record: Record
    span: FaultSpan
    estimates: Estimates | None
    alone: Array
    wrong: Array

    def offered(self) -> list[str]:
        """The methods that suit the kind of fault, and that have something to write."""
        witnessed = self.estimates is not None and self.estimates.witnessed.any()
        methods = [*self._undoings, *[ESTIMATE] * bool(witnessed), INTERPOLATE]
        useful = [m for m in methods if (self.written(m).ways == WAYS.index(m)).any()]
        return [*[KEEP] * self.span.lone_step, *useful, BLANK]

    def resolved(self, method: str) -> str:
        """The one of `WAYS` that a method comes to; or `DEFAULT`, if that is to estimate a part."""
        if method not in (DEFAULT, RESTORE):
            return method
        if self.span.lone_step:  # nothing says which side is wrong
            return KEEP
        if stated := self._stated_undoing:
            return stated
        if method == RESTORE:
            return self._closer_undoing or ESTIMATE
        if self._trusted_undoing:
            return self._trusted_undoing
        if self.estimates and self.estimates.line_is_good:
            return INTERPOLATE
        good = self._good[self.wrong]
        if good.sum() <= REPAIR.patchy * len(good):
            return BLANK
        return ESTIMATE if good.all() else DEFAULT

    def written(self, method: str) -> Written:
        """What a method writes. It is blank where it has no plausible value."""
        regardless, method, raw = method == RESTORE, self.resolved(method), self.readings
        if method == DEFAULT:
            method, values = ESTIMATE, np.where(self._good, self._values(ESTIMATE), np.nan)
        else:
            values = self._values(method)
        ways = np.full(len(raw), WAYS.index(method), dtype=np.int8)
        if method == RETIME:  # the readings for one end were never taken
            lost = np.isnan(values) & (regardless or self._good) & ~np.isnan(values).all()
            values, ways[lost] = (
                np.where(lost, self._values(ESTIMATE), values),
                WAYS.index(ESTIMATE),
            )
        ways[np.isnan(values)] = WAYS.index(BLANK)
        kept = (values == raw) | ~self.wrong
        ways[kept] = WAYS.index(KEEP)
        return Written(np.where(kept, raw, values), ways)

    @property
    def readings(self) -> Array:
        """The span's readings, as they were given."""
        return self.record.readings[self.span.node][self.span.first : self.span.stop]

    @property
    def doubt(self) -> str:
        """The commonest of `DOUBTS` on the estimate, or "" if all of it is good."""
        if self.estimates is None:
            return "no model"
        doubts = self.estimates.doubts[self.wrong & ~self._good]
        found, counts = np.unique(doubts, return_counts=True)
        return str(found[counts.argmax()]) if len(found) else ""

    @property
    def _good(self) -> Array:
        """Where the estimate is good."""
        return self.estimates.doubts == "" if self.estimates else np.zeros_like(self.alone)

    def _values(self, method: str) -> Array:
        """A method's readings, with NaN for those that it lacks or that are not plausible."""
        it, nothing = self.estimates, np.full(len(self.readings), np.nan)
        if method == KEEP:
            return self.readings
        if method == BLANK or (it is None and method not in UNDOING):
            return nothing
        if it is None:
            return self._undone(method)
        low, high = it.limits
        if method not in UNDOING:
            values = it.line if method == INTERPOLATE else it.profile.readings(it.value)
            return np.where(within(it.profile.values(values), (low, high)), values, np.nan)
        # A restored reading was measured, and may be a record if the neighbours imply one too.
        values, room = self._undone(method), REPAIR.headroom * (1 + np.abs(it.value))
        limits = np.where(it.value < low, it.value - room, low), np.fmax(high, it.value + room)
        possible = ~((values < 0) & it.profile.true_zero)
        return np.where(within(it.profile.values(values), limits) & possible, values, np.nan)

    @property
    def _undoings(self) -> tuple[str, ...]:
        """The ways to undo this kind of fault. Only a true zero or a unit gives a factor sense."""
        span = self.span
        if span.kind in ("clock", "swap"):
            return (RETIME,) if span.kind == "clock" else (EXCHANGE,)
        if span.kind in NO_SIGNAL or span.stop - span.first < 2:
            return ()
        if span.kind == "scale":
            return (DIVIDE,)
        return (SUBTRACT, DIVIDE) if self.baseline.has_true_zero(span.node) else (SUBTRACT,)

    @cached_property
    def _undoing(self) -> Undoing | None:
        usable, grows = self.alone & self.wrong, self.span.kind == "drift"
        return Undoing(self.estimates, self.readings, usable, grows) if self.estimates else None

    def _undone(self, method: str) -> Array:
        """The readings with the error undone, as the fault states it or else as it fits best."""
        span, raw, undoing = self.span, self.readings, self._undoing

        def moved(shift: int) -> Array:
            """The readings beyond the span are in their right places already."""
            return window(np.where(self.alone, raw, np.nan), shift, len(raw) + shift)

        def of(partner: str) -> Array:
            return self.record.readings[partner][span.first : span.stop]

        if method == RETIME and span.shift:
            return moved(span.shift)
        if method == EXCHANGE and span.partner:
            return of(span.partner)
        if undoing is None:
            return np.full(len(raw), np.nan)
        if method == RETIME:
            return undoing.best_of(map(moved, clock_errors(self.baseline.step)))
        if method == EXCHANGE:
            return undoing.best_of(map(of, partners(self.baseline, span.node)))
        if method == SUBTRACT:
            return undoing.without_constant
        return undoing.in_true_unit if span.kind == "scale" else undoing.without_factor

    @property
    def _stated_undoing(self) -> str | None:
        """The way to undo a fault that says where the true readings are."""
        span = self.span
        stated = (span.kind == "clock" and span.shift) or (span.kind == "swap" and span.partner)
        return self._undoings[0] if stated else None

    @cached_property
    def _losses(self) -> dict[str, float]:
        """`Undoing.loss` for each way that gives plausible readings, the likeliest first."""
        if (undoing := self._undoing) is None:
            return {}
        methods = [method for method in self._undoings if not np.isnan(self._values(method)).all()]
        losses = {method: undoing.loss(self._undone(method)) for method in methods}
        return dict(sorted(losses.items(), key=lambda pair: pair[1]))

    @cached_property
    def _closer_undoing(self) -> str | None:
        """The likeliest way to undo a known error, if it brings the readings nearer the others."""
        span, undoing = self.span, self._undoing
        known = span.kind in ("scale", "clock", "swap") or (span.kind in STEADY and span.measured)
        if not (known and undoing and (best := next(iter(self._losses), None))):
            return None
        return None if np.isnan(undoing.best_of([self._undone(best)])).all() else best

    @cached_property
    def _trusted_undoing(self) -> str | None:
        """The likeliest way to undo the error, if it fits and no other account does as well."""
        undoing, losses = self._undoing, self._losses
        if not (
            undoing and (best := next(iter(losses), None)) and undoing.fits(self._values(best))
        ):
            return None
        if self.span.kind not in (*STEADY, "clock", "swap"):  # then only the fit says what it is
            gain = undoing.loss(self.readings) - losses[best]
            if undoing.usable.sum() < FAULTS.lasting or gain < FAULTS.evidence:
                return None
        rivals = (self._undone(m) for m in losses if losses[m] < losses[best] + REPAIR.decisive)
        return None if any(undoing.differ(self._undone(best), rival) for rival in rivals) else best
