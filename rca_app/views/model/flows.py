"""Which series are flows that add up, and the user's say in it."""

import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.session import state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import bound, guarded
from rca_core.errors import listed


def render(analysis: Analysis) -> None:
    """What the balance is, and the series that it holds."""
    st.markdown(
        "In a water balance, each gauge is the sum of the gauges above it, delayed by their travel "
        "time, plus the inflow along its own reach. A reach may lose water. Root causes, events' "
        "origins and what-if are then amounts of water. Scores keep the equations that predict "
        "best."
    )
    if analysis.settings.method == "paper":
        controls.automatic_button()
        return
    said, nodes, flows = dict(analysis.settings.flows), analysis.nodes, analysis.model.flows
    chosen = [node for node in nodes if said.get(node, node in flows)]

    def store(picked: list[str]) -> None:
        state.adjust(lambda now: now.with_flows({node: node in picked for node in nodes}))

    st.multiselect(
        "Flows that add up",
        nodes,
        placeholder="None",
        **bound(f"flows_{hash(tuple(nodes))}", chosen, store),
    )
    if idle := [node for node in chosen if node not in flows]:
        st.info(md(f"Left out of the balance, with no flow just above or below: {listed(idle)}."))
    ground = "You chose these." if said else "Judged from the units, or else from the readings."
    st.caption(f"{ground} Levels, rain, temperatures and response times do not add up.")
    reset_button()


def reset_button() -> None:
    """A way back to the method's judgement. It needs no fit."""
    if state.workspace().settings.flows:
        st.button("Let the method judge", on_click=guarded(lambda: state.configure(flows=())))
