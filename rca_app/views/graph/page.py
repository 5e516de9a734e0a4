"""The Graph page: say which series feeds which, by mouse, by keyboard or from a file."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import networkx as nx
import pandas as pd
import streamlit as st

from rca_app.session import current, state
from rca_app.text import md
from rca_app.ui import navigation, widgets
from rca_app.ui.network.editor import edit, show_editor
from rca_app.views.graph import graph_files, graph_import, suggestions
from rca_app.work.drawing import Drawing, Edge
from rca_core import RcaError
from rca_core.errors import listed
from rca_core.io.graphs.sketch import lags_text, parse_lags

# With more series than this, the canvas takes the page's whole width and the table goes under it.
MOST_SERIES_BESIDE_TABLE = 15
MOST_NAMES = 3
SOURCE, TARGET, TABLE, LAGS = "edge-source", "edge-target", "edge-table", "edge-lags"


def render() -> None:
    """Draw the page."""
    workspace = state.workspace()
    if workspace.data is None:
        raise current.NotReadyError("Load data first: its series are the graph's nodes.", "data")
    drawing, everything = workspace.drawing, list(workspace.data.frame.columns)
    columns = graph_import.without_other_metrics(everything)
    widgets.answer(describe(drawing, columns))
    with st.container():
        graph_import.questions(everything)
    with st.container():
        offered = suggestions.offer(workspace.data, columns)
    if len(columns) <= MOST_SERIES_BESIDE_TABLE:
        canvas, controls = st.columns([2, 1], gap="medium")
        listing = controls
    else:
        canvas = st.container()
        controls, listing = st.columns(2, gap="medium")
    with canvas:
        found = _travel_times(drawing)
        show_editor(
            replace(drawing, edges=found or drawing.edges), columns, offered, suggestions.dismiss
        )
        if any(edge.lags for edge in found):
            st.caption(
                "A number on an arrow is its travel time in steps, as found in the training "
                "period. To overrule it, choose the edge and type its lags."
            )
        suggestions.reasons(offered)
    with controls:
        if not drawing.edges:  # where it is seen without scrolling
            graph_import.importer(everything)
        _edge_controls(drawing, everything)
    with listing:
        _edge_table(drawing)
    with canvas if listing is controls else controls:
        if drawing.edges:
            graph_import.importer(everything)
            graph_files.map_importer(columns)
            graph_files.exporter(drawing)
            navigation.link("model", "Next: see the model fitted on this graph")


def _travel_times(drawing: Drawing) -> tuple[Edge, ...]:
    """The edges with the lags that the automatic method found, where the user stated none."""
    if state.workspace().settings.method != "auto":
        return ()
    try:
        found = current.analysis().edges
    except RcaError:
        return ()  # the Model page explains it; here the graph must stay editable
    return tuple(own if own.lags else edge for own, edge in zip(drawing.edges, found, strict=True))


def describe(drawing: Drawing, columns: Sequence[str]) -> str:
    """What the graph is in a sentence or two, or what to do if there is none."""
    if len(columns) < 2:
        return "A graph needs at least two series. Add another on the Data page."
    if not drawing.edges:
        return (
            "There is no graph yet. Draw an arrow from each series to those that it feeds, "
            "import a graph, or have one suggested."
        )
    graph = drawing.to_graph()
    edges = "1 edge joins" if len(drawing.edges) == 1 else f"{len(drawing.edges):,} edges join"
    parts = nx.number_weakly_connected_components(graph)
    apart = f" in {parts} separate networks" if parts > 1 else ""
    sources = _names([node for node in graph if not graph.pred[node]], "sources")
    outlets = _names([node for node in graph if not graph.succ[node]], "outlets")
    sentence = f"{edges} {len(graph):,} series{apart}, from {sources} down to {outlets}."
    if loose := [name for name in columns if name not in graph]:
        sentence += f" Not connected, so left out of the analysis: {_names(loose, 'series')}."
    return sentence


def _names(names: Sequence[str], plural: str) -> str:
    return f"{len(names):,} {plural}" if len(names) > MOST_NAMES else listed(names)


def _edge_controls(drawing: Drawing, columns: Sequence[str]) -> None:
    st.subheader("Edges", anchor=False)
    source = st.selectbox("From (upstream)", columns, index=None, key=SOURCE)
    target = st.selectbox("To (downstream)", columns, index=None, key=TARGET)
    chosen = source is not None and target is not None
    edge = drawing.edge(str(source), str(target)) if chosen else None
    drawn = edge is not None
    with st.container(horizontal=True, gap="xsmall"):
        for label, change, possible in (
            ("Add", Drawing.connect, chosen and not drawn),
            ("Reverse", Drawing.reverse, drawn),
            ("Delete", Drawing.remove, drawn),
        ):
            key = f"edge-{label.lower()}"
            st.button(
                label, key=key, disabled=not possible, on_click=widgets.guarded(_change, change)
            )
        st.button(
            "Reverse all",
            key="edge-turn-all",
            disabled=not drawing.edges,
            on_click=widgets.guarded(edit, Drawing.reverse_all),
            help="For call graphs, which run against causation.",
        )
    st.text_input(
        "Lags (time steps)",
        disabled=not drawn,
        placeholder="Such as 1 2" if drawn else "Choose an edge first",
        help="How many time steps the chosen edge takes to act. Press Enter to apply.",
        **widgets.bound(
            LAGS, lags_text(edge.lags if edge else ()), lambda text: _set_lags(edge, text)
        ),
    )


def _set_lags(edge: Edge | None, text: str) -> None:
    if edge is not None:
        lags = parse_lags(text)
        edit(lambda drawing: drawing.with_lags(edge.source, edge.target, lags))


def _change(change: Callable[[Drawing, str, str], Drawing]) -> None:
    source, target = st.session_state[SOURCE], st.session_state[TARGET]
    if source is None or target is None:
        return
    if refusal := edit(lambda drawing: change(drawing, source, target)):
        st.toast(md(refusal), duration="long")  # The canvas says so too, but may be out of sight.
    elif change is Drawing.reverse:
        st.session_state.update({SOURCE: target, TARGET: source})


def _edge_table(drawing: Drawing) -> None:
    if not drawing.edges:
        st.caption("No edges yet. Choose two series and press **Add**, or import a graph.")
        return
    table = pd.DataFrame(
        [(e.source, e.target) for e in drawing.edges], columns=["source", "target"]
    )
    if any(edge.lags for edge in drawing.edges):
        table["lags"] = [lags_text(edge.lags) for edge in drawing.edges]
    # A key of its own for each set of edges, so that a selected row never becomes another edge.
    key = f"{TABLE}-{hash(drawing.edges)}"

    def choose_selected() -> None:
        for row in st.session_state[key].selection.rows:
            edge = drawing.edges[row]
            st.session_state.update({SOURCE: edge.source, TARGET: edge.target})

    widgets.table(
        table,
        "edges",
        key=key,
        on_select=choose_selected,
        selection_mode="single-row",
        column_config={
            "source": st.column_config.TextColumn("From", width=100),
            "target": st.column_config.TextColumn("To", width=100),
            "lags": st.column_config.TextColumn("Lags", width=45),
        },
    )
