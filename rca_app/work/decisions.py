"""Reviewers' decisions on faults. Like verdicts on events, they are only ever added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from rca_app.work.reviews import FAULT, UNSURE, Review, standing
from rca_core.diagnosis import faults
from rca_core.diagnosis.faults.repair.methods import DEFAULT, RESTORE

ACCEPTED, REJECTED, UNREVIEWED = "accepted", "rejected", "not reviewed"
OTHER = "other"
KINDS = (*faults.KINDS, OTHER)


@dataclass(frozen=True)
class Fault:
    """A series' wrong readings from `start` to `end`, inclusive.

    A swap has a `partner`. A wrong clock runs `shift` steps late, or 0 if that is not known.
    """

    node: str
    start: Any
    end: Any
    kind: str
    partner: str = ""
    shift: int = 0

    @property
    def nodes(self) -> tuple[str, ...]:
        """The node, and its partner if it has one."""
        return (self.node, self.partner) if self.partner else (self.node,)

    def touches(self, start: Any, end: Any) -> bool:
        """Whether any of it lies in a period."""
        return bool(self.start <= end and self.end >= start)

    def renamed(self, names: Mapping[str, str]) -> "Fault":
        node, partner = (names.get(name, name) for name in (self.node, self.partner))
        return replace(self, node=node, partner=partner)


@dataclass(frozen=True)
class Decision:
    """A word on `subject`: a fault as it was found or, if it was `missed`, as it was first marked.

    `fault` is the subject with the reviewer's changes. `seen` is where the data then ended: a
    fault that goes on into later readings has to be judged there anew. `method` is how it is
    corrected if accepted; a decision from before there was a choice means `RESTORE`.
    """

    subject: Fault
    fault: Fault
    verdict: str
    note: str
    reviewer: str
    recorded: datetime
    seen: Any
    missed: bool = False
    method: str = RESTORE

    @property
    def nodes(self) -> set[str]:
        """The nodes of the subject and of the fault."""
        return {*self.subject.nodes, *self.fault.nodes}

    def renamed(self, names: Mapping[str, str]) -> "Decision":
        return replace(self, subject=self.subject.renamed(names), fault=self.fault.renamed(names))


def standing_decisions(decisions: Sequence[Decision], reviews: Sequence[Review]) -> list[Decision]:
    """The last word on each subject, which may be a later verdict on its event."""
    current, latest = standing(reviews), {decision.subject: decision for decision in decisions}
    words = []
    for decision in latest.values():
        review = verdict_on(decision.fault, current)
        if review and review.recorded > decision.recorded:
            method = decision.method if decision.verdict == ACCEPTED else DEFAULT
            words.append(replace(decision, method=method, **_said_by(review)))
        else:
            words.append(decision)
    return words


def verdict_on(fault: Fault, reviews: Sequence[Review]) -> Review | None:
    """The latest of these verdicts on events that also settles a fault.

    The event must hold most of the fault: one day's verdict does not settle a month's drift. And
    to call a flood real is no word on a spike within it, unless the spike was its peak.
    """
    for review in reversed(reviews):
        if review.node not in fault.nodes or review.verdict == UNSURE:
            continue
        if mostly_in(fault, review) and (
            review.verdict == FAULT or fault.start <= review.peak <= fault.end
        ):
            return review
    return None


def as_decision(review: Review, fault: Fault) -> Decision:
    """What a verdict on an event says of a fault in it."""
    return Decision(fault, fault, seen=review.end, method=DEFAULT, **_said_by(review))


def _said_by(review: Review) -> dict[str, Any]:
    return {
        "verdict": ACCEPTED if review.verdict == FAULT else REJECTED,
        "note": "; ".join(part for part in (review.cause, review.note) if part),
        "reviewer": review.reviewer,
        "recorded": review.recorded,
    }


def reconciled(reviews: Sequence[Review], decisions: Sequence[Decision]) -> tuple[Review, ...]:
    """The reviews, and a later word on each event whose verdict these new decisions contradict."""
    current, later = standing(reviews), {}
    for word in decisions:
        review = verdict_on(word.subject, current) or verdict_on(word.fault, current)
        if review is None:
            continue
        fault = word.fault
        blamed = word.verdict == ACCEPTED and review.node in fault.nodes
        # A fault that is a small part of an event leaves the verdict on the rest.
        whole = mostly_in(review, fault) or fault.start <= review.peak <= fault.end
        if review.verdict == FAULT and not blamed and whole:
            verdict = UNSURE
        elif review.verdict != FAULT and blamed and mostly_in(review, fault):
            verdict = FAULT
        else:
            continue
        later[review] = replace(
            review,
            verdict=verdict,
            cause="",
            note=f"Follows the decision on the fault: {word.verdict} at {fault.node}.",
            reviewer=word.reviewer,
            recorded=word.recorded,
            replaces=(review.recorded,),
        )
    return (*reviews, *later.values())


def mostly_in(part: Fault | Review, whole: Fault | Review) -> bool:
    """Whether at least half of one period lies in another."""
    shared = min(part.end, whole.end) - max(part.start, whole.start)
    return bool(2 * shared >= part.end - part.start)


def accepted_spans(
    decisions: Sequence[Decision], reviews: Sequence[Review]
) -> tuple[tuple[str, Any, Any], ...]:
    """The node, start and end of each accepted fault, with both sides of a swap."""
    taken = [d.fault for d in standing_decisions(decisions, reviews) if d.verdict == ACCEPTED]
    return tuple((node, f.start, f.end) for f in taken for node in f.nodes)
