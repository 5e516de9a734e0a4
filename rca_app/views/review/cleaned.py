"""Downloading the cleaned record."""

import streamlit as st

from rca_app.results import fault_list
from rca_app.results.analysis import Analysis, Period
from rca_app.results.cleaned import FLAGS, METHODS, CleanedRecord, cleaned_record
from rca_app.session import current, state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import table
from rca_app.views.review import faults
from rca_core import RcaError

WHICH = {"Accepted faults only": False, "Also those not yet reviewed": True}
CHOSEN = "Another period"
EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def render(analysis: Analysis) -> None:
    """The files are only made when they are asked for."""
    st.write(
        "Each series' raw and corrected value, flag and method. The raw data is never changed."
    )
    with st.container(horizontal=True, gap="large"):
        which = st.radio("Correct", list(WHICH), key="cleaned_which", persist_state="session")
        period = _period(analysis)
    record = cleaned_record(
        analysis.model,
        analysis.frame,
        fault_list.as_table(faults.listed(analysis)),
        analysis.units,
        unreviewed=WHICH[which],
        period=period,
    )
    workspace = state.workspace()
    with st.spinner("Correcting the record"):
        summary, changes, decided = analysis.remember(
            ("cleaned", workspace.decisions, workspace.reviews, which, period),
            lambda: (record.summary, record.changes, record.faults),
        )
    st.container(key="cleaned_summary").markdown(f"**{md(summary)}** {changes}")
    _downloads(record)
    with st.expander("What the flags and methods mean"):
        for heading, words in (("Flags", FLAGS), ("Methods, in the last columns", METHODS)):
            lines = (f"- `{word}`: {md(meaning)}" for word, meaning in words.items())
            st.markdown("\n".join([f"**{heading}**", *lines]))
    if len(decided):
        st.caption("Who accepted what, and when. The workbook holds this list too.")
        table(decided, "cleaned-record-faults")


def _period(analysis: Analysis) -> Period:
    new, in_view = state.workspace().new_period, current.view(analysis).period
    periods = {"The whole record": analysis.whole, "The new readings": new, CHOSEN: in_view}
    names = [name for name, period in periods.items() if period]
    choice = st.radio("Period", names, key="cleaned_period")
    if choice == CHOSEN:
        index, labels = analysis.frame.index, ("From", "To")
        controls.period_inputs("cleaned", index, in_view, lambda p: state.look(period=p), labels)
    period: Period = periods[choice]
    return period


def _downloads(record: CleanedRecord) -> None:
    refusal = ""
    try:
        record.check_excel()
    except RcaError as error:
        refusal = str(error)
    files = (
        ("Cleaned record (CSV)", record.csv, "csv", "text/csv", False),
        ("Cleaned record (Excel)", record.excel, "xlsx", EXCEL, bool(refusal)),
    )
    with st.container(horizontal=True):
        for label, content, suffix, kind, disabled in files:
            st.download_button(
                label,
                content,
                f"cleaned-record.{suffix}",
                kind,
                icon=":material/download:",
                type="primary",
                on_click="ignore",
                disabled=disabled,
            )
    st.caption(md(refusal or "A long record can take a minute to download."))
