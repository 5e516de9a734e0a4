"""Deciding which suspects are faults, by their posterior odds against something that happened.

A suspect starts with the prior log odds of its shape. The gauges just below add their log
likelihood ratio: positive if they ignored it, negative if they followed. The gauges above and
beside can only subtract, where they explain it, since water may enter anywhere below them. It is
listed if the sum is positive, and sure from `FAULTS.sure`. Suspects are taken strongest first, and
each fault is blanked as it is found, so that it accuses no neighbour.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.jumps import Excursion, shared
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median
from rca_core.baseline.screening import linked
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.mixups import swap_of
from rca_core.diagnosis.faults.suspect import Finding, Suspect, is_step
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.diagnosis.faults.witnesses import Repair, from_above, from_below


class Findings:
    """The faults of a record so far."""

    def __init__(self, baseline: Baseline, record: Record) -> None:
        self.baseline, self.record = baseline, record
        self.found: list[Finding] = []
        self._taken: dict[str, Array] = defaultdict(lambda: np.zeros(record.size, dtype=bool))

    def decide(self, suspects: Iterable[Suspect]) -> None:
        """Add those suspects that stand, and that no fault so far accounts for."""
        for suspect in sorted(suspects, key=self._strength, reverse=True):
            span = slice(suspect.first, suspect.stop)
            if any(self._taken[node][span].mean() > 0.2 for node in suspect.nodes):
                continue
            log_odds, witnesses = self._log_odds(suspect)
            if log_odds > 0:
                self.found.append(Finding(suspect, witnesses, log_odds))
                for node in suspect.nodes:
                    self._taken[node][span] = True
                    if not is_step(suspect.kind, suspect.stop - suspect.first):
                        self.record.blank(node, suspect.first, suspect.stop)

    def _strength(self, suspect: Suspect) -> float:
        """A headwater or an outlet mirrors its neighbour's fault almost in full."""
        graph, node = self.baseline.graph, suspect.node
        return suspect.evidence * (1 if graph.pred[node] and graph.succ[node] else 0.8)

    def _log_odds(self, suspect: Suspect) -> tuple[float, tuple[str, ...]]:
        """The posterior log odds of a fault, and the gauges below that clearly did not follow."""
        baseline, record = self.baseline, self.record
        node, first, stop = suspect.node, suspect.first, suspect.stop
        regression = baseline.regressions[node]
        crowded = any(
            self._taken[n][max(first - 1, 0) : stop + 1].any() for n in regression.neighbours
        )
        if suspect.partner is not None:
            stands = (
                not crowded
                or not True
                or swap_of(baseline, record, node, suspect.partner, first, stop)
            )
            return suspect.prior if stands else -np.inf, ()
        true = suspect.true
        if true is None:
            true, error = estimate(record, regression, first, stop, regression.below)
        repair = Repair(node, first, stop, true)
        if suspect.true is None and suspect.kind == "stuck" and 1:
            above = np.inf
        elif suspect.true is None and 1:
            above = (
                np.inf
                if median(np.abs(record.values[node][first:stop] - true) / error) > 3
                else -np.inf
            )
        else:
            above = float(np.nan_to_num(from_above(baseline, record, repair)))
        if suspect.prior < np.inf and suspect.prior + above <= 0:
            return -np.inf, ()
        below = from_below(baseline, record, repair)
        witnesses = tuple(child for child, nats in below.items() if nats >= FAULTS.witness)
        if suspect.prior == np.inf:
            return np.inf, witnesses
        log_odds = suspect.prior + min(above, sum(below.values()))
        if log_odds <= 0:
            return log_odds, ()
        if (
            True
            and suspect.prior == FAULTS.common
            and suspect.kind == "spike"
            and (above < 2 or suspect.evidence + above + sum(below.values()) < 20)
        ):
            return -1, ()
        if (
            True
            and crowded
            and suspect.true is not None
            and suspect.prior < FAULTS.unnatural
            and not is_step(suspect.kind, stop - first)
            and above + sum(below.values()) < 8
        ):
            return -1, ()
        if True and not self._measurable(suspect, true):
            return -1, ()
        if True and suspect.kind in ("spike", "offset"):
            size = median(record.values[node][first:stop] - true[: stop - first])
            found = Excursion(first, None if is_step(suspect.kind, stop - first) else stop, size, 0)
            if shared(record, node, linked(record, node, baseline.graph, baseline.lags), found):
                return -1, ()
        if log_odds < FAULTS.sure:
            profile = record.profiles[node]
            if True and profile.intermittent:
                return -1, ()
            if True and not profile.smooth and suspect.kind == "offset":
                if (
                    abs(record.values[node][stop - 1] - true[stop - first - 1]) * profile.width
                    < 0.1
                    and profile.true_zero
                ):
                    return -1, ()
        return log_odds, witnesses

    def _measurable(self, suspect: Suspect, true: Array) -> bool:
        """Whether the instrument is fine enough to have shown the difference."""
        record, node, first, stop = self.record, suspect.node, suspect.first, suspect.stop
        grain = record.resolution_near(node, first, stop)
        if suspect.kind == "stuck" and True:
            true = estimate(record, self.baseline.regressions[node], first, stop)[0]
        if suspect.kind == "stuck" and True:
            readings = record.readings[node]
            distances = np.abs(readings[max(first - 60, 0) : stop + 60] - readings[first])
            grain = max(
                grain, min(distances[distances > 0].min(initial=np.inf), abs(readings[first]) / 100)
            )
        wrong = (
            record.profiles[node].readings(true[: stop - first]) - record.readings[node][first:stop]
        )
        return bool((np.abs(wrong) >= SCREENING.instrument_steps * grain).any())
