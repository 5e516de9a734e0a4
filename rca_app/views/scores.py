"""Scores over time, and every reading past the threshold."""

import plotly.graph_objects as go
import streamlit as st

from rca_app.charts.marks import MOST_MARKS, Mark, mark_events
from rca_app.charts.scores import heat_map, joint_chart, score_panels
from rca_app.results import tables
from rca_app.results.analysis import Analysis
from rca_app.results.bands import basis, level_of
from rca_app.session import arrival, current, state
from rca_app.text import fixed
from rca_app.ui import controls, zoom
from rca_app.ui.widgets import (
    answer,
    bound,
    csv_button,
    decimals,
    lazy_tabs,
    table,
)
from rca_app.words import event_words

MOST_EXCEEDANCES = 100_000
MARKS = "The network's events are shaded, by rank: ▲ high, ▼ low, ✕ faulty, ? unclear."
FAMILIES = {
    "two-sided": "Far from the mean, either way",
    "upper": "High",
    "lower": "Low",
    "rarity": "Rare, even between two humps",
}


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    controls.threshold_slider(view, nats=True)
    answer(_summary(analysis, view))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.node_picker("Node", analysis, view)
        controls.period_picker(analysis, view.period)
        _options(view)

    tabs = {
        "Timeline": lambda: _timeline(analysis, view),
        "Joint score": lambda: _joint(analysis, view),
        "Heat map": lambda: _heat_map(analysis, view),
        "Exceedances": lambda: _exceedances(analysis, view),
    }
    lazy_tabs(tabs, "scores_tab")
    csv_button(
        lambda: tables.all_scores(analysis.scores_within(view.period)),
        "scores",
        "Download all scores of this period",
    )


def _options(view: state.View) -> None:
    settings = state.workspace().settings
    store = bound("family", settings.family, lambda f: state.configure(family=f))
    with st.popover("Score"):
        scale = bound("scale", view.scale, lambda scale: state.look(scale=scale))
        st.segmented_control("Scale", ["z", "nats"], required=True, **scale)
        st.radio(
            "What counts as unusual?", list(FAMILIES), format_func=FAMILIES.__getitem__, **store
        )
        st.caption(
            "This holds on every page. Each z is the one that is as surprising as the score, so "
            "the threshold keeps its false-alarm rate. Rarity only differs from the first once "
            "the noise is estimated from the residuals, on the Model page."
        )


def _summary(analysis: Analysis, view: state.View) -> str:
    scores = analysis.scores_within(view.period)
    alone, given = (
        scores.unconditional_z[view.target].abs(),
        scores.conditional_z[view.target].abs(),
    )
    if alone.isna().all():
        return f"{view.target} has no reading to score in this period. Pick another node or period."
    unusual, surprising = alone >= view.threshold, given >= view.threshold
    peak = (given if surprising.any() and not unusual.any() else alone).idxmax()
    against = basis(analysis, view.target)
    chance = round(given.count() * (1 - level_of(view.threshold)))
    return (
        f"{view.target} was unusual for this gauge in {unusual.sum():,} of {alone.count():,} "
        f"readings, and unusual {against} in {surprising.sum():,}"
        f"{f' (chance gives about {chance:,})' * bool(chance)}. Its most extreme was "
        f"{analysis.clock.on(peak)}: |z| = {fixed(alone[peak])}, and {fixed(given[peak])} "
        f"{against}."
    )


def _timeline(analysis: Analysis, view: state.View) -> None:
    _guide(analysis, view, f"{MARKS} Dashes: the threshold.")
    figure = score_panels(analysis, view.target, view.period, view.threshold, view.scale)
    _show(analysis, view, _marked(analysis, view, figure), "panels")


def _joint(analysis: Analysis, view: state.View) -> None:
    _guide(
        analysis,
        view,
        "How unusual the whole network was: the conditional scores of all nodes, added up and "
        f"corrected for their number. {MARKS}",
    )
    figure = joint_chart(analysis, view.period, view.threshold)
    _show(analysis, view, _marked(analysis, view, figure), "joint")


def _heat_map(analysis: Analysis, view: state.View) -> None:
    _guide(
        analysis, view, "How unusual each node was, given upstream. Colour is past the threshold."
    )
    _show(analysis, view, heat_map(analysis, view.period, view.threshold, view.scale), "heat")


def _guide(analysis: Analysis, view: state.View, key_to_chart: str) -> None:
    """How to use and read a chart, beside the way back from a zoom."""
    use = f"Drag to zoom in, or click a {analysis.clock.noun} for its root causes."
    if zoom.is_long(analysis, view.period):
        use = "Click or drag to zoom in."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"{use} {key_to_chart}", width="stretch")
        zoom.out_button(analysis, view.period)


def _marked(analysis: Analysis, view: state.View, figure: go.Figure) -> go.Figure:
    events = arrival.events(analysis, view.period)
    if events is None:
        return figure
    marks = [
        Mark(event.start, event.end, event.kind, event_words.title(analysis, event))
        for event in events.head(MOST_MARKS).itertuples()
    ]
    mark_events(figure, marks, view.period, analysis.model.step)
    return figure


def _show(analysis: Analysis, view: state.View, figure: go.Figure, key: str) -> None:
    time = zoom.chart(analysis, view.period, figure, key)
    if time is not None:
        controls.open_causes(time, view.target)


def _exceedances(analysis: Analysis, view: state.View) -> None:
    found = tables.exceedances(analysis, view.period, view.threshold)
    if found.empty:
        st.info("No reading passed the threshold. Lower it, or widen the period.")
        return
    st.caption("Readings past the threshold on either score. Select one to open its root causes.")
    picked = table(
        found,
        "exceedances",
        most=MOST_EXCEEDANCES,
        column_config=decimals(found.columns[4:]),
        on_select="rerun",
        selection_mode="single-row",
    )
    for row in picked.selection.rows:
        controls.open_causes(found["Time"].iloc[row], found["Node"].iloc[row])
