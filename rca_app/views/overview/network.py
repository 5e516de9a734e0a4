"""The network, coloured by the chosen event or by the scores at its peak."""

from typing import Any

import networkx as nx
import streamlit as st

from rca_app.charts.events import by_event
from rca_app.charts.layout import place
from rca_app.charts.network import NodeStyle, by_score
from rca_app.charts.palette import CALM
from rca_app.results.analysis import Analysis
from rca_app.session import current, state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.network.view import show_network
from rca_app.views.overview import replay

HEIGHT = 250
MOST_BESIDE, DEEPEST_BESIDE = 14, 5
"""A network fits beside the strip if it has up to so many nodes, and so many edges in a line."""
ROW, MOST_ROWS = 56, 7
"""Otherwise it has the page's width, and so many pixels for each row of nodes."""
EVENT, GIVEN, ALONE = "This event", "Given upstream", "For this gauge"
CAPTIONS = {
    EVENT: "Warm for high, blue for low; deeper at an origin or a record.",
    GIVEN: "Amber to red: past the threshold given upstream, where something began.",
    ALONE: "Amber to red: past the threshold for that gauge, wherever it was felt.",
}
CLICK = "Click a node for its root causes."


def fits_beside(graph: nx.DiGraph) -> bool:
    """Whether half of the page's width leaves a network's names readable."""
    return len(graph) <= MOST_BESIDE and nx.dag_longest_path_length(graph) <= DEEPEST_BESIDE


def _height(analysis: Analysis) -> int:
    drawing = current.drawing(analysis)
    if fits_beside(analysis.graph):
        return HEIGHT
    rows = MOST_ROWS if drawing.positions else max(y for _, y in place(drawing).values()) + 1
    return round(ROW * (min(rows, MOST_ROWS) + 1))


def render(analysis: Analysis, view: state.View, event: Any) -> None:
    """With no event, or none yet, it is drawn plain."""
    with st.container(gap="xsmall"):
        if event is None:
            _show(analysis, dict.fromkeys(analysis.nodes, NodeStyle(CALM)), view.period[1])
            st.caption(CLICK)
            return
        kind, playing = _choices()
        z, time = None, event.peak
        if kind == ALONE:
            z = analysis.scores.unconditional_z
        elif kind == GIVEN:  # at the time when its leader was most surprised
            z = analysis.scores.conditional_z
            time = (event.side * z.loc[event.start : event.end, event.node]).fillna(0).idxmax()
        if playing:
            replay.render(analysis, event, z, view.threshold, _height(analysis))
        elif z is None:
            _show(analysis, by_event(analysis, event), time)
        else:
            _show(analysis, by_score(z.loc[time], view.threshold), time)
        moment = "" if playing or z is None else f"**{md(analysis.clock(time))}.** "
        st.caption(f"{moment}{CAPTIONS[kind]} {CLICK}")


def _choices() -> tuple[str, bool]:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.session_state.setdefault("overview_kind", EVENT)
        kind = st.segmented_control(
            "Coloured by",
            list(CAPTIONS),
            required=True,
            key="overview_kind",
            label_visibility="collapsed",
            persist_state="session",
        )
        return str(kind), st.toggle("Replay", key="overview_replay")


def _show(analysis: Analysis, styles: dict[str, NodeStyle], time: Any) -> None:
    drawing = current.drawing(analysis)
    if clicked := show_network(drawing, styles, key="overview_network", height=_height(analysis)):
        controls.open_causes(time, clicked)
