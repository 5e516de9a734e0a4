"""Faults beside their reviewers' decisions, for Review, the events and the cleaned record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.faults import found_faults
from rca_app.work.decisions import (
    ACCEPTED,
    OTHER,
    REJECTED,
    UNREVIEWED,
    Decision,
    Fault,
    as_decision,
    mostly_in,
    standing_decisions,
    verdict_on,
)
from rca_app.work.reviews import FAULT, Review, standing
from rca_app.work.workspace import Workspace
from rca_core.diagnosis.faults import COLUMNS
from rca_core.diagnosis.faults.repair import Preview, preview
from rca_core.diagnosis.faults.repair.methods import BLANK, DEFAULT

Row = Mapping[str, Any]
SLACK = 2
"""Rows by which two methods may differ over the span of one short fault."""


@dataclass(frozen=True)
class Entry:
    """One fault to be judged, or already judged. A swap is one entry.

    `found` holds what `find_faults` now says of it, a row a node, and may be empty.
    """

    subject: Fault
    found: tuple[Row, ...] = ()
    decision: Decision | None = None

    @property
    def fault(self) -> Fault:
        """The fault, with any changes that a reviewer made."""
        return self.decision.fault if self.decision else self.subject

    @property
    def status(self) -> str:
        """Accepted, rejected or not reviewed."""
        return self.decision.verdict if self.decision else UNREVIEWED

    @property
    def method(self) -> str:
        """How it is corrected: as was chosen if it is accepted, and else by the default."""
        return self.decision.method if self.decision and self.status == ACCEPTED else DEFAULT

    def rows(self, fault: Fault | None = None) -> list[Row]:
        """It, or a changed `fault`, as rows of `find_faults`, with the figures that still hold."""
        fault = fault or self.fault
        rows: Sequence[Row] = self.found
        if not rows or (found := _fault_of(rows[0])) != fault:
            span = {"start": fault.start, "end": fault.end, "kind": fault.kind}
            # A steady error keeps its size when its ends move, and so can still be taken out.
            same = rows and replace(found, start=fault.start, end=fault.end) == fault
            if same and fault.kind in ("offset", "scale") and mostly_in(fault, found):
                span |= {name: rows[0].get(name) for name in ("size", "reading", "implied")}
            rows = [
                span | {"node": node, "partner": other or None, "shift": fault.shift or np.nan}
                for node, other in zip(fault.nodes, (fault.partner, fault.node), strict=False)
            ]
        said: Row = {"sure": True, "alternative": ""} if self.status == ACCEPTED else {}
        method = self.method if fault == self.fault else DEFAULT
        return [{**row, **said, "method": method} for row in rows]


def entries(analysis: Analysis, workspace: Workspace) -> list[Entry]:
    """Every fault of the record, strongest first, then those that only a reviewer has named."""
    return analysis.remember(
        ("fault list", workspace.decisions, workspace.reviews),
        lambda: with_decisions(
            found_faults(analysis), analysis.frame, workspace.decisions, workspace.reviews
        ),
    )


def standing_faults(analysis: Analysis, workspace: Workspace) -> pd.DataFrame:
    """The faults as the reviewers left them: less the rejected, changed, and with the missed."""

    def build() -> pd.DataFrame:
        table = as_table([e for e in entries(analysis, workspace) if e.status != REJECTED])
        return table[table["node"].isin(analysis.nodes)].reset_index(drop=True)

    return analysis.remember(("standing faults", workspace.decisions, workspace.reviews), build)


def preview_for(analysis: Analysis, workspace: Workspace, entry: Entry, fault: Fault) -> Preview:
    """The ways to correct an entry's `fault`, beside what the neighbours imply."""
    model, index = analysis.model, analysis.within((fault.start, fault.end)).index
    if not (len(index) and set(fault.nodes) <= model.equations.keys()):
        band, blank = (
            pd.DataFrame(np.nan, index, c) for c in (["value", "lower", "upper"], [BLANK])
        )
        return Preview(band, blank, BLANK, BLANK, "no model")

    def compute() -> Preview:
        own = sorted(entry.rows(fault), key=lambda row: row["node"] != fault.node)
        rest = [e for e in entries(analysis, workspace) if e.subject != entry.subject]
        rows = [row for e in rest if e.status != REJECTED for row in e.rows()]
        rows = [*own, *(row for row in rows if row["node"] in model.equations)]
        return preview(model, analysis.frame, pd.DataFrame(rows, columns=[*COLUMNS, "method"]))

    inputs = entry.subject, fault, workspace.decisions, workspace.reviews
    return analysis.remember(("preview", *inputs), compute)


def as_table(listed: Sequence[Entry]) -> pd.DataFrame:
    """The columns of `find_faults`, with `method`, `status`, who said so, and `found`.

    `found` is the fault as it was found, if the reviewer changed it; or "missed".
    """
    rows = []
    for entry in listed:
        said: dict[str, Any] = {"status": entry.status, "reviewer": "", "note": "", "found": ""}
        if word := entry.decision:
            changed = word.subject if word.subject != word.fault else ""
            said |= {"reviewer": word.reviewer, "recorded": word.recorded, "note": word.note}
            said["found"] = "missed" if word.missed else changed
        rows += [{"sure": False, **row, **said} for row in entry.rows()]
    names = [*COLUMNS, "method", "status", "reviewer", "recorded", "note", "found"]
    return pd.DataFrame(rows, columns=names).astype({"sure": bool, "evidence": float})


def history_table(decisions: Sequence[Decision]) -> pd.DataFrame:
    """Every decision ever made, newest first."""
    latest = {word.subject: word for word in decisions}
    rows = [
        (
            word.recorded.astimezone(UTC).replace(tzinfo=None, microsecond=0),
            *(word.fault.start, word.fault.end, " and ".join(word.fault.nodes), word.fault.kind),
            *(word.verdict, word.note, word.reviewer, word is latest[word.subject]),
            (word.method or "default") * (word.verdict == ACCEPTED),
        )
        for word in reversed(decisions)
    ]
    names = ["Recorded (UTC)", "Start", "End", "Node", "Kind", "Decision", "Note", "Reviewer"]
    return pd.DataFrame(rows, columns=[*names, "Latest", "Correction"])


def with_decisions(
    found: pd.DataFrame,
    frame: pd.DataFrame,
    decisions: Sequence[Decision],
    reviews: Sequence[Review],
) -> list[Entry]:
    """Pair the faults that were found with decisions, which another method may have prompted.

    A decision always keeps the span that the reviewer saw. Only those on readings that the frame
    has are listed.
    """
    index, current = frame.index, standing(reviews)
    words = [d for d in standing_decisions(decisions, reviews) if _is_in(d.fault, frame)]
    # Each decision's reach in rows, to pick the few near a fault from thousands.
    first = index.searchsorted([min(d.subject.start, d.fault.start) for d in words])
    stop = index.searchsorted([max(d.subject.end, d.fault.end) for d in words], "right")
    listing: dict[Fault, Entry] = {}

    def enter(fault: Fault, rows: tuple[Row, ...]) -> None:
        during = (stop > index.searchsorted(fault.start)) & (first <= index.searchsorted(fault.end))
        near = [words[n] for n in np.flatnonzero(during) if _answers(words[n], fault, index)]
        for word in near:
            if word.subject not in listing or fault == word.fault:
                listing[word.subject] = Entry(word.subject, rows, word)
        if not near:
            review = verdict_on(fault, current)
            listing[fault] = Entry(fault, rows, as_decision(review, fault) if review else None)
        elif (seen := max(word.seen for word in near)) < fault.end:
            start = index[index.searchsorted(seen, "right")]
            enter(replace(fault, start=start), tuple({**row, "start": start} for row in rows))

    for fault, rows in _by_fault(found).items():
        enter(fault, rows)
    for word in words:
        listing.setdefault(word.subject, Entry(word.subject, (), word))
    named = list(listing.values())
    return named + _only_in_verdicts(named, current, frame)


def _only_in_verdicts(
    named: Sequence[Entry], reviews: Sequence[Review], frame: pd.DataFrame
) -> list[Entry]:
    """The verdicts of a sensor fault that settle none of the faults named so far."""
    more = []
    for review in (review for review in reviews if review.verdict == FAULT):
        fault = Fault(review.node, review.start, review.end, OTHER)
        if _is_in(fault, frame) and not any(
            verdict_on(entry.subject, [review]) or verdict_on(entry.fault, [review])
            for entry in named
        ):
            more.append(Entry(fault, (), as_decision(review, fault)))
    return more


def _fault_of(row: Row) -> Fault:
    """A row's fault. Both rows of a swap give the same one."""
    partner, shift = row.get("partner"), row.get("shift", np.nan)
    nodes = sorted([row["node"], partner]) if isinstance(partner, str) else [row["node"], ""]
    steps = 0 if pd.isna(shift) else round(shift)
    return Fault(nodes[0], row["start"], row["end"], row["kind"], nodes[1], steps)


def _by_fault(found: pd.DataFrame) -> dict[Fault, tuple[Row, ...]]:
    faults: dict[Fault, tuple[Row, ...]] = {}
    for row in found.to_dict("records"):
        fault = _fault_of(row)
        faults[fault] = (*faults.get(fault, ()), row)
    return faults


def count_rows(index: pd.Index, start: Any, end: Any) -> int:
    """How many rows of a sorted index lie from `start` to `end`."""
    return max(0, int(index.searchsorted(end, "right") - index.searchsorted(start)))


def _is_in(fault: Fault, frame: pd.DataFrame) -> bool:
    present = all(node in frame for node in fault.nodes)
    return present and count_rows(frame.index, fault.start, fault.end) > 0


def _answers(word: Decision, fault: Fault, index: pd.Index) -> bool:
    """Whether a decision speaks of most of what its reviewer could see of this fault.

    Whatever lies within an accepted fault is settled with it. A rejection says nothing of a much
    shorter fault of another kind: rejecting a drift leaves the spike in it.
    """
    end = min(fault.end, word.seen)
    for judged in (word.fault, word.subject):
        if not judged.touches(fault.start, end) or {*judged.nodes}.isdisjoint(fault.nodes):
            continue
        shared = count_rows(index, max(judged.start, fault.start), min(judged.end, end))
        if count_rows(index, fault.start, end) - shared > max(SLACK, shared):
            continue
        alike = count_rows(index, judged.start, judged.end) - shared <= max(SLACK, shared)
        if alike or judged.kind == fault.kind or (word.verdict, judged) == (ACCEPTED, word.fault):
            return True
    return False
