"""One fault on screen: its picture, the reviewer's changes to it, and the decision."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import Entry, preview_for
from rca_app.session import current, state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import bound, guarded
from rca_app.views.review import fault_picture
from rca_app.words import decision_words
from rca_app.work.decisions import ACCEPTED, KINDS, OTHER, REJECTED, Decision, Fault
from rca_core import RcaError
from rca_core.diagnosis.faults.repair import Preview
from rca_core.diagnosis.faults.repair.methods import DEFAULT
from rca_core.time.steps import nearest

Store = Callable[..., None]
MARKING, DRAFTS, CHOICES = "marking_fault", "fault_drafts", "fault_methods"


def start_marking() -> None:
    """Open an empty fault, for one that was missed."""
    st.session_state[MARKING] = True


def stop_marking() -> None:
    """Close it again."""
    st.session_state[MARKING] = False
    _forget(None)


def is_marking() -> bool:
    """Whether a missed fault is being marked."""
    return bool(st.session_state.get(MARKING))


def _drafts() -> dict[Fault | None, Fault]:
    """Changes not yet accepted, by subject; under None, the fault that is being marked."""
    if st.session_state.get("drafts_of") != (digest := current.data().digest):
        st.session_state.update({DRAFTS: {}, CHOICES: {}, "drafts_of": digest})
    drafts: dict[Fault | None, Fault] = st.session_state[DRAFTS]
    return drafts


def _forget(subject: Fault | None) -> None:
    _drafts().pop(subject, None)
    st.session_state[CHOICES].pop(subject, None)


def _drafted(analysis: Analysis, subject: Fault | None, saved: Entry) -> tuple[Fault, Preview, str]:
    """A fault with its changes so far, the ways to correct it, and the one that is chosen."""
    fault = _drafts().get(subject, saved.fault)
    preview = preview_for(analysis, state.workspace(), saved if subject else Entry(fault), fault)
    method = st.session_state[CHOICES].get(subject)
    return fault, preview, method if method in preview.written else preview.chosen


def judge(
    analysis: Analysis, entry: Entry, heading: Callable[[], None], then: Callable[[], None]
) -> None:
    """Show a fault, to accept, change or reject. `then` runs once a decision is saved."""
    subject = entry.subject
    fault, preview, method = _drafted(analysis, subject, entry)
    store = partial(_change, subject, entry.fault)

    def decide(verdict: str) -> None:
        drafted, _, how = _drafted(analysis, subject, entry)
        chosen = (entry, drafted, how) if verdict == ACCEPTED else (entry, entry.fault, DEFAULT)
        _record(analysis, [chosen], verdict, st.session_state[note])
        _forget(subject)
        then()

    evidence, judgement = st.columns([5, 3], gap="medium")
    with judgement, st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            heading()
        _fields(analysis, fault, store)
        _correction(subject, fault, preview, method)
        note = _signature(entry)
        with st.container(horizontal=True, vertical_alignment="center"):
            changed = fault != entry.fault or (
                entry.status == ACCEPTED and method != preview.chosen
            )
            label = "Accept as changed" if changed else "Accept"
            # Keys of their own, so that a double click cannot decide the next fault unseen.
            accept, reject = (guarded(partial(decide, word)) for word in (ACCEPTED, REJECTED))
            st.button(label, f"accept_{hash(subject)}", type="primary", on_click=accept)
            st.button("Reject", f"reject_{hash(subject)}", on_click=reject)
            if changed:
                st.button("Undo changes", type="tertiary", on_click=_forget, args=[subject])
        for words in decision_words.history(entry, state.workspace().decisions, analysis.clock):
            st.caption(md(words))
    with evidence:
        st.markdown(
            decision_words.badge(entry) + " " + md(decision_words.sentence(analysis, entry, fault))
        )
        fault_picture.render(analysis, entry, fault, preview, method, store)


def mark(analysis: Analysis, then: Callable[[Fault], None]) -> None:
    """Let the reviewer say where a fault was missed. `then` is given it once it is saved."""
    view = current.view(analysis)
    time = view.period[1] if view.time is None else view.time
    blank = Fault(view.target, time, time, OTHER)
    fault, preview, method = _drafted(analysis, None, Entry(blank))
    store, placed = partial(_change, None, blank), (fault.start, fault.end) != (time, time)

    def save() -> None:
        marked, _, how = _drafted(analysis, None, Entry(blank))
        chosen = Entry(marked), marked, how
        _record(analysis, [chosen], ACCEPTED, st.session_state[note], missed=True)
        st.session_state.pop(note)
        then(marked)

    evidence, judgement = st.columns([5, 3], gap="medium")
    with judgement, st.container(border=True, gap="xsmall"):
        st.markdown("**A fault that was missed**")
        _fields(analysis, fault, store)
        _correction(None, fault, preview, method)
        note = _signature(None)
        with st.container(horizontal=True):
            st.button("Save the fault", type="primary", on_click=guarded(save))
            st.button("Cancel", on_click=stop_marking)
    with evidence:
        st.markdown("Choose the node, then drag across its wrong readings or type their times.")
        period = None if placed else view.period
        fault_picture.render(analysis, Entry(fault), fault, preview, method, store, period)


def accept_all(analysis: Analysis, entries: Sequence[Entry]) -> None:
    """Accept faults as they are, each with the default correction."""
    note = f"Accepted with {len(entries) - 1:,} more at once."
    _record(analysis, [(entry, entry.fault, DEFAULT) for entry in entries], ACCEPTED, note)


def _change(subject: Fault | None, saved: Fault, **changes: Any) -> None:
    fault = replace(_drafts().get(subject, saved), **changes)
    if fault.start > fault.end:  # the end that was not set goes along
        time = changes.get("start", fault.end)
        fault = replace(fault, start=time, end=time)
    partner = fault.partner if fault.kind == "swap" and fault.partner != fault.node else ""
    shift = fault.shift if fault.kind == "clock" else 0
    _drafts()[subject] = replace(fault, partner=partner, shift=shift)


def _fields(analysis: Analysis, fault: Fault, store: Store) -> None:
    def field(name: str, value: Any) -> dict[str, Any]:
        return bound(f"fault_{name}", value, lambda new: store(**{name: new}))

    nodes = list(dict.fromkeys([*analysis.nodes, *fault.nodes]))
    left, right = st.columns(2)
    left.selectbox("Node", nodes, **field("node", fault.node))
    right.selectbox(
        "Kind", KINDS, format_func=decision_words.kind_name, **field("kind", fault.kind)
    )
    if fault.kind == "swap":
        others = [node for node in nodes if node != fault.node]
        st.selectbox("Swapped with", others, None, **field("partner", fault.partner or None))
    elif fault.kind == "clock":
        hint = "Negative if it ran early. With 0, the delay is worked out."
        most = len(analysis.frame)
        st.number_input("Steps late", -most, most, help=hint, **field("shift", fault.shift))
    index, ends = analysis.frame.index, (("From", "start"), ("To", "end"))
    width: Any = (
        controls.input_width(analysis.clock) if analysis.clock.noun == "time" else "stretch"
    )
    with st.container(horizontal=True):
        for label, name in ends:
            with st.container(width=width):
                time = nearest(index, getattr(fault, name))
                controls.time_input(label, f"fault_{name}", index, time, partial(_set, store, name))


def _correction(subject: Fault | None, fault: Fault, preview: Preview, method: str) -> None:
    """The choice among the corrections that apply."""
    names = {m: decision_words.method_name(m, preview, fault.kind) for m in preview.written}
    methods = {name: m for m, name in names.items()}

    def store(name: str) -> None:
        st.session_state[CHOICES][subject] = methods.get(name)

    st.selectbox("Correction", list(methods), **bound("fault_method", names[method], store))


def _set(store: Store, name: str, value: Any) -> None:
    store(**{name: value})


def _signature(entry: Entry | None) -> str:
    """The inputs for the reviewer's name and note. Returns the note's key."""
    key = f"fault_note_{hash(entry and (entry.subject, entry.decision))}"
    left, right = st.columns(2)
    st.session_state.setdefault("reviewer", state.workspace().last_reviewer)
    left.text_input("Reviewer", placeholder="Your name", key="reviewer", persist_state="session")
    note = entry.decision.note if entry and entry.decision else ""
    right.text_input("Note", note, placeholder="Ice, battery…", key=key, persist_state="session")
    return key


def _record(
    analysis: Analysis,
    faults: Sequence[tuple[Entry, Fault, str]],
    verdict: str,
    note: str,
    *,
    missed: bool = False,
) -> None:
    reviewer, now = st.session_state.get("reviewer", "").strip(), datetime.now(UTC)
    if any(fault.kind == "swap" and not fault.partner for _, fault, _ in faults):
        raise RcaError("A swap has two sides. Choose the node that it was swapped with.")
    decisions = [
        Decision(
            entry.subject,
            fault,
            verdict,
            note.strip(),
            reviewer,
            now,
            seen=analysis.whole[1],
            missed=missed or bool(entry.decision and entry.decision.missed),
            method=method,
        )
        for entry, fault, method in faults
    ]
    state.change(lambda workspace: workspace.with_decisions(decisions))
