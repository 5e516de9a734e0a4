"""Choosing the events of a report, and downloading it."""

import pandas as pd
import streamlit as st

from rca_app.report import build_report
from rca_app.report.events import STRONGEST, default_events
from rca_app.results.analysis import Analysis
from rca_app.session import state
from rca_app.words import event_words
from rca_core.errors import counted

USUAL = f"All reviewed events, and the {STRONGEST} most important after training"
PICKED = "Events that I pick from those in view"


def render(analysis: Analysis, events: pd.DataFrame) -> None:
    """`events` are the rows of `with_reviews` in view. The file is only made when asked for."""
    workspace = state.workspace()
    st.write(
        "One file with the summary, network, timelines, events, every verdict and decision, model "
        "checks and settings. It opens in any browser with no connection; print it from there "
        "for a PDF."
    )
    which = st.radio(
        "Events in the report", [USUAL, PICKED], key="report_events", persist_state="session"
    )
    chosen = default_events(workspace, analysis) if which == USUAL else _pick(analysis, events)
    st.download_button(
        "Download the report",
        lambda: build_report(workspace, analysis, events=chosen),
        "headwater-report.html",
        "text/html",
        key="download_report",
        icon=":material/download:",
        type="primary",
        on_click="ignore",
    )
    st.caption(f"The report will hold {counted(len(chosen), 'event')}.")


def _pick(analysis: Analysis, events: pd.DataFrame) -> pd.DataFrame:
    """Options are names, not row numbers, so that a choice outlives sorting and new verdicts."""
    names = [event_words.label(analysis, event) for event in events.itertuples()]
    picked = st.multiselect(
        "Events",
        list(dict.fromkeys(names)),
        key="report_picked",
        placeholder="Choose events, or type a date or a node",
        persist_state="session",
    )
    return events.iloc[[row for row, name in enumerate(names) if name in picked]]
