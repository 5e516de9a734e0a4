"""The river at a glance, and the events that matter most.

The readings are drawn first. The fit, and then the events, are waited for in the headline's place.
"""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.results.readings import Readings
from rca_app.session import arrival, current, state
from rca_app.text import md
from rca_app.ui import controls, navigation, tour
from rca_app.ui.widgets import answer, bound
from rca_app.views.overview import cards, network, river
from rca_app.words import event_words
from rca_core import RcaError
from rca_core.checks.method import shortcomings


def render() -> None:
    readings = current.readings()
    view = current.view(readings)
    controls.threshold_slider(view)
    with st.container(horizontal=True, vertical_alignment="center", key="headline"):
        headline = st.container()
        _whole_period_button(readings, view)
        tour.start_button()
    analysis, events, event = current.analysis() if current.is_fitted() else None, None, None
    if analysis:
        with headline:
            events = arrival.events(analysis, view.period)
            if events is not None:
                answer(event_words.headline(analysis, events, view.period))
    if events is not None and len(events):
        event = next(events.iloc[[controls.chosen_event(view, events)]].itertuples())

    with st.container(gap="xsmall"):
        river.outlet(readings, view, analysis, events, event)
        chosen = st.container(
            horizontal=True, vertical_alignment="center", gap="xsmall", key="chosen"
        )
        if analysis and events is not None and event:
            with chosen:
                _event_picker(analysis, events, event)
                cards.ways_on(event, "chosen")
        beside = network.fits_beside(readings.graph)
        left, right = st.columns(2, gap="medium") if beside else (st.container(), st.container())
    with left:
        river.gauges(readings, view, event)
    if analysis is None:
        _fit(headline)
        return
    with right:
        network.render(analysis, view, event)
    if event:
        heading, story = event_words.heading(analysis, event), event_words.explain(analysis, event)
        st.container(key="story").markdown(f"**{md(heading)}.** {md(story)}")
    _method_advice(analysis)
    if events is not None:
        cards.render(readings, analysis, events)
    _next_steps(readings)


def _fit(place: Any) -> None:
    """Fit the model, and draw the page again with it."""
    with place:
        try:
            current.analysis()
        except RcaError as error:
            st.error(md(error))
        else:
            st.rerun()


def _whole_period_button(readings: Readings, view: state.View) -> None:
    if view.period not in (readings.unseen, readings.whole):
        st.button(
            "Whole period", icon=":material/zoom_out:", on_click=state.look, kwargs={"period": None}
        )


def _event_picker(analysis: Analysis, listing: pd.DataFrame, chosen: Any) -> None:
    events = {f"{e.Index + 1}. {event_words.label(analysis, e)}": e for e in listing.itertuples()}
    labels = list(events)
    store = bound(
        "overview_event", labels[chosen.Index], lambda label: controls.choose_event(events[label])
    )
    st.selectbox("Event", labels, label_visibility="collapsed", **store)


def _method_advice(analysis: Analysis) -> None:
    failures = analysis.remember("shortcomings", lambda: shortcomings(analysis.model))
    if not failures:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="advice"):
        sentence = f"The paper's method fails its checks on this record: {'; '.join(failures)}."
        st.container().warning(md(sentence))
        controls.automatic_button()


def _next_steps(readings: Readings) -> None:
    if state.workspace().example:
        st.caption("This is a simulated example. To look at your own river or system, start here:")
        navigation.link("data", "Load your own data")
    elif not readings.units:
        navigation.link("data", "Say what unit the readings are in")
