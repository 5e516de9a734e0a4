"""The target's hydrograph stacked by branch, in which a click opens a branch."""

from typing import Any

import streamlit as st

from rca_app.charts.palette import colours_of
from rca_app.charts.water import stacked_hydrograph
from rca_app.results.analysis import Analysis
from rca_app.results.water import Water, stack
from rca_app.text import md
from rca_app.ui.widgets import picked_point
from rca_app.words.water_words import reading_the_stack


def render(analysis: Analysis, water: Water, time: Any) -> None:
    """The chart, with buttons that do what a click does, and lead back."""
    target = water.span.target
    subject, path = st.session_state.get("open_layers", (None, ()))
    if subject != (target, water.during) or not all(n in water.span.branches for n in path):
        path = ()

    def turn_to(*mouths: str) -> None:
        st.session_state.open_layers = (target, water.during), mouths

    layers = stack(analysis, water, path[-1] if path else None)
    figure = stacked_hydrograph(layers, colours_of(analysis), analysis.unit(target), time)
    clicked = picked_point(figure, f"stack_{len(path)}").get("customdata")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if path:
            label = f"Back to {md(path[-2]) if path[1:] else 'the whole river'}"
            icon = ":material/arrow_back:"
            st.button(label, "close_layer", icon=icon, on_click=turn_to, args=path[:-1])
        for place, node in enumerate(layers.branches):
            label, icon = f"Open {md(node)}", ":material/account_tree:"
            key = f"open_layer_{place}"
            st.button(label, key, icon=icon, on_click=turn_to, args=(*path, node))
        hint = "Or click a branch in the chart." * bool(layers.branches)
        if path:
            hint = f"{path[-1]} is open. Shares are of the whole at {target}."
        if notes := f"{hint} {reading_the_stack(layers)}".strip():
            st.caption(md(notes), width="content")
    if clicked in layers.branches:
        turn_to(*path, clicked)
        st.rerun()
