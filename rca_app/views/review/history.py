"""Every verdict and decision ever given."""

import streamlit as st

from rca_app.results import event_list, fault_list
from rca_app.session import state
from rca_app.ui.widgets import bound, table


def render() -> None:
    """The two histories, and the switch that keeps confirmed faults out of training."""
    workspace = state.workspace()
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
        "A fault is confirmed by accepting it under Faults, or by a verdict of Sensor fault."
    )
    if workspace.reviews:
        st.markdown("**Verdicts on events**")
        table(event_list.history_table(workspace.reviews), "verdicts")
    if workspace.decisions:
        st.markdown("**Decisions on faults**")
        table(fault_list.history_table(workspace.decisions), "decisions")
    if not (workspace.reviews or workspace.decisions):
        st.info("No verdict has been given yet. Start under One by one, or under Faults.")
