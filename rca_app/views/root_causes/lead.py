"""The one answer that the page leads with."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.events import event_chart
from rca_app.charts.expected import expected_chart
from rca_app.results import event_list
from rca_app.results.analysis import Analysis, Period
from rca_app.results.fault_list import standing_faults
from rca_app.results.water import Water, water_at, with_margins
from rca_app.session import state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import answer, chart
from rca_app.views import stack
from rca_app.words import event_words, reading_words, water_words


def event_in_view(analysis: Analysis, view: state.View, events: pd.DataFrame) -> Any:
    """The event that holds the chosen time and touched the target or began above it, if any."""
    place = event_list.event_at(events, view.target, view.time)
    if place is None:
        return None
    event = next(events.iloc[[place]].itertuples())
    if event.side * analysis.scores.unconditional_z.at[view.time, view.target] <= -view.threshold:
        return None if event.basis == "sustained" else event  # a spate in a drought is not of it
    near = view.target in event.nodes or event.node in analysis.players(view.target)
    return event if near else None


def render(analysis: Analysis, view: state.View, event: Any) -> Water | None:
    """Draw the answer. Returns the water that was stacked, if that was its chart."""
    target, time = view.target, view.time
    touched = event is not None and target in event.nodes
    if touched and target in analysis.model.flows and _is_about_the_gauge(event, target):
        _of_gauge(analysis, view, event)
        return None
    if not analysis.model.balanced(target):
        _of_reading(analysis, view, event)
        _stand_ins(analysis, view)
        if target in analysis.model.flows:  # a headwater, with no branches to stack
            hydrograph(analysis, view, (event.start, event.end) if touched else (time, time))
        return None
    # The balance shows no change on the side of an event that is traced by its readings.
    spanned = touched and (event.target != target or event.traced in ("water", "gap"))
    during = (event.start, event.end) if spanned else (time, time)
    water = water_at(analysis, standing_faults(analysis, state.workspace()), target, during)
    with st.container(gap="xsmall"):
        if spanned and (sentence := _of_event(analysis, event, water)):
            st.markdown(f"**{md(event_words.heading(analysis, event))}**")
            answer(sentence)
        else:
            _of_reading(analysis, view, event, water)
        if pd.isna(water.span.excess):
            return None
        stack.render(analysis, water, time)
    return water


def _is_about_the_gauge(event: Any, target: str) -> bool:
    """Whether an event is a fault or a surprise at the target, and so not a matter of branches."""
    return bool(event.basis == "fault" or (event.target == target and event.basis == "upstream"))


def _of_event(analysis: Analysis, event: Any, water: Water) -> str:
    if event.target == water.span.target:
        return event_words.origin(analysis, event)
    return water_words.supplied(analysis, water)


def _of_gauge(analysis: Analysis, view: state.View, event: Any) -> None:
    st.markdown(f"**{md(event_words.heading(analysis, event))}**")
    answer(event_words.explain(analysis, event))
    if event.kind in ("fault", "unclear") and event_list.cited(event):
        chart(event_chart(analysis, event, 105), "event")
    else:
        hydrograph(analysis, view, (event.start, event.end))


def hydrograph(analysis: Analysis, view: state.View, during: Period | None) -> None:
    """The target in its expected band, around a span or else over the period in view."""
    period = with_margins(analysis, during) if during else view.period
    figure = expected_chart(
        analysis, view.target, period, view.threshold, shaded=during, height=240
    )
    chart(figure, "expected")


def _of_reading(
    analysis: Analysis, view: state.View, event: Any, water: Water | None = None
) -> None:
    """What happened at the target at this time, and the event that it was part of."""
    question = analysis, view.target, view.time, view.threshold
    touched = event is not None and view.target in event.nodes
    about = "" if event is None else event_words.origin(analysis, event)
    if touched and reading_words.is_ordinary(*question):
        sentence = reading_words.within_event(analysis, view.target, view.time)
        about = event_words.explain(analysis, event)
    elif water is not None and reading_words.is_extreme(*question):
        sentence = reading_words.state(*question)
        if water.shown.reading[view.time] == analysis.frame.at[view.time, view.target]:
            sentence += f" {water_words.supplied(analysis, water)}"  # not of a corrected reading
    elif touched and _has_the_same_origin(analysis, view, event):
        sentence, about = f"{reading_words.state(*question)} {about}", ""
    else:
        sentence = reading_words.explain(*question)
    answer(reading_words.dated(analysis, view.time, sentence))
    if event is not None:
        label = md(event_words.label(analysis, event))
        lead = "Part of an event" if touched else "An event upstream"
        st.caption(f"{lead}: **{label}**. {md(about)}")


def _has_the_same_origin(analysis: Analysis, view: state.View, event: Any) -> bool:
    """Whether an event's only origin leads at this time too, so that one share says it for both."""
    if not (event.traced == "effects" and event.alone and event.target == view.target):
        return False
    effects = event.side * analysis.effects(view.target, view.time)
    return bool(effects.notna().all() and effects.idxmax() == event.node)


def _stand_ins(analysis: Analysis, view: state.View) -> None:
    if analysis.settings.method != "paper":
        return
    if len(found := analysis.stand_ins(view.target, view.time)):
        with st.container(horizontal=True, vertical_alignment="center", key="advice"):
            st.container().warning(md(water_words.stand_ins(found, analysis.unit(view.target))))
            controls.automatic_button()
