"""The Graph page's import and export. The graph is untouched until every name is settled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import streamlit as st

from rca_app import examples, state, widgets
from rca_app.drawing import Drawing
from rca_app.network.editor import edit
from rca_app.text import md
from rca_core import RcaError, read_graph, write_graph
from rca_core.errors import counted, listed, suggest
from rca_core.io.graphs.names import match_names
from rca_core.io.sources import File, read_file
from rca_core.io.stations import read_stations

UPLOAD, TEXT, REVERSE, PENDING = "edge-upload", "graph-text", "graph-reverse", "graph-pending"
STATIONS = "stations-upload"
MOST_TO_MAP = 100
EXPORTS = {
    "csv": ("Edge list (CSV)", "csv"),
    "dot": ("DOT", "dot"),
    "gml": ("GML", "gml"),
    "graphml": ("GraphML", "graphml"),
    "dagitty": ("DAGitty", "txt"),
}


@dataclass(frozen=True)
class Pending:
    """A graph that was read for these columns, and its connected nodes that match none."""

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
    if len(unmatched) > MOST_TO_MAP and not set(graph) & set(columns):
        raise RcaError(
            f"None of the graph's {len(graph):,} names ({listed(graph, 4)}) is a series. "
            "Check that it belongs to this data."
        )
    if unmatched:
        st.session_state[PENDING] = Pending(graph, tuple(columns), unmatched)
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


def name_mapper(columns: Sequence[str]) -> None:
    """Ask which series each unmatched name of an imported graph stands for."""
    pending: Pending | None = st.session_state.get(PENDING)
    if pending is None or pending.columns != tuple(columns):
        return
    graph = pending.graph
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
        with st.container(horizontal=True):
            st.form_submit_button(
                "Use this graph", type="primary", on_click=widgets.guarded(accept)
            )
            st.form_submit_button("Cancel", on_click=lambda: st.session_state.pop(PENDING, None))


def map_importer(columns: Sequence[str]) -> None:
    """Lay the network out by its stations' coordinates."""

    def upload() -> None:
        if (file := st.session_state[STATIONS]) is not None:
            _put_on_map(read_file(file), columns)

    with st.expander("Lay out as on a map"):
        example = examples.find(state.workspace().example)
        if example and (own := example.stations):
            st.button(
                "Use this example's stations",
                icon=":material/map:",
                on_click=widgets.guarded(lambda: _put_on_map(read_file(own), columns)),
            )
        st.file_uploader(
            "A CSV file of each station's name, latitude and longitude (or easting and northing).",
            key=STATIONS,
            on_change=widgets.guarded(upload),
        )


def _put_on_map(file: File, columns: Sequence[str]) -> None:
    stations = read_stations(file, frozenset(columns))
    points = stations.projected(match_names(stations.places, columns))
    nodes = state.workspace().drawing.nodes
    if len({points[node] for node in nodes if node in points}) < 2:
        raise RcaError(
            f"{file.name} must put at least two of the graph's series in different places. It "
            f"names {listed(stations.places, 4)}; the graph has {listed(nodes, 4)}. "
            "Check the names and the coordinates."
        )
    edit(lambda drawing: drawing.without_positions().move(points))
    if stations.notes:
        state.tell(" ".join(stations.notes), "info")
    if unplaced := [node for node in nodes if node not in points]:
        state.tell(
            f"{file.name} has no coordinates for {listed(unplaced, 12)}. Such nodes are drawn "
            "beside a neighbour, not where they are: drag them, or add them to the file.",
            "warning",
        )
    st.toast("Laid out as on a map, north up. Undo brings back the layout before.")


def exporter(drawing: Drawing) -> None:
    """Download the graph in any format."""
    with st.expander("Export the graph"), st.container(horizontal=True, gap="xsmall"):
        for format, (label, suffix) in EXPORTS.items():

            def content(format: str = format) -> bytes:
                text = write_graph(drawing.to_graph(), format)
                for_excel = format == "csv" and not text.isascii()
                return text.encode("utf-8-sig" if for_excel else "utf-8")

            st.download_button(
                label, content, f"graph.{suffix}", key=f"graph-as-{format}", on_click="ignore"
            )
