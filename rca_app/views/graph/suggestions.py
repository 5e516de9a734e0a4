"""Edges suggested from the readings. They are only ever added to what the user drew.

Names and the order of columns play no part, and the random walk over networks is seeded. Fine steps
are averaged, up to a day, until the gauges' noise no longer hides the river. A sure link whose
direction is a toss-up appears at about 50%. One that contradicts the graph is named, and not
offered. The clues' weights were learnt on simulated rivers, by
`python -m benchmarks.suggestion_weights`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import networkx as nx
import pandas as pd
import streamlit as st

from rca_app.session import state
from rca_app.text import md
from rca_app.ui import widgets
from rca_app.ui.network.editor import Suggestion, edit
from rca_app.work.drawing import Drawing, Edge
from rca_core import Dataset, RcaError, suggest_graph
from rca_core.errors import counted, listed
from rca_core.graph import check_acyclic

KEY = "graph-suggestions"
DOUBTFUL = 0.8
CAVEAT = (
    "This assumes a river-like network, in which each series feeds at most one other. Data cannot "
    "prove a direction, and neighbours that share their rain can look connected: check the arrows "
    "against a map."
)


@dataclass(frozen=True)
class Found:
    """What was suggested for the data with this digest, least confident first."""

    digest: str
    suggestions: tuple[Suggestion, ...]
    notes: tuple[str, ...]
    dismissed: set[Edge] = field(default_factory=set)


def offer(data: Dataset, columns: Sequence[str]) -> list[Suggestion]:
    """The Suggest button, or what came of it. Returns the suggestions that are still open."""
    found: Found | None = st.session_state.get(KEY)
    if found is None or found.digest != data.digest:
        _button(data, columns)
        return []
    drawing = state.workspace().drawing
    fitting, clashing = sort_out(found.suggestions, drawing)
    offered = [suggestion for suggestion in fitting if suggestion.edge not in found.dismissed]
    with st.container(border=True, key="suggestions", gap="xsmall"):
        st.markdown(md(_summary(found, drawing, offered, clashing)))
        st.caption(md(" ".join([CAVEAT, *found.notes])))
        with st.container(horizontal=True, gap="xsmall"):
            if offered:
                st.button("Accept all", type="primary", on_click=widgets.guarded(_accept, offered))
            sure = [suggestion for suggestion in offered if suggestion.confidence >= DOUBTFUL]
            if 0 < len(sure) < len(offered):
                label = f"Accept the {len(sure):,} at {DOUBTFUL:.0%} or more"
                st.button(label, key="accept-sure", on_click=widgets.guarded(_accept, sure))
            label = "Dismiss all" if offered else "Close"
            st.button(
                label, key="suggestions-close", on_click=st.session_state.pop, args=(KEY, None)
            )
    return offered


def _button(data: Dataset, columns: Sequence[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button(
            "Suggest",
            icon=":material/lightbulb:",
            key="graph-suggest",
            type="secondary" if state.workspace().drawing.edges else "primary",
            disabled=len(columns) < 2,
        )
        st.caption("Find likely edges in the readings. Nothing changes until you accept them.")
    if not asked:
        return
    try:
        with st.spinner("Comparing the series…"):
            graph = suggest_graph(data.frame[list(columns)])
    except RcaError as error:
        st.warning(md(str(error)))
        return
    suggestions = [
        Suggestion(Edge(source, target), edge["confidence"], edge["reason"])
        for source, target, edge in graph.edges(data=True)
    ]
    suggestions.sort(key=lambda suggestion: (suggestion.confidence, suggestion.edge))
    st.session_state[KEY] = Found(data.digest, tuple(suggestions), graph.graph["notes"])
    st.rerun()


def sort_out(
    suggestions: Sequence[Suggestion], drawing: Drawing
) -> tuple[list[Suggestion], list[Suggestion]]:
    """Those that can all be added, and those that the drawing contradicts; not those it has.

    It contradicts one that would make a cycle, or whose source it sends somewhere else.
    """
    graph = drawing.to_graph()
    sent = {edge.source for edge in drawing.edges}
    fitting: list[Suggestion] = []
    clashing: list[Suggestion] = []
    for suggestion in reversed(suggestions):
        source, target = suggestion.edge.source, suggestion.edge.target
        graph.add_nodes_from([source, target])
        if graph.has_edge(source, target):
            continue
        if source in sent or nx.has_path(graph, target, source):
            clashing.append(suggestion)
        else:
            graph.add_edge(source, target)
            fitting.append(suggestion)
    return fitting[::-1], clashing


def _summary(
    found: Found, drawing: Drawing, offered: list[Suggestion], clashing: list[Suggestion]
) -> str:
    if not found.suggestions:
        return "No edge is suggested: no series follows another clearly enough."
    doubtful = [suggestion.edge for suggestion in offered if suggestion.confidence < DOUBTFUL]
    drawn = {Edge(edge.source, edge.target) for edge in drawing.edges}
    agreed = sum(suggestion.edge in drawn for suggestion in found.suggestions)
    sentences = [f"The readings suggest {counted(len(found.suggestions), 'edge')}."]
    if agreed:
        sentences.append(
            f"Your graph has {'them all' if agreed == len(found.suggestions) else agreed}."
        )
    if doubtful:
        sentences.append(f"Least certain: {listed(doubtful, 4)}.")
    if clashing:
        rivals = listed((f"{s.edge} ({s.confidence:.0%})" for s in clashing), 4)
        sentences.append(f"Not offered, because your graph says otherwise: {rivals}.")
    return " ".join(sentences)


def _accept(suggestions: Sequence[Suggestion]) -> None:
    def add(drawing: Drawing) -> Drawing:
        drawn = {Edge(edge.source, edge.target) for edge in drawing.edges}
        new = (suggestion.edge for suggestion in suggestions if suggestion.edge not in drawn)
        joined = replace(drawing, edges=(*drawing.edges, *new))
        check_acyclic(joined.to_graph())  # another tab may have drawn since
        return joined

    edit(add)


def dismiss(*edges: Edge) -> None:
    """Stop offering these edges."""
    if KEY in st.session_state:
        st.session_state[KEY].dismissed.update(edges)


def reasons(offered: Sequence[Suggestion]) -> None:
    """The open suggestions one by one, least certain first."""
    if not offered:
        return
    table = pd.DataFrame(
        [(s.edge.source, s.edge.target, s.confidence, s.reason) for s in offered],
        columns=["source", "target", "confidence", "reason"],
    )
    st.subheader("Suggested edges", anchor=False)
    picked = widgets.table(
        table,
        "suggested_edges",
        key=f"suggested-{hash(tuple(offered))}",  # so that a ticked row never becomes another edge
        on_select="rerun",
        row_height=66,  # the least at which text wraps
        column_config={
            "source": st.column_config.TextColumn("From", width=110),
            "target": st.column_config.TextColumn("To", width=110),
            "confidence": st.column_config.ProgressColumn(
                "Confidence", format="percent", min_value=0, max_value=1, width=110
            ),
            "reason": st.column_config.TextColumn("Reason", width=560),
        },
    )
    ticked = [offered[row] for row in picked.selection.rows]
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Accept ticked", disabled=not ticked, on_click=widgets.guarded(_accept, ticked))
        st.button(
            "Dismiss ticked",
            disabled=not ticked,
            on_click=dismiss,
            args=tuple(suggestion.edge for suggestion in ticked),
        )
