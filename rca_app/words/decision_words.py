"""A fault under review, and the decisions on it, in words."""

from collections.abc import Sequence

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import Entry
from rca_app.text import Clock
from rca_app.words.fault_words import KIND_NAMES, SeriesUnits, fault_sentence
from rca_app.work.decisions import ACCEPTED, REJECTED, Decision, Fault
from rca_core.errors import counted


def kind_name(kind: str) -> str:
    """A kind of fault, as it is offered to a reviewer."""
    return KIND_NAMES.get(kind, "Other")


def badge(entry: Entry) -> str:
    """The fault's status, as Markdown."""
    colour = {ACCEPTED: "green", REJECTED: "red"}.get(entry.status, "gray")
    return f":{colour}-badge[{entry.status.capitalize()}]"


def sentence(analysis: Analysis, entry: Entry, fault: Fault) -> str:
    """The entry's fault, or the reviewer's draft of it."""
    row = entry.rows(fault)[0]
    measure = SeriesUnits.of(analysis.model, analysis.units, row["node"])
    words = fault_sentence(row, analysis.clock, measure)
    if fault == entry.fault and entry.status == REJECTED:
        return f"These readings stand. The suspicion was: {words}"
    return words


def caveat(readings: pd.Series, implied: pd.DataFrame) -> str:
    """What a reviewer should know of the correction in `fault_list.implied_for`, if anything."""
    corrected = implied["corrected"]
    if lost := int((readings.loc[implied.index].notna() & corrected.isna()).sum()):
        return f"Nothing is implied for {counted(lost, 'reading')}: the correction is empty there."
    if ((corrected < implied["lower"]) | (corrected > implied["upper"])).mean() > 0.5:
        return "The correction lies outside what the neighbours imply. Check the kind and the span."
    return ""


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
    by = f", {word.reviewer}" if word.reviewer else ""
    return f"{word.recorded:%Y-%m-%d %H:%M} UTC{by}: {verdict}{how}. {word.note}".strip()
