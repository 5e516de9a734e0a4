"""All that reviewers decided, whichever events a report describes."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import Entry, entries
from rca_app.words import decision_words
from rca_app.work.decisions import ACCEPTED, standing_decisions
from rca_app.work.reviews import Review
from rca_app.work.workspace import Workspace


@dataclass(frozen=True)
class FaultRow:
    """One fault, its status, and who said what of it, newest first."""

    sentence: str
    status: str
    history: list[str]


def decided_faults(analysis: Analysis, workspace: Workspace) -> list[Entry]:
    """Every fault that has a decision, earliest first, even if its readings have gone."""
    found = {e.subject: e for e in entries(analysis, workspace) if e.decision}
    for word in standing_decisions(workspace.decisions, workspace.reviews):
        found.setdefault(word.subject, Entry(word.subject, (), word))
    return sorted(found.values(), key=lambda entry: (entry.fault.start, entry.fault.node))


def fault_rows(analysis: Analysis, workspace: Workspace) -> list[FaultRow]:
    """`decided_faults` in words."""
    return [
        FaultRow(
            decision_words.sentence(analysis, entry, entry.fault),
            entry.status,
            decision_words.history(entry, workspace.decisions, analysis.clock),
        )
        for entry in decided_faults(analysis, workspace)
    ]


def other_verdicts(workspace: Workspace, shown: Collection[Review]) -> list[Review]:
    """The verdicts that are not `shown` with an event, earliest event and newest word first."""
    left = [review for review in reversed(workspace.reviews) if review not in shown]
    return sorted(left, key=lambda review: review.start)


def acceptance(event: Any) -> list[dict[str, Any]]:
    """The decision that made an event a fault, in the form of a verdict; else nothing."""
    finding = event.finding or {}
    if finding.get("status") != ACCEPTED:
        return []
    said = {name: finding[name] for name in ("node", "note", "reviewer", "recorded")}
    return [said | {"verdict": "fault accepted", "cause": ""}]
