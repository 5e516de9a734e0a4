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
from rca_core.errors import counted

SHOWN = 6
HEIGHT = 380
MOST_BESIDE = 14
"""A network of up to so many nodes fits beside the events."""
EVENT, GIVEN, ALONE = "This event", "Given upstream", "For this gauge"
CAPTIONS = {
    EVENT: "Warm for high, blue for low; deeper at its origin or a record.",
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

    cards = list(events.head(SHOWN).itertuples())
    if len(analysis.nodes) > MOST_BESIDE:  # the network needs the whole width
        _rows_of_cards(analysis, cards[:2])
        _network(analysis, view, events)
        _rows_of_cards(analysis, cards[2:])
        _ways_on(events)
        _own_data()
    else:
        left, right = st.columns([6, 5], gap="medium")
        with left:
            _network(analysis, view, events)
            _own_data()
        with right:
            for event in cards:
                _card(analysis, event)
            _ways_on(events)


def _own_data() -> None:
    if state.workspace().example:
        st.caption("This is a simulated example. To look at your own river or system, start here:")
        navigation.link("data", "Load your own data")


def _method_advice(analysis: Analysis) -> None:
    failures = analysis.remember("shortcomings", lambda: shortcomings(analysis.model))
    if not failures:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="advice"):
        sentence = f"The paper's method fails its checks on this record: {'; '.join(failures)}."
        st.container().warning(md(sentence))
        controls.automatic_button()


def _network(analysis: Analysis, view: state.View, events: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        event = _event_picker(analysis, view, events) if len(events) else None
        playing = event is not None and st.toggle("Replay this event", key="overview_replay")
        kinds = [EVENT, GIVEN, ALONE][event is None :]
        if st.session_state.get("overview_kind") not in kinds:
            st.session_state.overview_kind = kinds[0]
        kind = st.segmented_control(
            "Coloured by",
            kinds,
            required=True,
            key="overview_kind",
            label_visibility="collapsed",
            persist_state="session",
        )
    z = None
    if kind != EVENT:
        z = analysis.scores.conditional_z if kind == GIVEN else analysis.scores.unconditional_z
    time = view.period[1] if event is None else event.peak
    if event is not None and z is not None and kind == GIVEN:  # when its leader was most surprised
        time = (event.side * z.loc[event.start : event.end, event.node]).fillna(0).idxmax()
    with st.container(gap="xsmall"):
        if playing:
            replay.render(analysis, event, z, view.threshold, HEIGHT)
        else:
            styles = (
                by_event(analysis, event) if z is None else by_score(z.loc[time], view.threshold)
            )
            drawing = current.drawing(analysis)
            if clicked := show_network(drawing, styles, key="overview_network", height=HEIGHT):
                controls.open_causes(time, clicked)
        moment = "" if playing or z is None else f"**{md(analysis.clock(time))}.** "
        st.caption(f"{moment}{CAPTIONS[str(kind)]} Click a node for its root causes.")


def _event_picker(analysis: Analysis, view: state.View, listing: pd.DataFrame) -> Any:
    """Choose an event. It opens on the one in view on other pages, or else the first."""
    events = {event_words.label(analysis, e): e for e in listing.itertuples()}
    place = event_list.event_at(listing, view.target, view.time) or 0

    def turn_to(label: str) -> None:
        state.look(time=events[label].peak, target=events[label].target)

    chosen = event_words.label(analysis, next(listing.iloc[[place]].itertuples()))
    store = bound("overview_event", chosen, turn_to)
    return events[
        st.selectbox("Event", list(events), label_visibility="collapsed", width=440, **store)
    ]


def _rows_of_cards(analysis: Analysis, events: list[Any]) -> None:
    for first in range(0, len(events), 2):
        for column, event in zip(st.columns(2), events[first : first + 2], strict=False):
            with column:
                _card(analysis, event, "stretch")


def _card(analysis: Analysis, event: Any, height: Any = "content") -> None:
    with st.container(border=True, gap="xsmall", height=height):
        st.markdown(f"**{md(event_words.heading(analysis, event))}**")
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
