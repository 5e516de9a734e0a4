"""One time step's bars, for each node or summed by branch."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

import rca_core as rca
from rca_app.charts.causes import MOST_BARS, contribution_bars
from rca_app.charts.palette import colours_of
from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import standing_faults
from rca_app.results.water import REST, Water, part_name
from rca_app.session import state
from rca_app.text import md
from rca_app.ui.widgets import chart, picked_point
from rca_app.words import bar_words, reading_words
from rca_app.words.sensor_words import sensor_or_event
from rca_app.words.water_words import DIFFERENCE
from rca_core.attribution.branches import Branches, summed


def render(
    analysis: Analysis, view: state.View, result: rca.Attribution, event: Any, water: Water | None
) -> None:
    """The chart and how to read it. `event` is the one that holds this time, or None.

    Where `water` is stacked above them, the bars leave out the effects, which say it again.
    """
    question = analysis, view.target, view.time, view.threshold
    stacked = water is not None
    if view.target in analysis.model.flows:
        _introduction(analysis, view, event, water)
    if caveat := bar_words.everyday(analysis, result, view.threshold, event):
        st.caption(md(caveat))
    colours, unit = {} if caveat else colours_of(analysis), analysis.unit(view.target)
    draw = partial(contribution_bars, colours=colours, unit=unit, effects=not stacked)
    branches = Branches(analysis.model, result)
    if len(branches.opened()) < result.shapley.shape[1] and st.toggle(
        "Sum by branch",
        key="by_branch",
        persist_state="session",
        help="One bar for each tributary, with all that is above it.",
    ):
        shown, labels = _by_branch(branches, result, draw)
    else:
        reaches = {n: (part_name(analysis.model, n, False), "") for n in analysis.nodes}
        shown, labels = result, (reaches if stacked else {}) | bar_words.labels(result)
        chart(draw(result, labels=labels), "shapley")
    if not reading_words.is_ordinary(*question):
        faults = standing_faults(analysis, state.workspace())
        if verdict := sensor_or_event(*question, faults):
            st.info(md(verdict), icon=":material/sensors:")
    caveats = [
        *bar_words.what_is_missing(analysis, result),
        "" if stacked else bar_words.against_effects(shown, labels),
        bar_words.extrapolation(analysis, view.target, view.time),
    ]
    if any(caveats):
        st.caption("  \n".join(md(caveat) for caveat in caveats if caveat))
    with st.expander("How to read the bars", type="compact"):
        st.caption("  \n".join(map(md, bar_words.reading_the_bars(analysis, shown, labels))))


def _introduction(analysis: Analysis, view: state.View, event: Any, water: Water | None) -> None:
    """A heading, with the reading if the page led with its event."""
    question = analysis, view.target, view.time, view.threshold
    rare = reading_words.is_extreme(*question)
    told = event is not None and view.target in event.nodes
    title = "What made it rare" if rare else f"This {analysis.clock.noun}'s outlier score"
    reading = reading_words.dated(analysis, view.time, reading_words.state(*question))
    with st.container(gap="xxsmall"):
        st.markdown(f"**{title}.** {md(reading) * told}")
        if water and (rare or told):
            st.caption(DIFFERENCE[water.side])


def _by_branch(
    branches: Branches, result: rca.Attribution, draw: Callable[..., Any]
) -> tuple[rca.Attribution, bar_words.Labels]:
    """Show the open branch's parts, with the ways back and on upstream. Returns what is shown."""
    target, mouth = st.session_state.get("open_branch", (None, None))
    if target != result.target or mouth not in branches:
        mouth = result.target

    def open_branch(node: str) -> None:
        st.session_state.open_branch = result.target, node

    groups = branches.opened(mouth)
    labels = bar_words.labels(result, groups)
    closed = [node for node, members in groups.items() if len(members) > 1]
    inside = set(branches.members(mouth))
    if rest := [player for player in result.shapley if player not in inside]:
        groups[REST], labels[REST] = rest, (REST, f"the {len(rest):,} outside this branch")
    totals = summed(result, groups)
    figure = draw(totals, labels=labels)
    clicked = picked_point(figure, f"branches_{mouth}").get("customdata")

    with st.container(horizontal=True, vertical_alignment="center"):
        for node in branches.way_to(mouth)[:-1][-1:]:
            label, icon = f"Back to {md(node)}", ":material/arrow_back:"
            st.button(label, "close_branch", icon=icon, on_click=open_branch, args=(node,))
        largest = totals.shapley.iloc[0][closed].abs().nlargest(MOST_BARS // 2).index
        for place, node in enumerate(largest):
            label, icon = f"Open {md(node)}", ":material/account_tree:"
            st.button(label, f"open_branch_{place}", icon=icon, on_click=open_branch, args=(node,))
        if closed:
            st.caption("Open a branch, or click its bar, to go upstream.")
    if clicked in closed:
        open_branch(clicked)
        st.rerun()
    return totals, labels
