"""Telling graph formats apart by their content."""

import os
import re
from collections.abc import Iterable
from typing import Any

import networkx as nx

from rca_core.aliases import Aliases
from rca_core.errors import AmbiguityError, RcaError, check_choice
from rca_core.graph import check_acyclic, check_directed
from rca_core.io.decoding import decode
from rca_core.io.graphs import (
    arrows,
    dot,
    edge_list,
    gauge_table,
    gml,
    graphml,
    matrix,
    mermaid,
    rows,
    tetrad,
)
from rca_core.io.graphs.names import renamed_to_columns
from rca_core.io.graphs.sketch import Sketch
from rca_core.io.sources import File, read_file

MOST_BYTES = 10 * 2**20
WRITERS = {
    "csv": edge_list.write,
    "dot": dot.write,
    "gml": gml.write,
    "graphml": graphml.write,
    "dagitty": dot.write_dagitty,
}


def read_graph(
    source: Any,
    *,
    reverse: bool = False,
    columns: Iterable[str] | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
) -> nx.DiGraph:
    """Read a graph in any format of docs/graphs.md, which its content decides.

    `source` is a path, an open file, or text with an arrow. `reverse` turns every edge round.
    Nodes that match one of `columns` but for case, spaces and underscores take its name; if
    `columns` is a frame from `read_series`, so do those that match one of a series' aliases.
    `header` says whether an edge list has one. `directed` reads edges that have no direction from
    their first name to their second. `graph.graph["notes"]` tells what was decided.
    """
    graph = parse_graph(
        source,
        reverse=reverse,
        columns=columns,
        header=header,
        encoding=encoding,
        directed=directed,
    )
    check_acyclic(graph)
    return graph


def parse_graph(
    source: Any,
    *,
    reverse: bool = False,
    columns: Iterable[str] | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    directed: bool = False,
    most_bytes: int = MOST_BYTES,
) -> nx.DiGraph:
    """As `read_graph`, but cycles are left to the caller."""
    file = _file(source)
    if len(file.content) > most_bytes:
        raise RcaError(
            f"{file.name} is over the limit of {most_bytes // 2**20} MB for a graph. "
            "Check that it is the graph, not the series."
        )
    text, guess = decode(file, encoding or graphml.declared_encoding(file.content))
    names = None if columns is None else [str(column) for column in columns]
    aliases = Aliases(columns)
    sure = [alias for alias, series in aliases.candidates.items() if len(series) == 1]
    sketch = Sketch([*(names or ()), *sure], directed=directed)
    if guess:
        sketch.note(f"The file is not UTF-8 and was read as {guess}: check accents in names.")
    failed = f"{file.name} could not be read as a graph."
    try:
        _read(re.sub(r"\r+\n|\r", "\n", text), sketch, header)
        graph = sketch.finish(reverse)
    except AmbiguityError as error:
        raise AmbiguityError(f"{failed} {error.question}", error.option, error.choices) from None
    except RcaError as error:
        raise RcaError(f"{failed} {error}") from None
    except RecursionError:
        raise RcaError(f"{file.name} is nested too deeply. Save it as an edge list.") from None
    return graph if names is None else renamed_to_columns(graph, names, aliases)


def write_graph(graph: nx.DiGraph, format: str) -> str:
    """The graph as csv, dot, gml, graphml or dagitty text. All keep lags, and all but csv "pos"."""
    check_choice("graph format", format, list(WRITERS))
    check_directed(graph)
    named = nx.relabel_nodes(graph, str)
    if len(named) < len(graph):
        raise RcaError("Two nodes have the same name once written as text. Rename one.")
    return WRITERS[format](named)


def _file(source: Any) -> File:
    # Unlike Path.exists, os.path.exists takes text that is too long to be a path.
    if isinstance(source, str) and arrows.ARROW.search(source) and not os.path.exists(source):  # noqa: PTH110
        return File("The text", source.encode(errors="replace"))
    return read_file(source)


def _read(text: str, sketch: Sketch, header: bool | None) -> None:
    if not text.strip():
        raise RcaError("No row has anything in it. Export the graph again.")
    if graphml.START.match(text):
        graphml.read(text, sketch)
    elif start := mermaid.start(text):
        mermaid.read(text, start, sketch)
    elif start := dot.start(text):
        dot.read(text, start, sketch)
    elif gml.START.search(text):
        gml.read(text, sketch)
    elif tetrad.START.search(text):
        tetrad.read(text, sketch)
    elif re.match(r'\s*(\{|\[\s*[\[{"])', text):
        raise RcaError("It looks like JSON. Save it as an edge list, DOT, GML or GraphML.")
    elif arrows.is_arrows(text):
        arrows.read(text, sketch)
    else:
        table = rows.split(text, sketch)
        if not matrix.read(table, sketch) and (
            header is False or not gauge_table.read(table, sketch)
        ):
            edge_list.read(table, sketch, header)
