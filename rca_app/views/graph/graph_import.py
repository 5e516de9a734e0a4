"""Importing a graph. The current one is untouched until every name is settled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import streamlit as st

from rca_app.session import current, state, switching
from rca_app.text import md
from rca_app.ui import widgets
from rca_app.ui.network.editor import edit
from rca_app.work.drawing import Drawing
from rca_app.work.metrics import metrics_of, modelling, usual_metric
from rca_core import RcaError, read_graph
from rca_core.errors import AmbiguityError, listed, suggest
from rca_core.io.graphs.names import bridged
from rca_core.io.sources import File, read_file

UPLOAD, TEXT, REVERSE, PENDING = "edge-upload", "graph-text", "graph-reverse", "graph-pending"
MOST_TO_MAP = 100


@dataclass(frozen=True)
class Pending:
    """A graph that was read for these columns, and its connected nodes that match none.

    There is no graph yet if the file's edges have no direction.
    """

    file: File
    graph: nx.DiGraph | None
    columns: tuple[str, ...]
    unmatched: tuple[str, ...] = ()
    directed: bool = False


def importer(columns: Sequence[str]) -> None:
    """Take a graph from a file or from pasted text."""

    def upload() -> None:
        if (file := st.session_state[UPLOAD]) is not None:
            _load(read_file(file), columns)

    def paste() -> None:
        _load(File("The text", st.session_state[TEXT].encode()), columns)

    with st.expander("Import a graph", expanded=not state.workspace().drawing.edges):
        st.checkbox(
            "Reverse the edges on import",
            key=REVERSE,
            help="For call graphs: a fault travels from the service called to its caller.",
        )
        st.file_uploader(
            "A table of gauges with their downstream gauges, an edge list, a matrix, DOT, GML, "
            "GraphML, DAGitty, Tetrad or Mermaid. It replaces the graph.",
            key=UPLOAD,
            on_change=widgets.guarded(upload),
        )
        with st.form("graph-paste", border=False):
            st.text_area("Or paste it", key=TEXT, placeholder="spring -> weir\nweir -> outlet")
            st.form_submit_button("Import text", on_click=widgets.guarded(paste))


def _load(file: File, columns: Sequence[str], *, directed: bool = False) -> None:
    st.session_state.pop(PENDING, None)
    try:
        graph = read_graph(file, columns=current.data().frame, directed=directed)
    except AmbiguityError:
        st.session_state[PENDING] = Pending(file, None, tuple(columns))
        st.toast("The edges have no direction. See the top of the page.", duration="long")
        return
    if not graph.edges:
        raise RcaError(f"{file.name} has no edges. Write one a line, as upstream -> downstream.")
    unmatched = tuple(node for node in graph if node not in columns and graph.degree(node))
    if len(unmatched) > MOST_TO_MAP and not (
        set(graph) & set(columns) or metrics_of(graph, columns)
    ):
        raise RcaError(
            f"None of the graph's {len(graph):,} names ({listed(graph, 4)}) is a series. "
            "Check that it belongs to this data."
        )
    if unmatched and _free(graph, columns):
        st.session_state[PENDING] = Pending(file, graph, tuple(columns), unmatched, directed)
        st.toast("Some names match no series. Settle them at the top of the page.", duration="long")
    else:
        _accept(graph, {}, columns)


def _accept(graph: nx.DiGraph, chosen: Mapping[str, str], columns: Sequence[str]) -> None:
    picks = list(chosen.values())
    if twice := sorted({column for column in picks if picks.count(column) > 1}):
        raise RcaError(f"Two names are mapped to {listed(twice)}. Give each its own series.")
    whole = nx.relabel_nodes(graph, chosen)
    reverse = st.session_state.get(REVERSE)
    kept = bridged(whole.reverse() if reverse else whole, columns)
    drawing = Drawing.from_graph(kept)
    if not drawing.edges:
        raise RcaError("That leaves no edges. Choose a series for more names, or cancel.")
    if refusal := edit(lambda _: drawing):
        raise RcaError(refusal)
    if st.session_state.pop(PENDING, None) is None and graph.graph["notes"]:
        state.tell(" ".join(graph.graph["notes"]), "info")
    if names := [node for node in whole if node not in kept and whole.degree(node)]:
        joins = [
            e
            for e in drawing.edges
            if not whole.has_edge(*(e.source, e.target)[:: -1 if reverse else 1])
        ]
        joined = f" What ran through them is joined up: {listed(joins, 12)}." if joins else ""
        state.tell(f"Left out {listed(names, 12)}, having no series.{joined}", "warning")
    turned = ", with every edge reversed" if reverse else ""
    st.toast(f"Graph imported{turned}. Undo brings back the one before.")


def without_other_metrics(columns: Sequence[str]) -> list[str]:
    """The columns but for those such as "shop | errors", once "shop" stands for one metric."""
    known, drawn = set(columns), set(state.workspace().drawing.nodes)
    parts = {column: column.partition(" | ") for column in columns}
    others = {metric for node, _, metric in parts.values() if metric and node in known}
    return [column for column in columns if column in drawn or parts[column][2] not in others]


def _free(graph: nx.DiGraph, columns: Sequence[str]) -> list[str]:
    """The series that an unmatched name could stand for."""
    return [column for column in without_other_metrics(columns) if column not in graph]


def _metric_picker(pending: Pending, metrics: list[str]) -> None:
    file = pending.file

    def keep() -> None:
        switching.edit_series(modelling(st.session_state.graph_metric, current.data().frame))
        st.session_state[REVERSE] = st.session_state.graph_calls
        _load(file, list(current.data().frame), directed=pending.directed)

    with st.form("graph-metric"):
        st.subheader("Choose a metric", anchor=False)
        st.write(
            "Each node has several series. Choose the one in which the trouble shows: it is "
            "modelled. The others are kept, and count when an incident's causes are ranked."
        )
        usual = metrics.index(usual_metric(metrics))
        st.selectbox("Metric", metrics, usual, key="graph_metric", width=320)
        st.checkbox(
            "Reverse the edges: they run from caller to callee, and faults travel the other way",
            st.session_state.get(REVERSE, False) or "call" in file.name.lower(),
            key="graph_calls",
        )
        _buttons("Use this metric", keep)


def _buttons(label: str, accept: Callable[[], None]) -> None:
    with st.container(horizontal=True):
        st.form_submit_button(label, type="primary", on_click=widgets.guarded(accept))
        st.form_submit_button("Cancel", on_click=lambda: st.session_state.pop(PENDING, None))


def questions(columns: Sequence[str]) -> None:
    """Ask whatever must be settled before an imported graph can be used."""
    pending: Pending | None = st.session_state.get(PENDING)
    if pending is None or pending.columns != tuple(columns):
        return
    if (graph := pending.graph) is None:
        _direction_question(pending)
    elif not set(graph) & set(columns) and (metrics := metrics_of(graph, columns)):
        _metric_picker(pending, metrics)
    else:
        _name_mapper(graph, pending.unmatched, columns)


def _direction_question(pending: Pending) -> None:
    with st.form("graph-direction"):
        st.subheader("Which way do the edges run?", anchor=False)
        st.markdown(
            md(
                f"{pending.file.name} gives its edges no direction, as Gephi does by default. If "
                "each was drawn from upstream to downstream, they can be read as they are written."
            )
        )
        _buttons(
            "Read them as written", lambda: _load(pending.file, pending.columns, directed=True)
        )


def _name_mapper(graph: nx.DiGraph, unmatched: tuple[str, ...], columns: Sequence[str]) -> None:
    """Ask which series each unmatched name stands for."""
    free, asked = _free(graph, columns), unmatched[:MOST_TO_MAP]
    keys = {node: f"graph-map-{hash((unmatched, node))}" for node in asked}

    def accept() -> None:
        picks = {node: st.session_state[key] for node, key in keys.items()}
        _accept(graph, {node: pick for node, pick in picks.items() if pick is not None}, columns)

    with st.form("graph-names"):
        st.subheader("Match the names to your series", anchor=False)
        st.write(
            "A name with no series is left out, and what is above it is joined to what is below. "
            "Nothing has changed yet."
        )
        for note in graph.graph["notes"]:
            st.caption(md(note))
        places = st.columns(3)
        for index, (node, key) in enumerate(keys.items()):
            places[index % 3].selectbox(
                md(f"{node} (latent)" if graph.nodes[node].get("latent") else node),
                free,
                index=None,
                key=key,
                placeholder="Leave out",
                help=md(suggest(node, free)),
            )
        _buttons("Use this graph", accept)
