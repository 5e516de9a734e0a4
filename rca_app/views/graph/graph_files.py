"""The Graph page's other files: station coordinates in, and the graph out.

A table of stations may have any usual separator, decimal mark and encoding, and a title. Its names
are the column that matches most series. North is up, with one scale for both axes; degrees go
through an azimuthal equidistant projection about the stations' middle. Gauges with no coordinates
are drawn beside a neighbour. In networks of up to 120 gauges, labels that would overlap are nudged
apart on screen, and dragging one stores all of them as drawn.
"""

from collections.abc import Sequence

import streamlit as st

from rca_app.session import state
from rca_app.ui import widgets
from rca_app.ui.network.editor import edit
from rca_app.work import examples
from rca_app.work.drawing import Drawing
from rca_core import RcaError, write_graph
from rca_core.errors import listed
from rca_core.io.graphs.names import match_names
from rca_core.io.sources import File, read_file
from rca_core.io.stations import read_stations

STATIONS = "stations-upload"
EXPORTS = {
    "csv": ("Edge list (CSV)", "csv"),
    "dot": ("DOT", "dot"),
    "gml": ("GML", "gml"),
    "graphml": ("GraphML", "graphml"),
    "dagitty": ("DAGitty", "txt"),
}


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
    if refusal := edit(lambda drawing: drawing.without_positions().move(points)):
        raise RcaError(refusal)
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
