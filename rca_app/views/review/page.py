"""Going through the events, and recording what each was."""

import streamlit as st

from rca_app.results import event_list
from rca_app.session import current, state
from rca_app.ui import controls
from rca_app.ui.widgets import bound, lazy_tabs, table
from rca_app.views.review import events, report
from rca_app.work.reviews import confirmed_faults
from rca_core.errors import counted


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    controls.threshold_slider(view)
    shown = events.in_view(analysis, view)
    tabs = {
        "One by one": lambda: events.one_by_one(analysis, view, shown),
        "All events": lambda: events.listing(analysis, shown),
        "History": _history,
        "Report": lambda: report.render(analysis, shown),
    }
    lazy_tabs(tabs, "review_tab")


def _history() -> None:
    workspace = state.workspace()
    faults = counted(len(confirmed_faults(workspace.reviews)), "confirmed fault")
    st.toggle(
        "Leave confirmed faults out of training",
        help="The readings themselves are never altered, and are still scored.",
        **bound(
            "exclude_faults",
            workspace.settings.exclude_faults,
            lambda on: state.configure(exclude_faults=on),
        ),
    )
    st.caption(
        f"There {'is' if faults.startswith('1 ') else 'are'} {faults}. To review the training "
        "period too, choose All under Sort and filter."
    )
    if workspace.reviews:
        table(event_list.history_table(workspace.reviews), "verdicts")
    else:
        st.info("No verdict has been given yet. Start under One by one.")
