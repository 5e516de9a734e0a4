"""A fault under review, and the decisions on it, in words."""

from collections.abc import Sequence

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import Entry
from rca_app.text import Clock
from rca_app.words.fault_words import (
    KIND_NAMES,
    MOST_WITNESSES,
    SeriesUnits,
    fault_sentence,
    witnesses_of,
)
from rca_app.work.decisions import ACCEPTED, REJECTED, Decision, Fault
from rca_core.diagnosis.faults.repair import Preview, methods
from rca_core.diagnosis.faults.repair.methods import BLANK, DEFAULT, DOUBTS, ESTIMATE, KEEP
from rca_core.errors import counted

METHOD_NAMES = {
    KEEP: "Leave as read",
    BLANK: "Blank",
    DEFAULT: "Estimate where good, else blank",
    ESTIMATE: "Estimate from the neighbours",
    methods.INTERPOLATE: "Interpolate",
    methods.SUBTRACT: "Undo the shift: subtract a constant",
    methods.DIVIDE: "Undo the scale: divide by a factor",
    methods.RETIME: "Undo the delay",
    methods.EXCHANGE: "Undo the swap",
}
DRIFT_NAMES = {
    methods.SUBTRACT: "Undo the drift, as an amount",
    methods.DIVIDE: "Undo the drift, as a factor",
}


def kind_name(kind: str) -> str:
    """A kind of fault, as it is offered to a reviewer."""
    return KIND_NAMES.get(kind, "Other")


def badge(entry: Entry) -> str:
    """The fault's status, as Markdown."""
    colour = {ACCEPTED: "green", REJECTED: "red"}.get(entry.status, "gray")
    return f":{colour}-badge[{entry.status.capitalize()}]"


def cited(entry: Entry, fault: Fault) -> tuple[str, ...]:
    """The gauges that `sentence` names as witnesses, which the fault's chart must show."""
    return witnesses_of(entry.rows(fault)[0])[:MOST_WITNESSES]


def sentence(analysis: Analysis, entry: Entry, fault: Fault) -> str:
    """The entry's fault, or the reviewer's draft of it."""
    row = entry.rows(fault)[0]
    measure = SeriesUnits.of(analysis.model, analysis.units, row["node"])
    words = fault_sentence(row, analysis.clock, measure)
    if fault == entry.fault and entry.status == REJECTED:
        return f"These readings stand. The suspicion was: {words}"
    return words


def method_name(method: str, preview: Preview, kind: str) -> str:
    """A way to correct a fault, as it is offered to a reviewer."""
    name = (DRIFT_NAMES if kind == "drift" else {}).get(method, METHOD_NAMES[method])
    return f"{name} (suggested)" if method == preview.default else name


def caveat(readings: pd.Series, preview: Preview, method: str) -> str:
    """What a reviewer should know of a correction before accepting it, if anything."""
    implied, corrected = preview.implied, preview.written[method]
    raw, doubt = readings.loc[implied.index], DOUBTS.get(preview.doubt)
    lost, kept = int((raw.notna() & corrected.isna()).sum()), int((raw == corrected).sum())
    outside = (corrected < implied["lower"]) | (corrected > implied["upper"])
    parts = []
    if method == KEEP:
        return "Nothing says which side of the step is wrong. To shift one side, drag across it."
    if doubt and method == preview.default and method in (BLANK, DEFAULT):
        parts.append(
            f"{counted(lost, 'reading')} would be blanked. The estimate is not good: {doubt}."
        )
    elif doubt and method == ESTIMATE:
        parts.append(f"This estimate is not good throughout: {doubt}.")
    elif method != BLANK and outside.mean() > 0.5:
        parts.append("The correction lies outside what the neighbours imply.")
        parts.append("Check it, the kind and the span.")
    if lost and method not in (BLANK, DEFAULT):
        parts.append(f"{counted(lost, 'reading')} would be blanked, having no plausible value.")
    if kept:
        parts.append(f"{counted(kept, 'reading')} would be kept as read, needing no change.")
    return " ".join(parts)


def history(entry: Entry, decisions: Sequence[Decision], clock: Clock) -> list[str]:
    """Who said what of the fault and when, newest first."""
    words = [word for word in decisions if word.subject == entry.subject]
    lines = [_said(word, clock) for word in reversed(words)]
    if entry.decision and entry.decision not in words:
        lines.insert(0, _said(entry.decision, clock, " by the verdict on its event"))
    if entry.decision and not entry.found and not entry.decision.missed:
        lines.append("The present model does not find this fault. The decision stands.")
    return lines


def _said(word: Decision, clock: Clock, how: str = "") -> str:
    fault, verdict = word.fault, word.verdict
    if word.missed and verdict == ACCEPTED:
        verdict = "marked"
    if word.subject != fault:
        was = word.subject
        how += f", changed from {was.kind} at {was.node}, {clock.span(was.start, was.end)}"
    if word.verdict == ACCEPTED and word.method in methods.WAYS:
        how += f" ({METHOD_NAMES[word.method].split(':')[0].lower()})"
    by = f", {word.reviewer}" if word.reviewer else ""
    return f"{word.recorded:%Y-%m-%d %H:%M} UTC{by}: {verdict}{how}. {word.note}".strip()
