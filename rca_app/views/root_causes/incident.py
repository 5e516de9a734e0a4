"""Ranking the causes of an incident over a few rows."""

import streamlit as st

from rca_app.charts.causes import ranking_bars
from rca_app.charts.palette import colours_of
from rca_app.results.analysis import Analysis, Period
from rca_app.session import state
from rca_app.text import fixed
from rca_app.ui import controls
from rca_app.ui.widgets import answer, chart, decimals, table
from rca_core.diagnosis.incidents import SLIGHT, needs_ranking


def leads(analysis: Analysis, view: state.View) -> bool:
    """Whether the ranking is the page's answer, because the equations cannot give one."""
    return view.target not in analysis.model.equations or analysis.remember(
        ("needs ranking", view.target, view.time),
        lambda: needs_ranking(analysis.model, analysis.frame, view.target, view.time),
    )


def render(analysis: Analysis, view: state.View) -> None:
    """The ranking for a period that the visitor can choose."""
    index = analysis.frame.index
    anchor, period = st.session_state.get("incident", (None, None))
    if anchor != view.time or not all(time in index for time in period):
        period = _first_period(analysis, view)
    with st.container(horizontal=True):
        labels = "Incident from", "Incident until"
        controls.period_inputs(
            "incident",
            index,
            period,
            lambda p: st.session_state.update(incident=(view.time, p)),
            labels,
        )
    evidence = analysis.ranking(view.target, period)
    span = analysis.clock.span(*period)
    if evidence.iloc[0] < SLIGHT:
        answer(f"No node stands out as a cause at {view.target} over {span}.", "answer_incident")
    else:
        runner_up = ""
        if len(evidence) > 1:
            lead = "only just ahead" if evidence.iloc[1] > 0.85 * evidence.iloc[0] else "ahead"
            runner_up = f", {lead} of {evidence.index[1]} ({fixed(evidence.iloc[1], 1)})"
        answer(
            f"Over {span}, the likeliest origin is {evidence.index[0]} (evidence "
            f"{fixed(evidence.iloc[0], 1)}){runner_up}.",
            "answer_incident",
        )
    chart(ranking_bars(evidence, colours_of(analysis)), "ranking")
    st.caption(
        "A node ranks high when it is unusual given its parents, more unusual than they are, and "
        "upstream of the other disturbed nodes. This needs no history and copes with gaps. The "
        "evidence orders the candidates; unlike Shapley values, it does not add up to a score."
    )
    table(
        evidence.rename_axis("Node").to_frame("Evidence"),
        "ranking",
        column_config=decimals(["Evidence"]),
        height=220,
    )


def _first_period(analysis: Analysis, view: state.View) -> Period:
    """The event under way at the target, or else the time in view and two steps more."""
    events = analysis.events(view.threshold, view.period)
    for event in events[(events["start"] <= view.time) & (view.time <= events["end"])].itertuples():
        if view.target in event.nodes:
            return event.start, event.end
    return view.time, analysis.around(view.time, view.time, 2)[1]
