"""The network at a glance, and the events that matter most."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.events import by_event
from rca_app.charts.network import by_score
from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.results.faults import found_faults
from rca_app.session import current, state
from rca_app.session.progress import progress_bar
from rca_app.text import md
from rca_app.ui import controls, navigation, tour
from rca_app.ui.network.view import show_network
from rca_app.ui.widgets import answer, bound
from rca_app.views.overview import replay
from rca_app.words import event_words
from rca_core.checks.method import shortcomings
from rca_core.errors import counted, listed

SHOWN = 6
HEIGHT = 380
EVENT, GIVEN, ALONE = "This event", "Given upstream", "For this gauge"
CAPTIONS = {
    EVENT: "Warm for high and blue for low, at each node that it touched.",
    GIVEN: "Amber to red: past the threshold given upstream, where something began.",
    ALONE: "Amber to red: past the threshold for that gauge, wherever it was felt.",
}


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    controls.threshold_slider(view)
    with progress_bar("Looking for sensor faults") as progress:
        found_faults(analysis, progress)
    with st.spinner("Finding the events"):
        events = event_list.events(analysis, state.workspace(), view.period)
    with st.container(horizontal=True, vertical_alignment="center"):
        answer(event_words.headline(analysis, events, view.period))
        if view.period != analysis.unseen and view.period != analysis.whole:
            st.button(
                "Whole period",
                icon=":material/zoom_out:",
                on_click=state.look,
                kwargs={"period": None},
            )
        tour.start_button()
    _method_advice(analysis)

    wide = len(analysis.nodes) > 14
    left, right = (st.container(), st.container()) if wide else st.columns([6, 5], gap="medium")
    with left:
        _network(analysis, view, events, wide)
    with right:
        if len(events):
            st.subheader("Events that matter most", anchor=False)
        with st.container(height="content" if wide or events.empty else 420, border=False):
            for event in events.head(SHOWN).itertuples():
                _card(analysis, event)
        _ways_on(events)
    if state.workspace().example:
        st.caption("This is a simulated example. To look at your own river or system, start here:")
        navigation.link("data", "Load your own data")


def _method_advice(analysis: Analysis) -> None:
    failures = analysis.remember("shortcomings", lambda: shortcomings(analysis.model))
    if not failures:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center", key="advice"):
        sentence = f"The paper's method fails its checks on this record: {listed(failures)}."
        st.markdown(f":orange[:material/warning:] {md(sentence)}", width="stretch")
        st.button("Switch to Automatic", on_click=state.configure, kwargs={"method": "auto"})


def _network(analysis: Analysis, view: state.View, events: pd.DataFrame, wide: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        event = _event_picker(analysis, view, events, wide) if len(events) else None
        kinds = [EVENT, GIVEN, ALONE][event is None :]
        if st.session_state.get("overview_kind") not in kinds:
            st.session_state.overview_kind = kinds[0]
        kind = st.segmented_control(
            "Coloured by", kinds, required=True, key="overview_kind", persist_state="session"
        )
    z = None
    if kind != EVENT:
        z = analysis.scores.conditional_z if kind == GIVEN else analysis.scores.unconditional_z
    time = view.period[1] if event is None else event.peak
    if event is not None and z is not None and kind == GIVEN:  # when its leader was most surprised
        time = (event.side * z.loc[event.start : event.end, event.node]).fillna(0).idxmax()
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            playing = event is not None and st.toggle("Replay this event", key="overview_replay")
            if not playing:
                shown = event_words.when(analysis, event) if z is None else analysis.clock(time)
                st.container().markdown(f"**{md(shown)}**", text_alignment="right")
        if playing:
            replay.render(analysis, event, z, view.threshold, HEIGHT)
        else:
            styles = (
                by_event(analysis, event) if z is None else by_score(z.loc[time], view.threshold)
            )
            drawing = current.drawing(analysis)
            if clicked := show_network(drawing, styles, key="overview_network", height=HEIGHT):
                controls.open_causes(time, clicked)
        st.caption(f"{CAPTIONS[kind]} Click a node for its root causes.")


def _event_picker(analysis: Analysis, view: state.View, listing: pd.DataFrame, wide: bool) -> Any:
    """Choose an event. It opens on the one in view on other pages, or else the first."""
    events = {event_words.label(analysis, e): e for e in listing.itertuples()}
    place = event_list.event_at(listing, view.target, view.time) or 0

    def turn_to(label: str) -> None:
        state.look(time=events[label].peak, target=events[label].target)

    chosen = event_words.label(analysis, next(listing.iloc[[place]].itertuples()))
    return events[
        st.selectbox(
            "Event",
            list(events),
            width=460 if wide else "stretch",
            **bound("overview_event", chosen, turn_to),
        )
    ]


def _card(analysis: Analysis, event: Any) -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(
            f"**{md(event_words.title(analysis, event))}, {md(event_words.when(analysis, event))}**"
        )
        st.markdown(md(event_words.explain(analysis, event)))
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(md(event_words.extent(analysis, event)), width="stretch")
            if st.button(
                "Review", key=f"review_{event.Index}", type="tertiary", icon=":material/fact_check:"
            ):
                state.look(time=event.peak, target=event.target)
                _open_review("One by one")
            if st.button(
                "Root causes",
                key=f"event_{event.Index}",
                type="tertiary",
                icon=":material/arrow_forward:",
            ):
                controls.open_causes(event.peak, event.target)


def _ways_on(events: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        if len(events) > SHOWN and st.button(
            f"All {counted(len(events), 'event')}", icon=":material/list:"
        ):
            _open_review("All events")
        if st.button("Lesser events too", icon=":material/more_horiz:"):
            _open_review("All events", lesser=True)


def _open_review(tab: str, *, lesser: bool = False) -> None:
    st.session_state.review_opening = tab, lesser
    navigation.go("review")
