"""The outlet's hydrograph, and the strip of every gauge. Neither needs the model or the events."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.marks import MOST_MARKS, Mark
from rca_app.charts.river import hydrograph
from rca_app.charts.strip import strip
from rca_app.results.analysis import Analysis
from rca_app.results.event_list import event_at
from rca_app.results.readings import Readings
from rca_app.session import state
from rca_app.ui import controls, zoom
from rca_app.ui.widgets import chart, time_of
from rca_app.views.overview.network import HEIGHT
from rca_app.words import event_words

CLOSE, WHOLE = "Around this event", "All of the period"
STEPS_AROUND = 7
"""The strip shows an event with half its length on each side, or at least so many steps."""


def mark_of(analysis: Analysis, event: Any) -> Mark:
    """An event as the charts take it."""
    return Mark(
        event.start, event.end, event.kind, event_words.heading(analysis, event), event.peak
    )


def outlet(
    readings: Readings,
    view: state.View,
    analysis: Analysis | None,
    events: pd.DataFrame | None,
    chosen: Any,
) -> None:
    """The hydrograph. A click on an event's pin, or on the line during it, chooses that event."""
    if analysis is None or events is None or chosen is None:
        zoom.clicked(readings, view.period, hydrograph(readings, view.period), "hydrograph")
        return
    marked = list(events.head(max(MOST_MARKS, chosen.Index + 1)).itertuples())
    marks = [mark_of(analysis, event) for event in marked]
    figure = hydrograph(readings, view.period, marks, chosen.Index)
    place = zoom.clicked(readings, view.period, figure, "hydrograph").get("customdata")
    if isinstance(place, str):
        place = event_at(events, readings.outlet, time_of(place, readings.frame.index))
    if place is not None and place < len(marked):
        controls.choose_event(marked[place])
        st.rerun()


def gauges(readings: Readings, view: state.View, event: Any) -> None:
    """The strip, around the chosen event or over the whole period."""
    period, peaks = view.period, None
    with st.container(gap="xsmall"):
        if event and _is_close():
            span = event.start, event.end
            period = readings.around(*span, max(STEPS_AROUND, len(readings.within(span)) // 2))
            peaks = (event.nodes, span) if event.side > 0 and event.basis != "fault" else None
        chart(strip(readings, period, HEIGHT, peaks), "strip")
        st.caption(
            "Each row against its own usual range, from upstream down."
            + " Dots: peaks." * bool(peaks)
        )


def _is_close() -> bool:
    shown = st.segmented_control(
        "The strip shows",
        [CLOSE, WHOLE],
        default=CLOSE,
        required=True,
        key="overview_strip",
        label_visibility="collapsed",
        persist_state="session",
    )
    return shown == CLOSE
