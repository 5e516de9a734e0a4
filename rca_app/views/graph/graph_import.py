"""Importing a graph. The current one is untouched until every name is settled."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import streamlit as st

from rca_app.session import current, state, switching
from rca_app.text import md
from rca_app.ui import widgets
from rca_app.ui.network.editor import edit
from rca_app.work.drawing import Drawing
from rca_core import RcaError, read_graph
from rca_core.errors import counted, listed, suggest
from rca_core.io import tidy
from rca_core.io.sources import File, read_file

UPLOAD, TEXT, REVERSE, PENDING = "edge-upload", "graph-text", "graph-reverse", "graph-pending"
MOST_TO_MAP = 100


@dataclass(frozen=True)
class Pending:
    """A graph that was read for these columns, and its connected nodes that match none."""

    file: File
    graph: nx.DiGraph
    columns: tuple[str, ...]
    unmatched: tuple[str, ...]


def importer(columns: Sequence[str]) -> None:
    """Take a graph from a file or from pasted text."""

    def upload() -> None:
        if (file := st.session_state[UPLOAD]) is not None:
            _load(read_file(file), columns)

    def paste() -> None:
        _load(File("The text", st.session_state[TEXT].encode()), columns)

    with st.expander("Import a graph"):
        st.checkbox(
            "Reverse the edges on import",
            key=REVERSE,
            help="For call graphs: a fault travels from the service called to its caller.",
        )
        st.file_uploader(
            "An edge list, an adjacency matrix, DOT, GML, GraphML or DAGitty. "
            "It replaces the graph.",
            key=UPLOAD,
            on_change=widgets.guarded(upload),
        )
        with st.form("graph-paste", border=False):
            st.text_area("Or paste it", key=TEXT, placeholder="spring -> weir\nweir -> outlet")
            st.form_submit_button("Import text", on_click=widgets.guarded(paste))


def _load(file: File, columns: Sequence[str]) -> None:
    st.session_state.pop(PENDING, None)
    graph = read_graph(file, columns=columns)
    if not graph.edges:
        raise RcaError(f"{file.name} has no edges. Write one a line, as upstream -> downstream.")
    unmatched = tuple(node for node in graph if node not in columns and graph.degree(node))
    if len(unmatched) > MOST_TO_MAP and not (set(graph) & set(columns) or _metrics(graph, columns)):
        raise RcaError(
            f"None of the graph's {len(graph):,} names ({listed(graph, 4)}) is a series. "
            "Check that it belongs to this data."
        )
    if unmatched:
        st.session_state[PENDING] = Pending(file, graph, tuple(columns), unmatched)
        st.toast("Some names match no series. Settle them at the top of the page.", duration="long")
    else:
        _accept(graph, {}, columns)


def _accept(graph: nx.DiGraph, chosen: Mapping[str, str], columns: Sequence[str]) -> None:
    picks = list(chosen.values())
    if twice := sorted({column for column in picks if picks.count(column) > 1}):
        raise RcaError(f"Two names are mapped to {listed(twice)}. Give each its own series.")
    whole = Drawing.from_graph(nx.relabel_nodes(graph, chosen))
    reverse = st.session_state.get(REVERSE)
    drawing, lost = (whole.reverse_all() if reverse else whole).restricted_to(columns)
    if not drawing.edges:
        raise RcaError("That leaves no edges. Choose a series for more names, or cancel.")
    edit(lambda _: drawing)
    if st.session_state.pop(PENDING, None) is None and graph.graph["notes"]:
        state.tell(" ".join(graph.graph["notes"]), "info")
    if lost:
        names = [node for node in whole.nodes if node not in columns]
        edges = f"{counted(len(lost), 'edge')}: {listed(lost, 12)}"
        state.tell(f"Left out {listed(names, 12)}, and so {edges}.", "warning")
    turned = ", with every edge reversed" if reverse else ""
    st.toast(f"Graph imported{turned}. Undo brings back the one before.")


def _metrics(graph: nx.DiGraph, columns: Sequence[str]) -> list[str]:
    """What follows the graph's names in columns such as "shop | latency", commonest first."""
    parts = (column.partition(" | ") for column in columns)
    counts = Counter(metric for node, _, metric in parts if metric and node in graph)
    return [metric for metric, count in counts.most_common() if count > 1]


def _metric_picker(file: File, metrics: list[str]) -> None:
    def keep() -> None:
        workspace, ending = state.workspace(), f" | {st.session_state.graph_metric}"
        names = {c: c.removesuffix(ending) for c in current.data().frame if c.endswith(ending)}
        data = tidy.select(current.data(), names)
        switching.adopt(data, workspace.title, workspace.credit, names)
        st.session_state[REVERSE] = st.session_state.graph_calls
        _load(file, list(data.frame))

    with st.form("graph-metric"):
        st.subheader("Choose a metric", anchor=False)
        st.write("Each node has several series. The others are dropped; the Data page can undo it.")
        st.selectbox("Metric", metrics, key="graph_metric", width=320)
        st.checkbox(
            "Reverse the edges: they run from caller to callee, and faults travel the other way",
            st.session_state.get(REVERSE, False),
            key="graph_calls",
        )
        _buttons("Use this metric", keep)


def _buttons(label: str, accept: Callable[[], None]) -> None:
    with st.container(horizontal=True):
        st.form_submit_button(label, type="primary", on_click=widgets.guarded(accept))
        st.form_submit_button("Cancel", on_click=lambda: st.session_state.pop(PENDING, None))


def name_mapper(columns: Sequence[str]) -> None:
    """Ask which series each unmatched name of an imported graph stands for."""
    pending: Pending | None = st.session_state.get(PENDING)
    if pending is None or pending.columns != tuple(columns):
        return
    graph = pending.graph
    if not set(graph) & set(columns) and (metrics := _metrics(graph, columns)):
        _metric_picker(pending.file, metrics)
        return
    free = [column for column in columns if column not in graph]
    asked = pending.unmatched[:MOST_TO_MAP] if free else ()
    keys = {node: f"graph-map-{hash((pending.unmatched, node))}" for node in asked}

    def accept() -> None:
        picks = {node: st.session_state[key] for node, key in keys.items()}
        _accept(graph, {node: pick for node, pick in picks.items() if pick is not None}, columns)

    with st.form("graph-names"):
        st.subheader("Match the names to your series", anchor=False)
        st.write("A name with no series is left out with its edges. Nothing has changed yet.")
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
