"""GML. NetworkX writes it, but its reader refuses repeated edges and nodes with no label."""

import html
import re
from collections.abc import Iterator
from typing import Any

import networkx as nx

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import Sketch, display_names, lags_text

START = re.compile(r"^[ \t]*graph\s*\[", re.M)
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+')
Record = dict[str, list[Any]]


def _record(tokens: Iterator[str]) -> Record:
    """Keys with all their values, up to the closing bracket."""
    found: Record = {}
    for key in tokens:
        if key == "]":
            return found
        value = next(tokens, "]")
        if value == "]" or not re.fullmatch(r"[A-Za-z_][\w.]*", key):
            raise RcaError(f"Its GML is broken near '{key[:40]}'. Export it again.")
        item = _record(tokens) if value == "[" else _unescaped(value.strip('"'))
        found.setdefault(key.lower(), []).append(item)
    raise RcaError("Its GML ends before the last bracket. Export it again.")


def _unescaped(text: str) -> str:
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), text)


def _text(record: Record, *keys: str) -> str:
    return next((v for key in keys for v in record.get(key, []) if isinstance(v, str)), "")


def _records(record: Record, key: str) -> list[Record]:
    return [value for value in record.get(key, []) if isinstance(value, dict)]


def read(text: str, sketch: Sketch) -> None:
    """Read a graph. A node's name is its label, or else its id."""
    tokens = (token for token in _TOKEN.findall(START.split(text, 1)[1]) if token[0] != "#")
    graph = _record(tokens)
    if "graph" in tokens:
        sketch.note("The file holds several graphs, and only the first was read.")
    nodes = {_text(node, "id", "label"): node for node in _records(graph, "node")}
    if len(nodes) < len(_records(graph, "node")):
        raise RcaError("Two nodes have the same id. Give each its own.")
    names = display_names({i: _text(node, "label", "name") for i, node in nodes.items()}, sketch)
    for key, node in nodes.items():
        latent = _text(node, "latent").lower() in ("1", "true") or _text(node, "observed") == "no"
        sketch.node(names[key], latent=latent)
        for holder in [node, *_records(node, "graphics")]:
            point = holder.get("pos") or [*holder.get("x", []), *holder.get("y", [])]
            if len(point) == 2:
                sketch.place(names[key], *point)
    if not (directed := _text(graph, "directed")):
        sketch.note("The file does not say 'directed 1'; edges were read from source to target.")
    for edge in _records(graph, "edge"):
        ends = _text(edge, "source"), _text(edge, "target")
        if unknown := [end for end in ends if end not in names]:
            raise RcaError(f"An edge ends at '{unknown[0]}', which is no node's id. Add the node.")
        attributes = {
            key: " ".join(str(value) for value in values if value != "_networkx_list_start")
            for key, values in edge.items()
        }
        if directed == "0":
            sketch.skip("undirected", names[ends[0]], names[ends[1]])
        else:
            sketch.described_edge(names[ends[0]], names[ends[1]], attributes)


def write(graph: nx.DiGraph) -> str:
    """GML, with positions in each node's graphics."""
    plain = nx.DiGraph()
    for node, data in graph.nodes(data=True):
        plain.add_node(node, **({"latent": 1} if data.get("latent") else {}))
        if data.get("pos") is not None:
            plain.nodes[node]["graphics"] = dict(zip("xy", map(float, data["pos"]), strict=True))
    for source, target, lags in graph.edges(data="lags"):
        plain.add_edge(source, target, **({"lags": lags_text(lags)} if lags else {}))
    return "".join(f"{line}\n" for line in nx.generate_gml(plain))
