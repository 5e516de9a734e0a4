"""Going through the sensors' faults, one by one or as a list."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from rca_app.results import fault_list
from rca_app.results.analysis import Analysis
from rca_app.results.cleaned import MAY_BE
from rca_app.results.fault_list import Entry
from rca_app.results.faults import found_faults
from rca_app.session import state
from rca_app.session.progress import progress_bar
from rca_app.ui.widgets import bound, decimals, guarded, table
from rca_app.views.review import decision, sensitivity
from rca_app.words.decision_words import kind_name
from rca_app.work.decisions import ACCEPTED, KINDS, REJECTED, UNREVIEWED, Fault
from rca_core.diagnosis.faults import ALTERNATIVES
from rca_core.errors import counted

ORDERS = {"Strongest first": None, "Earliest first": False, "Latest first": True}
ONLY_NEW = "faults_only_new"


def listed(analysis: Analysis) -> list[Entry]:
    """Every fault with its decision, with a bar while the record is searched."""
    with progress_bar("Looking for faults") as progress:
        found_faults(analysis, progress)
    return fault_list.entries(analysis, state.workspace())


def render(analysis: Analysis) -> None:
    """The faults of the whole record, training period included."""
    every = listed(analysis)
    with st.container(horizontal=True, vertical_alignment="center"):
        sentence = st.container()
        with st.popover("Filter faults", icon=":material/filter_list:"):
            entries = _filtered(analysis, every)
        st.button("Mark a missed fault", icon=":material/add:", on_click=decision.start_marking)
    shown = f" The filter shows {len(entries):,}." * (len(entries) < len(every))
    sentence.markdown(_tally(every) + shown)
    if decision.is_marking():
        decision.mark(analysis, then=_turn_to)
    elif entries:
        _one_by_one(analysis, entries)
    elif every:
        st.info("No fault is left to show. Change the filter to see the others.")
    if entries and st.toggle("Show the list", key="faults_listed", persist_state="session"):
        _listing(analysis, entries)
    if not entries or st.toggle("Show what would be found", key="faults_sensitivity"):
        sensitivity.render(analysis, {node for entry in every for node in entry.fault.nodes})


def _tally(entries: Sequence[Entry]) -> str:
    if not entries:
        return (
            "No fault was found in the whole record. Small ones can be missed: choose a gauge "
            "below to see how small. If you know of one, mark it."
        )
    counts = Counter(entry.status for entry in entries)
    parts = [f"{counts[s]:,} {s}" for s in (ACCEPTED, REJECTED, UNREVIEWED) if counts[s]]
    if counts[UNREVIEWED] == len(entries):
        parts = ["none reviewed yet"]
    return f"**{counted(len(entries), 'fault')} in the whole record:** {', '.join(parts)}."


def clear_filters(analysis: Analysis) -> None:
    """Let faults of every status, kind and node through."""
    keys = "fault_statuses", "fault_kinds", _nodes_key(analysis)
    st.session_state.update({key: [] for key in keys})


def _nodes_key(analysis: Analysis) -> str:
    return f"fault_nodes_{hash(tuple(analysis.nodes))}"


def _filtered(analysis: Analysis, entries: list[Entry]) -> list[Entry]:
    kept: dict[str, Any] = {"persist_state": "session"}
    pills: dict[str, Any] = {"selection_mode": "multi", **kept}
    order = st.segmented_control(
        "Order", list(ORDERS), default="Strongest first", required=True, key="fault_order", **kept
    )
    choices = [UNREVIEWED, ACCEPTED, REJECTED]
    statuses = st.pills(
        "Decision", choices, format_func=str.capitalize, key="fault_statuses", **pills
    )
    kinds = st.pills("Kinds", KINDS, format_func=kind_name, key="fault_kinds", **pills)
    key = _nodes_key(analysis)
    nodes = st.multiselect("At", analysis.nodes, placeholder="Any node", key=key, **kept)
    new = state.workspace().new_period
    if new:
        store = partial(st.session_state.__setitem__, ONLY_NEW)
        only = bound("fault_new", st.session_state.get(ONLY_NEW, False), store)
        if st.toggle("Only in the new readings", **only):
            entries = [entry for entry in entries if entry.fault.touches(*new)]
    entries = [
        entry
        for entry in entries
        if (not statuses or entry.status in statuses)
        and (not kinds or entry.fault.kind in kinds)
        and (not nodes or not set(nodes).isdisjoint(entry.fault.nodes))
    ]
    if (latest := ORDERS[order]) is None:
        return entries
    return sorted(entries, key=lambda entry: entry.fault.start, reverse=latest)


def _turn_to(subject: Fault | None) -> None:
    st.session_state.fault_in_view = subject
    decision.stop_marking()


def open_at(analysis: Analysis, node: str, start: Any, end: Any) -> None:
    """Turn to the strongest fault at a node within a period."""
    entries = fault_list.entries(analysis, state.workspace())
    here = (e.subject for e in entries if node in e.fault.nodes and e.fault.touches(start, end))
    _turn_to(next(here, None))
    st.session_state.update({ONLY_NEW: False, "review_tab": "Faults"})


def _one_by_one(analysis: Analysis, entries: list[Entry]) -> None:
    """The fault last turned to, else the first that awaits a decision."""
    subjects = [entry.subject for entry in entries]
    waiting = [row for row, entry in enumerate(entries) if entry.status == UNREVIEWED]
    wanted = st.session_state.get("fault_in_view")
    row = subjects.index(wanted) if wanted in subjects else next(iter(waiting), 0)
    following = next((r for r in (*(r for r in waiting if r > row), *waiting) if r != row), row)

    def heading() -> None:
        st.markdown(f"**Fault {row + 1:,} of {len(entries):,}**", width="stretch")
        for label, other in (("Previous", row - 1), ("Next", row + 1)):
            there = 0 <= other < len(entries)
            turn = partial(_turn_to, subjects[other if there else row])
            st.button(label, key=f"fault_{label}", disabled=not there, on_click=turn)

    decision.judge(analysis, entries[row], heading, then=partial(_turn_to, subjects[following]))


def _listing(analysis: Analysis, entries: list[Entry]) -> None:
    def open_selected() -> None:
        for row in st.session_state.faults_table.selection.rows:
            _turn_to(entries[row].subject)

    rows = [
        (
            *(" and ".join(e.fault.nodes), e.fault.start, e.fault.end, kind_name(e.fault.kind)),
            *(e.rows()[0].get("size"), analysis.unit(e.fault.node), e.rows()[0].get("evidence")),
            *(e.status, e.decision.reviewer if e.decision else ""),
            ALTERNATIVES.get(e.rows()[0].get("alternative", ""), ""),
        )
        for e in entries
    ]
    names = ["Node", "Start", "End", "Kind", "Size", "Unit", "Evidence (nats)", "Decision"]
    st.caption("Select a row to see it above.")
    table(
        pd.DataFrame(rows, columns=[*names, "Reviewer", MAY_BE]).astype(
            {"Size": float, "Evidence (nats)": float}
        ),
        "faults",
        column_config=decimals(["Size"], 2) | decimals(["Evidence (nats)"], 0),
        on_select=open_selected,
        selection_mode="single-row",
        key="faults_table",
    )
    sure = [e for e in entries if e.status == UNREVIEWED and e.rows()[0]["sure"]]
    if len(sure) > 1:
        with st.popover(f"Accept {len(sure):,} at once"):
            st.write(
                "This accepts, in the reviewer's name, each fault of the list that has no decision "
                "yet, with its suggested correction. Those that are unconfirmed are left for you."
            )
            st.button("Accept them", on_click=guarded(partial(decision.accept_all, analysis, sure)))
