"""What is new since the last review."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from rca_app.results import event_list
from rca_app.results.analysis import Analysis, Period
from rca_app.results.fault_list import Entry
from rca_app.session import state
from rca_app.text import md
from rca_app.views.review import faults
from rca_app.views.review.events import clear_filters
from rca_app.words import decision_words, event_words
from rca_app.work.decisions import UNREVIEWED
from rca_core.errors import counted

TALLEST = 240
"""Pixels. A longer list scrolls."""


def banner(analysis: Analysis, view: state.View) -> None:
    """List what the added readings hold, and offer to show only them."""
    workspace = state.workspace()
    if (period := workspace.new_period) is None:
        return
    events = event_list.with_reviews(analysis, workspace, period, view.threshold)
    events = events[events["basis"] != "fault"]
    found = [entry for entry in faults.listed(analysis) if entry.fault.touches(*period)]
    waiting = sum(e.status == UNREVIEWED for e in found) + sum(events["verdict"] == UNREVIEWED)
    counts = {"fault": len(found), "other event" if found else "event": len(events)}
    holds = " and ".join(counted(n, noun) if n else f"no {noun}" for noun, n in counts.items())
    if any(counts.values()):
        holds += f"; {waiting:,} still to review" if waiting else "; all reviewed"
    only = view.period == period and bool(st.session_state.get(faults.ONLY_NEW))
    with st.container(horizontal=True, vertical_alignment="center", key="news"):
        words = md(f"{analysis.clock.span(*period)}: {holds}.")
        st.markdown(
            f":blue-badge[:material/new_releases: New since the last review] {words}",
            width="stretch",
        )
        label = "Show everything" if only else "Show only what is new"
        st.button(label, on_click=_focus, args=[analysis, None if only else period])
    if any(counts.values()):
        with st.expander("List what is new"):
            lines = _lines(analysis, events, found)
            with st.container(height=TALLEST if len(lines) > 6 else "content", border=False):
                st.markdown("\n".join(lines))


def _lines(analysis: Analysis, events: pd.DataFrame, found: Sequence[Entry]) -> list[str]:
    """Every event and fault as an item of a Markdown list, earliest first."""
    items = []
    for event in events.itertuples():
        words = f"{event_words.heading(analysis, event)}. {event_words.in_brief(analysis, event)}"
        items.append((event.start, words, event.verdict))
    for entry in found:
        words = f"Fault: {decision_words.sentence(analysis, entry, entry.fault)}"
        items.append((entry.fault.start, words, entry.status))
    return [f"- {md(words)} :gray-badge[{status}]" for _, words, status in sorted(items)]


def _focus(analysis: Analysis, period: Period | None) -> None:
    """Turn to a period. A filter left from earlier would hide some of what is new."""
    state.look(period=period, time=None)
    st.session_state[faults.ONLY_NEW] = period is not None
    if period is not None:
        clear_filters(analysis)
        faults.clear_filters(analysis)
