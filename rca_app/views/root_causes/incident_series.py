"""Giving each node the further series that count when an incident's causes are ranked."""

from dataclasses import replace
from functools import partial

import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.results.incident import ownership
from rca_app.session import state
from rca_app.ui.widgets import bound, guarded
from rca_app.work.settings import Settings
from rca_core.diagnosis.incidents import settled
from rca_core.errors import counted


def render(analysis: Analysis) -> None:
    """A pattern and picks by hand, folded away. Nothing, if every series is a node."""
    free = [column for column in analysis.frame if column not in analysis.graph]
    if not free:
        return
    owned, settings = ownership(analysis), analysis.settings

    def match(pattern: str) -> None:
        settled(analysis.graph, free, pattern, {})  # refuses a bad one
        state.configure(series_pattern=pattern)

    with st.popover("Series of each node", key="incident_series"), st.container(width=460):
        st.text_input(
            "Name pattern",
            placeholder="None: each node has only its own series",
            help="`{node}` stands for a node's name and `*` for any text, as in `{node}_*`.",
            **bound("series_pattern", settings.series_pattern, match),
        )
        used = sum(map(len, owned.values()))
        st.caption(
            f"Besides the nodes' own series, {used:,} of the "
            f"{counted(len(free), 'other')} count in the ranking."
        )
        node = str(st.selectbox("Or pick them for a node", analysis.nodes, key="series_node"))
        picked = bound("series_picked", list(owned[node]), partial(_pick, node))
        st.multiselect("Its further series", free, **picked)
        if settings.series_picks:
            st.button("Forget my picks", on_click=guarded(lambda: state.configure(series_picks=())))


def _pick(node: str, columns: list[str]) -> None:
    picked = tuple(columns)

    def give(settings: Settings) -> Settings:
        others = {n: tuple(c for c in its if c not in picked) for n, its in settings.series_picks}
        return replace(settings, series_picks=tuple(sorted((others | {node: picked}).items())))

    state.adjust(give)
