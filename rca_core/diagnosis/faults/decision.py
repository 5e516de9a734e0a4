"""Deciding which suspects are faults, by their posterior odds.

A suspect has two rivals. Perhaps nothing happened at its gauge: the gauges above and beside test
that, by whether they predict the readings as they are or as repaired. Or something really happened
there: the gauges below test that, by whether they followed. Its log odds are the prior of its shape
plus the lesser of those two log likelihood ratios. It is listed if they are above zero, and sure
from `FAULTS.sure` if no ordinary behaviour explains it. Suspects are taken strongest first, and
each fault is blanked as it is found, so that it accuses no neighbour.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.jumps import shared
from rca_core.baseline.record import Record
from rca_core.baseline.screening import linked
from rca_core.diagnosis.faults.alternatives import alternative
from rca_core.diagnosis.faults.estimate import estimate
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
        """Add those suspects that stand, unless a fault so far covers much of their span."""
        graph = self.baseline.graph

        def strength(suspect: Suspect) -> float:
            inner = graph.pred[suspect.node] and graph.succ[suspect.node]
            return suspect.evidence * (1 if inner else FAULTS.at_the_edge)

        for suspect in sorted(suspects, key=strength, reverse=True):
            first, stop = suspect.first, suspect.stop
            if any(self._taken[node][first:stop].mean() > 0.2 for node in suspect.nodes):
                continue
            if (finding := self._weighed(suspect)).log_odds > 0:
                self.found.append(finding)
                for node in suspect.nodes:
                    self._taken[node][first:stop] = True
                    if not is_step(suspect.kind, stop - first):
                        self.record.blank(node, first, stop)

    def _weighed(self, suspect: Suspect) -> Finding:
        baseline, record, prior = self.baseline, self.record, suspect.prior
        node, first, stop, true = suspect.node, suspect.first, suspect.stop, suspect.true
        regression = baseline.regressions[node]
        if true is None:
            true = estimate(record, regression, first, stop, regression.below)[0]
        repair, log_odds, below = Repair(node, first, stop, true), prior, dict[str, float]()
        if suspect.partner is None:  # a swap's evidence is the neighbours' already
            if prior + (above := from_above(baseline, record, repair)) <= 0:
                return Finding(suspect, (), prior + above)
            below = from_below(baseline, record, repair)
            log_odds += min(above, sum(below.values()))
            log_odds = max(log_odds, prior) if suspect.notable else log_odds
            if 0 < log_odds < np.inf:
                nats = above + sum(below.values())
                log_odds = min(log_odds, self._ceiling(suspect, repair, log_odds, nats))
        other = alternative(baseline, record, suspect, repair) if 0 < log_odds < np.inf else ""
        witnesses = tuple(child for child in below if below[child] >= FAULTS.witness)
        if not other and log_odds < FAULTS.sure:
            other = "rain" if suspect.kind in ("clock", "swap") else "local"
        return Finding(suspect, witnesses, log_odds, other)

    def _ceiling(self, suspect: Suspect, repair: Repair, log_odds: float, nats: float) -> float:
        """The most log odds left by what the regressions do not know. `nats` are all of theirs."""
        baseline, record, (node, first, stop, true) = self.baseline, self.record, repair
        profile, step = record.profiles[node], is_step(suspect.kind, stop - first)
        readings = record.readings[node][first:stop]
        errors = np.abs(profile.readings(true[: stop - first]) - readings)
        if not (errors >= record.least_error(node, first, stop)).any():
            return 0  # the instrument is too coarse to have shown it
        neighbours = baseline.regressions[node].neighbours
        crowded = any(self._taken[n][max(first - 1, 0) : stop + 1].any() for n in neighbours)
        if (
            crowded
            and suspect.prior < FAULTS.sure
            and not (step or suspect.notable)
            and nats < FAULTS.beside_a_fault
        ):
            return 0
        slight = errors.mean() < FAULTS.rating_shift * np.abs(readings).mean()
        slight = slight and profile.true_zero and suspect.kind == "offset" and not profile.smooth
        stops = profile.intermittent and not (readings < profile.lowest).any()
        if log_odds < FAULTS.sure and (slight or stops):
            return 0  # ratings shift, and pumps and dry streams stop, of themselves
        others = linked(record, node, baseline.graph, baseline.lags)
        ends = [first] if step else [first, stop]
        if suspect.kind in ("spike", "offset") and shared(record, node, others, ends):
            return suspect.prior - FAULTS.sure  # a release need not travel at the pace of floods
        return np.inf
