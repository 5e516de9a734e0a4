"""The network at a glance, and its strongest events."""

from typing import Any

import streamlit as st

from rca_app.charts.network import by_score
from rca_app.results.analysis import Analysis
from rca_app.session import current, state
from rca_app.text import md
from rca_app.ui import controls, navigation, tour
from rca_app.ui.network.view import show_network
from rca_app.ui.widgets import answer, bound
from rca_app.views.overview import replay
from rca_app.words.reading_words import course, explain_event
from rca_core.errors import counted

SHOWN = 6
HEIGHT = 380
GIVEN, ALONE = "Given upstream", "For this gauge"


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    controls.threshold_slider(view)
    events = analysis.events(view.threshold, view.period)
    strongest = list(events.head(SHOWN).itertuples())
    span = analysis.clock.span(*view.period)
    if strongest:
        sentence = f"From {span}, the strongest event {course(analysis, strongest[0])}."
    else:
        sentence = (
            f"Nothing passed the threshold from {span}. Lower it, or widen the period in Scores."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        answer(sentence)
        tour.start_button()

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
        navigation.link("data", "Load your own data")


def _network(analysis: Analysis, view: state.View, strongest: list[Any]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        event = _event_picker(analysis, view, strongest) if strongest else None
        st.session_state.setdefault("overview_kind", GIVEN)
        kind = st.segmented_control(
            "Coloured by how unusual",
            [GIVEN, ALONE],
            required=True,
            key="overview_kind",
            persist_state="session",
        )
    scores = analysis.scores
    z = scores.conditional_z if kind == GIVEN else scores.unconditional_z
    time = view.period[1] if event is None else event.peak if kind == GIVEN else event.felt
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            playing = event is not None and st.toggle("Replay this event", key="overview_replay")
            if not playing:
                st.container().markdown(f"**{md(analysis.clock(time))}**", text_alignment="right")
        if playing:
            replay.render(analysis, event, z, view.threshold, HEIGHT)
        else:
            styles, drawing = by_score(z.loc[time], view.threshold), current.drawing(analysis)
            if clicked := show_network(drawing, styles, key="overview_network", height=HEIGHT):
                controls.open_causes(time, clicked)
        st.caption(
            "Amber to red: past the threshold. *Given upstream* shows where something began; *for "
            "this gauge* shows everywhere it was felt. Click a node for its root causes."
        )


def _event_picker(analysis: Analysis, view: state.View, strongest: list[Any]) -> Any:
    """Choose an event. It opens on the one in view on other pages, or else the strongest."""
    events = {f"{analysis.clock(e.peak)} · {e.origin}": e for e in strongest}

    def nearness(label: str) -> tuple[bool, bool]:
        event = events[label]
        during = view.time is not None and event.start <= view.time <= event.end
        return during, during and view.target in event.nodes

    def turn_to(label: str) -> None:
        state.look(time=events[label].felt, target=events[label].target)

    store = bound("overview_event", max(events, key=nearness), turn_to)
    return events[st.selectbox("Event", list(events), width=245, **store)]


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
        st.caption(md(f"{span} · {counted(len(event.nodes), 'node')} in this event"))
