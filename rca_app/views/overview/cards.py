"""The first few events, each as a small hydrograph and one sentence."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.river import small_hydrograph
from rca_app.results.analysis import Analysis
from rca_app.results.readings import Readings
from rca_app.text import md
from rca_app.ui import controls, navigation
from rca_app.ui.widgets import chart
from rca_app.views.overview.river import mark_of
from rca_app.words import event_words
from rca_core.errors import counted

SHOWN, IN_A_ROW = 6, 3
STEPS_AROUND = 15
"""A card shows an event with its own length on each side, or at least so many steps."""


def render(readings: Readings, analysis: Analysis, events: pd.DataFrame) -> None:
    """The cards, and the ways to all the other events."""
    shown = list(events.head(SHOWN).itertuples())
    for first in range(0, len(shown), IN_A_ROW):
        for column, event in zip(st.columns(IN_A_ROW), shown[first:], strict=False):
            with column.container(
                border=True, gap="xsmall", height="stretch", key=f"card_{event.Index}"
            ):
                _card(readings, analysis, event)
    with st.container(horizontal=True):
        if len(events) > SHOWN and st.button(
            f"All {counted(len(events), 'event')}", icon=":material/list:"
        ):
            _open_review("All events")
        if st.button("Lesser events too", icon=":material/more_horiz:"):
            _open_review("All events", lesser=True)


def _card(readings: Readings, analysis: Analysis, event: Any) -> None:
    st.markdown(
        f"**{md(f'{event.Index + 1}. {event_words.title(analysis, event)}')}**  \n"
        f":small[{md(event_words.when(analysis, event))}]"
    )
    span = event.start, event.end
    period = readings.around(*span, max(STEPS_AROUND, len(readings.within(span))))
    figure = small_hydrograph(readings, _witness(event), mark_of(analysis, event), period)
    chart(figure, f"event_chart_{event.Index}", still=True)
    st.container(height="stretch", border=False).markdown(md(event_words.in_brief(analysis, event)))
    with st.container(horizontal=True):
        ways_on(event, str(event.Index), "tertiary")


def _witness(event: Any) -> str:
    """The node whose readings bear out the card's sentence, which tells of a record if it can."""
    records = event.record_nodes
    return str(event.target if not records or event.target in records else records[0])


def ways_on(event: Any, key: str, look: Any = "secondary") -> None:
    """Buttons that choose an event, and open it on another page."""
    if st.button("Root causes", key=f"event_{key}", type=look, icon=":material/troubleshoot:"):
        controls.choose_event(event)
        navigation.go("root_causes")
    if st.button("Review", key=f"review_{key}", type=look, icon=":material/fact_check:"):
        controls.choose_event(event)
        _open_review("One by one")


def _open_review(tab: str, *, lesser: bool = False) -> None:
    st.session_state.review_opening = tab, lesser
    navigation.go("review")
