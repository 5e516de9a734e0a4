"""The network at a glance, and its strongest events."""

from typing import Any

import streamlit as st

from rca_app import controls, current, shell, state
from rca_app.analysis import Analysis
from rca_app.charts.network import by_score
from rca_app.network.view import show_network
from rca_app.sentences import explain_event
from rca_app.text import md
from rca_app.widgets import answer
from rca_core.errors import counted

SHOWN = 6


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    controls.threshold_slider(view)
    events = analysis.events(view.threshold, view.period)
    strongest = list(events.head(SHOWN).itertuples())
    span = analysis.clock.span(*view.period)
    if strongest:
        top = strongest[0]
        answer(
            f"From {span}, the strongest event began at {top.origin} {analysis.clock.on(top.peak)}"
            f"{f' and reached {top.target}' if top.target != top.origin else ''}."
        )
    else:
        answer(
            f"Nothing passed the threshold from {span}. Lower it, or widen the period in Scores."
        )

    wide = len(analysis.nodes) > 14
    left, right = (st.container(), st.container()) if wide else st.columns([6, 5], gap="medium")
    with left:
        _network(analysis, view, strongest)
    with right:
        if strongest:
            st.subheader("Strongest events", anchor=False)
        with st.container(height="content" if wide else 460, border=False):
            for event in strongest:
                _card(analysis, event, view.threshold)
    if state.workspace().example:
        st.caption("This is a simulated example. To look at your own river or system, start here:")
        shell.link("data", "Load your own data")


def _network(analysis: Analysis, view: state.View, strongest: list[Any]) -> None:
    times = list(dict.fromkeys(event.felt for event in strongest)) or [view.period[1]]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        time = st.selectbox("Network at", times, format_func=analysis.clock, width=210)
        kind = st.segmented_control(
            "Coloured by how unusual",
            ["Given upstream", "For this gauge"],
            default="Given upstream",
            required=True,
            key="overview_kind",
            persist_state="session",
        )
    scores = analysis.scores
    z = scores.conditional_z if kind == "Given upstream" else scores.unconditional_z
    styles = by_score(z.loc[time], view.threshold)
    clicked = show_network(current.drawing(analysis), styles, key="overview_network", height=380)
    st.caption(
        "Amber to red: past the threshold. *Given upstream* shows where something began; *for this "
        "gauge* shows everywhere it was felt. Click a node for its root causes."
    )
    if clicked:
        controls.open_causes(time, clicked)


def _card(analysis: Analysis, event: Any, threshold: float) -> None:
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**{md(analysis.clock(event.felt))} · {md(event.origin)}**", width="stretch"
            )
            if st.button(
                "Root causes", key=f"event_{event.Index}", icon=":material/arrow_forward:"
            ):
                controls.open_causes(event.felt, event.target)
        st.markdown(md(explain_event(analysis, event, threshold)))
        span = analysis.clock.span(event.start, event.end)
        st.caption(md(f"{span} · {counted(len(event.nodes), 'node')} past the threshold"))
