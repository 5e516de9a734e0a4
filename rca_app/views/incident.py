"""Ranking the causes of an incident over a few rows."""

import streamlit as st

from rca_app import controls, state
from rca_app.analysis import Analysis
from rca_app.charts.causes import ranking_bars
from rca_app.text import fixed
from rca_app.widgets import answer, chart, decimals, table
from rca_core.ranking import SLIGHT


def render(analysis: Analysis, view: state.View) -> None:
    """The ranking for a period, which starts as the time in view and the two rows after it."""
    index = analysis.frame.index
    following = index[min(index.get_loc(view.time) + 2, len(index) - 1)]
    anchor, period = st.session_state.get("incident", (None, None))
    if anchor != view.time or not all(time in index for time in period):
        period = view.time, following
    with st.container(horizontal=True):
        labels = "Incident from", "Incident until"
        controls.period_inputs(
            "incident",
            index,
            period,
            lambda p: st.session_state.update(incident=(view.time, p)),
            labels,
        )
    evidence = analysis.remember(
        ("ranking", view.target, period),
        lambda: analysis.model.rank_causes(analysis.frame, view.target, slice(*period)),
    )
    span = analysis.clock.span(*period)
    if evidence.iloc[0] < SLIGHT:
        answer(f"No node stands out as a cause at {view.target} over {span}.", "answer_incident")
    else:
        runner_up = (
            f", ahead of {evidence.index[1]} ({fixed(evidence.iloc[1], 1)})"
            if len(evidence) > 1
            else ""
        )
        answer(
            f"Over {span}, the likeliest origin is {evidence.index[0]} (evidence "
            f"{fixed(evidence.iloc[0], 1)}){runner_up}.",
            "answer_incident",
        )
    chart(ranking_bars(evidence, analysis.colours), "ranking")
    st.caption(
        "A node ranks high when it is unusual given its parents, more unusual than they are, and "
        "upstream of the other disturbed nodes. This needs no history and copes with gaps. The "
        "evidence orders the candidates; unlike the bars above, it does not add up to a score."
    )
    table(
        evidence.rename_axis("Node").to_frame("Evidence"),
        "ranking",
        column_config=decimals(["Evidence"]),
        height=220,
    )
