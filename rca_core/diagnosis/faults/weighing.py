"""Deciding which suspects are faults."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.learning import Knowledge
from rca_core.diagnosis.faults.mixups import swap_of
from rca_core.diagnosis.faults.record import Record, Suspect, median
from rca_core.diagnosis.faults.stuck import grain_near
from rca_core.diagnosis.faults.testimony import CONVINCING, Claim, from_above, from_below

DOUBT = -1.0
"""Testimony below so many nats clears a suspect."""
LASTING = 10
"""Unconfirmed, a suspect is listed only if it lasts so many steps: rain makes shorter shapes."""
BESIDE_A_FAULT = 8.0
"""The testimony needed when a neighbour has a stronger fault, which may be the whole cause."""
BRIEF_TOTAL = 20.0
"""The nats, its own and all testimony together, that a brief suspect needs."""
GRAINS = 3
"""No fault is smaller than so many of the instrument's steps."""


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
        for suspect in sorted(suspects, key=lambda suspect: -suspect.evidence):
            span = slice(suspect.first, suspect.stop)
            nodes = [suspect.node] if suspect.partner is None else [suspect.node, suspect.partner]
            if any(self._taken[node][span].mean() > 0.2 for node in nodes):
                continue
            if fault := self._weigh(suspect):
                self.faults.append(fault)
                for node in nodes:
                    self._taken[node][span], self.record.levels[node][span] = True, np.nan

    def _weigh(self, suspect: Suspect) -> Fault | None:
        known, record = self.known, self.record
        node, first, stop, kind = suspect.node, suspect.first, suspect.stop, suspect.kind
        relation = known.relations[node]
        crowded = any(
            self._taken[n][max(first - 1, 0) : stop + 1].any() for n in relation.neighbours
        )
        if suspect.partner is not None:
            stands = not crowded or swap_of(known, record, node, suspect.partner, first, stop)
            return Fault(suspect, (), True) if stands else None
        if suspect.true is None:
            true, error = estimate(record, relation, first, stop, relation.below)
            apart = median(np.abs(record.levels[node][first:stop] - true) / error)
            above = np.inf if kind == "stuck" or apart > 3 else -np.inf
        else:
            true = suspect.true
            above = float(np.nan_to_num(from_above(known, record, Claim(node, first, stop, true))))
        heard = from_below(known, record, Claim(node, first, stop, true))
        below = sum(heard.values())
        witnesses = tuple(child for child in heard if heard[child] >= CONVINCING)
        if suspect.certain:
            return Fault(suspect, witnesses, True)
        if min(above, below) < DOUBT or not self._measurable(suspect, true):
            return None
        if crowded and (kind == "clock" or not suspect.plain) and above + below < BESIDE_A_FAULT:
            return None
        sure = suspect.plain or (below >= CONVINCING and above >= -DOUBT)
        if stop - first < LASTING and not (suspect.plain or suspect.notable):
            sure &= above >= CONVINCING and suspect.evidence + above + below >= BRIEF_TOTAL
        if sure:
            return Fault(suspect, witnesses, True)
        dry = median(np.abs(record.readings[node][first:stop])) <= record.habits[node].knee / 10
        lasting = stop - first >= LASTING or suspect.notable
        return Fault(suspect, (), False) if lasting and not dry else None

    def _measurable(self, suspect: Suspect, true: Array) -> bool:
        """Whether the instrument is fine enough to have shown the difference."""
        node, first, stop = suspect.node, suspect.first, suspect.stop
        if suspect.kind == "stuck":
            true = estimate(self.record, self.known.relations[node], first, stop)[0]
        readings = self.record.readings[node]
        wrong = np.abs(
            self.record.habits[node].reading(true[: stop - first]) - readings[first:stop]
        )
        return bool((wrong >= GRAINS * grain_near(readings, first, stop)).any())
