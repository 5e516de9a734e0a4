"""Deciding which suspects are faults."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.learning import Knowledge
from rca_core.diagnosis.faults.mixups import swap_of
from rca_core.diagnosis.faults.record import LASTING, Record, Suspect, is_step, median
from rca_core.diagnosis.faults.stuck import GRAINS, grain_at, grain_near, holds_last
from rca_core.diagnosis.faults.testimony import CONVINCING, Claim, from_above, from_below, passed_on

DOUBT, HELD_DOUBT = -1.0, -2.2
"""Testimony below so many nats clears a suspect; a long run of its last reading takes more."""
BESIDE_A_FAULT = 8.0
"""The testimony needed when a neighbour has a stronger fault, which may be the whole cause."""
AT_THE_EDGE = 0.8
SMALLEST_UNCONFIRMED = 0.1
"""A share of the reading."""
BRIEF_TOTAL = 20.0
"""The nats, its own and all testimony together, that a brief suspect needs."""


@dataclass(frozen=True, eq=False)
class Fault:
    """A suspect that stood, with the gauges below that did not follow it."""

    suspect: Suspect
    witnesses: tuple[str, ...]
    sure: bool


class Hearing:
    """The faults so far. Each is taken out of the record, so that it accuses no neighbour."""

    def __init__(self, known: Knowledge, record: Record) -> None:
        self.known, self.record = known, record
        self.faults: list[Fault] = []
        self._taken: dict[str, Array] = defaultdict(lambda: np.zeros(record.size, dtype=bool))

    def hear(self, suspects: Iterable[Suspect]) -> None:
        """Weigh some suspects, strongest first."""
        for suspect in sorted(suspects, key=self._strength, reverse=True):
            span = slice(suspect.first, suspect.stop)
            nodes = [suspect.node] if suspect.partner is None else [suspect.node, suspect.partner]
            if any(self._taken[node][span].mean() > 0.2 for node in nodes):
                continue
            if fault := self._weigh(suspect):
                self.faults.append(fault)
                for node in nodes:
                    self._taken[node][span] = True
                    if not is_step(suspect.kind, suspect.stop - suspect.first):
                        self.record.take_out(node, suspect.first, suspect.stop)

    def _strength(self, suspect: Suspect) -> float:
        """A headwater or an outlet mirrors its neighbour's fault almost in full."""
        graph, node = self.known.graph, suspect.node
        return suspect.evidence * (1 if graph.pred[node] and graph.succ[node] else AT_THE_EDGE)

    def _weigh(self, suspect: Suspect) -> Fault | None:
        known, record = self.known, self.record
        node, first, stop, kind = suspect.node, suspect.first, suspect.stop, suspect.kind
        relation = known.relations[node]
        crowded = any(
            self._taken[n][max(first - 1, 0) : stop + 1].any() for n in relation.neighbours
        )
        if suspect.partner is not None:
            stands = not crowded or swap_of(known, record, node, suspect.partner, first, stop)
            return Fault(suspect, (), suspect.plain) if stands else None
        brief = stop - first < LASTING and not (suspect.plain or suspect.notable)
        claim, above = self._claim(suspect)
        if above < (CONVINCING if brief else DOUBT) and not suspect.certain:
            return None
        heard = from_below(known, record, claim)
        below = sum(heard.values())
        witnesses = tuple(child for child in heard if heard[child] >= CONVINCING)
        if suspect.certain:
            return Fault(suspect, witnesses, True)
        held = kind == "stuck" and holds_last(record, suspect)
        doubt = HELD_DOUBT if held and suspect.evidence > BRIEF_TOTAL else DOUBT
        if below < doubt or (
            brief and (below < CONVINCING or suspect.evidence + above + below < BRIEF_TOTAL)
        ):
            return None
        if (
            crowded
            and (kind == "clock" or not (suspect.plain or suspect.notable))
            and above + below < BESIDE_A_FAULT
        ):
            return None
        if not self._measurable(suspect, claim.true):
            return None
        if kind in ("spike", "offset") and passed_on(known, record, node, first, stop):
            return None
        if kind == "stuck" and not held and below < CONVINCING:
            return None
        if suspect.plain or (held and below >= 0) or (below >= CONVINCING and above >= -DOUBT):
            return Fault(suspect, witnesses, True)
        return Fault(suspect, (), False) if self._worth_listing(suspect, claim.true) else None

    def _worth_listing(self, suspect: Suspect, true: Array) -> bool:
        """Unconfirmed, what streams, pumps and ratings often do of themselves is left unsaid."""
        node, first, stop = suspect.node, suspect.first, suspect.stop
        habit = self.record.habits[node]
        if habit.rests or self.record.dry(node, first, stop).mean() > 0.5:
            return False
        if habit.smooth or suspect.kind not in ("offset", "drift"):
            return suspect.kind != "drift"
        error = abs(self.record.levels[node][stop - 1] - true[stop - first - 1])
        return not (habit.knee and error * habit.width < SMALLEST_UNCONFIRMED)

    def _claim(self, suspect: Suspect) -> tuple[Claim, float]:
        """The true levels, and the nats for them from the gauges above and beside.

        Where only those gauges can say what was true, they vouch for it if it is far enough off.
        """
        node, first, stop = suspect.node, suspect.first, suspect.stop
        if suspect.true is not None:
            claim = Claim(node, first, stop, suspect.true)
            return claim, float(np.nan_to_num(from_above(self.known, self.record, claim)))
        relation = self.known.relations[node]
        true, error = estimate(self.record, relation, first, stop, relation.below)
        apart = median(np.abs(self.record.levels[node][first:stop] - true) / error)
        vouched = suspect.kind == "stuck" or apart > 3
        return Claim(node, first, stop, true), np.inf if vouched else -np.inf

    def _measurable(self, suspect: Suspect, true: Array) -> bool:
        """Whether the instrument is fine enough to have shown the difference."""
        node, first, stop = suspect.node, suspect.first, suspect.stop
        readings = self.record.readings[node]
        grain = grain_near(readings, first, stop)
        if suspect.kind == "stuck":
            true = estimate(self.record, self.known.relations[node], first, stop)[0]
            grain = max(grain, grain_at(readings, first, stop))
        wrong = self.record.habits[node].reading(true[: stop - first]) - readings[first:stop]
        return bool((np.abs(wrong) >= GRAINS * grain).any())
