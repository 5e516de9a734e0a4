"""The events of Review: filtered, one by one with their evidence, and as a table."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.events import event_chart, share_bars, surroundings
from rca_app.charts.expected import expected_chart
from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import standing_faults
from rca_app.results.water import suspects, water_at
from rca_app.session import state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import answer, chart, csv_button, excel_button, lazy_tabs, table
from rca_app.views import stack, what_if
from rca_app.views.review import faults, verdict
from rca_app.words import event_words
from rca_app.words.event_table import as_table
from rca_app.work.reviews import VERDICTS
from rca_core.diagnosis.events import KINDS
from rca_core.errors import counted

ORDERS = {"Most important first": None, "Earliest first": True, "Latest first": False}
PAGE = 1000
"""Rows of the table at a time."""
KEPT: dict[str, Any] = {"persist_state": "session"}
FILTERS = ("review_kinds", "review_origins", "review_verdicts")
NOTHING_LEFT = (
    "No event is left to show. Change the filter or the period, or add the lesser events."
)


def in_view(analysis: Analysis, view: state.View) -> pd.DataFrame:
    """Draw the page's answer and its filters, and return the events that pass them."""
    if opening := st.session_state.pop("review_opening", None):  # sent by Overview
        st.session_state.review_tab, st.session_state.review_lesser = opening
        clear_filters(analysis)
    with st.container(horizontal=True, vertical_alignment="center"):
        sentence = st.container()
        hint = "Add the smaller events, down to every reading past the threshold."
        lesser = st.toggle("Lesser events", key="review_lesser", help=hint, **KEPT)
        with st.spinner("Finding the events"):
            every = event_list.with_reviews(
                analysis, state.workspace(), view.period, view.threshold, lesser=lesser
            )
        with st.popover("Sort and filter", icon=":material/filter_list:"):
            events = _filtered(analysis, view, every)
    judged = int((every["verdict"] != event_list.UNREVIEWED).sum())
    shown = f" The filter shows {len(events):,}." * (len(events) < len(every))
    with sentence:
        span = analysis.clock.span(*view.period)
        answer(f"{counted(len(every), 'event')} from {span}; {judged:,} reviewed.{shown}")
    return events


def clear_filters(analysis: Analysis) -> None:
    """Let every event through."""
    st.session_state.update({key: [] for key in (*FILTERS, _nodes_key(analysis))})


def _nodes_key(analysis: Analysis) -> str:
    return f"review_nodes_{hash(tuple(analysis.nodes))}"


def _filtered(analysis: Analysis, view: state.View, events: pd.DataFrame) -> pd.DataFrame:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.period_picker(analysis, view.period)
    order = st.segmented_control(
        "Order", list(ORDERS), default=next(iter(ORDERS)), required=True, key="review_order", **KEPT
    )
    pills = partial(st.pills, selection_mode="multi", format_func=str.capitalize, **KEPT)
    kinds = pills("Kind", KINDS, key="review_kinds")
    nodes = st.multiselect(
        "Touching", analysis.nodes, placeholder="Any node", key=_nodes_key(analysis), **KEPT
    )
    hint = "“Here” is the nodes chosen above, or else the node where each event was felt."
    origins = pills("Origin", event_list.ORIGINS, key="review_origins", help=hint)
    verdicts = pills("Verdict", [event_list.UNREVIEWED, *VERDICTS], key="review_verdicts")
    events = event_list.narrowed(
        analysis, events, kinds=kinds, nodes=nodes, origins=origins, verdicts=verdicts
    )
    if ORDERS[order] is not None:
        events = events.sort_values("start", ascending=ORDERS[order], kind="stable")
    return events.reset_index(drop=True)


def _turn_to(events: pd.DataFrame, row: int) -> None:
    if 0 <= row < len(events):
        controls.choose_event(next(events.iloc[[row]].itertuples()))


def one_by_one(analysis: Analysis, view: state.View, events: pd.DataFrame) -> None:
    """One event's evidence, beside the form for its verdict."""
    if events.empty:
        st.info(NOTHING_LEFT)
        return
    row = controls.chosen_event(view, events)
    event = next(events.iloc[[row]].itertuples())
    evidence, judgement = st.columns([5, 3], gap="medium")
    with judgement, st.form("verdict_form", enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**Event {row + 1:,} of {len(events):,}**", width="stretch")
            for label, other in (("Previous", row - 1), ("Next", row + 1)):
                st.form_submit_button(  # which keeps what has been typed, as a draft
                    label,
                    disabled=not 0 <= other < len(events),
                    on_click=_turn_to,
                    args=[events, other],
                )
        verdict.fields(event, then=partial(_turn_to, events, row + 1))
    with evidence:
        _evidence(analysis, view, event)


def _evidence(analysis: Analysis, view: state.View, event: Any) -> None:
    heading = event_words.heading(analysis, event)
    st.markdown(f"**{md(heading)}**  \n{md(event_words.in_full(analysis, event))}")
    if event.target not in analysis.graph:
        st.caption("This node is no longer in the model.")
        return
    chart(event_chart(analysis, event), "event")
    during, water = (event.start, event.end), None
    if event.traced == "water":
        standing = standing_faults(analysis, state.workspace())
        water = water_at(analysis, standing, event.target, during)

    def origin() -> None:
        if water:
            stack.render(analysis, water, event.peak)
            return
        chart(share_bars(analysis, event), "shares")
        if note := event_words.on_shares(analysis, event):
            st.caption(md(note))

    def band() -> None:
        node, period = event.node if event.alone else event.target, surroundings(analysis, event)
        figure = expected_chart(analysis, node, period, view.threshold, shaded=during, height=220)
        chart(figure, "event_band")

    tabs: dict[str, Callable[[], None]] = {}
    if event.shares and (event.basis != "upstream" or not event.alone):
        tabs["Origin"] = origin
    if {event.node, event.target} <= analysis.model.equations.keys():
        tabs["Expected"] = band
        tabs["What if"] = partial(
            what_if.render,
            analysis,
            event.target,
            event.peak,
            during,
            suspects(water) if water else [event.node],
        )
    if tabs:
        lazy_tabs(tabs, f"evidence_tab_{len(tabs)}")
    with st.container(horizontal=True):
        if st.button("Open in Root causes", type="tertiary", icon=":material/arrow_forward:"):
            controls.open_causes(event.peak, event.target)
        if event.basis == "fault":
            st.button(
                "Accept, change or reject this fault",
                type="tertiary",
                icon=":material/build:",
                on_click=faults.open_at,
                args=[analysis, event.node, *during],
            )


def listing(analysis: Analysis, events: pd.DataFrame) -> None:
    """Every event in view, a page of rows at a time."""
    if events.empty:
        st.info(NOTHING_LEFT)
        return
    first = 0
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Select a row to review it. Click a heading to sort.", width="stretch")
        if len(events) > PAGE:
            first = st.selectbox(
                "Rows",
                range(0, len(events), PAGE),
                format_func=lambda row: f"Events {row + 1:,} to {min(row + PAGE, len(events)):,}",
                label_visibility="collapsed",
                width=240,
            )

    def open_selected() -> None:
        for row in st.session_state.events_table.selection.rows:
            _turn_to(events, first + row)
            st.session_state.review_tab = "One by one"

    options: dict[str, Any] = {
        "on_select": open_selected,
        "selection_mode": "single-row",
        "key": "events_table",
    }
    every, reviews = partial(as_table, analysis, events), state.workspace().reviews
    table(
        as_table(analysis, events[first : first + PAGE]),
        "events" if len(events) <= PAGE else "these_events",
        **options,
    )
    with st.container(horizontal=True):
        if len(events) > PAGE:
            csv_button(every, "events", f"Download all {len(events):,} as CSV")
        excel_button(
            lambda: {"Events": every(), "History": event_list.history_table(reviews)}, "events"
        )
