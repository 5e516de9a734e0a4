"""What is new since the last review."""

import streamlit as st

from rca_app.results import event_list
from rca_app.results.analysis import Analysis, Period
from rca_app.session import state
from rca_app.text import md
from rca_app.views.review import faults
from rca_app.work.decisions import UNREVIEWED
from rca_core.errors import counted


def banner(analysis: Analysis, view: state.View) -> None:
    """Say what the added readings hold, and offer to show only them."""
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
        st.button(label, on_click=_focus, args=[None if only else period])


def _focus(period: Period | None) -> None:
    state.look(period=period, time=None)
    st.session_state[faults.ONLY_NEW] = period is not None
