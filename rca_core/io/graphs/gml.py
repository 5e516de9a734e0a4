"""GML, which NetworkX reads and writes.

Its reader refuses repeated edges, unquoted words, numbers such as 1e-5, keys with dots and a second
graph, and turns an undirected graph's edges round. `_respelt` keeps all that from it. What yEd's
arrowheads and groups mean is also decided here.
"""

import re
from collections.abc import Mapping
from typing import Any

import networkx as nx

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import Heads, Sketch, display_names, lags_text

START = re.compile(r'^[ \t]*(?:(?:Creator|Version)\s+(?:"[^"]*"|\S+)\s+)*graph\s*\[', re.M)
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+')
_RESERVED = {"directed": "is_directed", "multigraph": "is_multigraph", "key": "own_key"}
Record = Mapping[str, Any]


def _respelt(text: str, sketch: Sketch) -> list[str]:
    """The first graph as the lines of a directed multigraph, with every value quoted."""
    tokens = (token for token in _TOKEN.findall(START.split(text, 1)[1]) if token[0] != "#")
    lines, depth = ["graph [ directed 1 multigraph 1"], 1
    names = _RESERVED if re.search(r"(?i)\bid\s", text) else _RESERVED | {"label": "id"}
    for key in tokens:
        if key == "]":
            lines.append(key)
            if depth := depth - 1:
                continue
            if "graph" in tokens:
                sketch.note("The file holds several graphs, and only the first was read.")
            return lines
        value = next(tokens, "]")
        if value == "]" or not re.fullmatch(r"[A-Za-z_][\w.]*", key):
            raise RcaError(f"Its GML is broken near '{key[:40]}'. Export it again.")
        plain = re.sub(r"^_|[^a-z0-9_]", "x", names.get(key.lower(), key.lower()))
        quoted = '"' + value.strip('"').replace("\n", "&#10;") + '"'
        lines.append(f"{plain} {value if value == '[' else quoted}")
        depth += value == "["
    raise RcaError("Its GML ends before the last bracket. Export it again.")


def _parsed(lines: list[str]) -> nx.MultiDiGraph:
    try:
        return nx.parse_gml(lines, label=None)
    except (nx.NetworkXError, AttributeError, TypeError) as error:  # such as `node 5`
        if "is duplicated" in str(error):
            raise RcaError("Two nodes have the same id. Give each its own.") from None
        if end := re.search(r"undefined \w+ .(.*).$", str(error)):
            raise RcaError(
                f"An edge ends at '{end[1]}', which is no node's id. Add the node."
            ) from None
        raise RcaError(f"Its GML is broken ({error}). Export it again.") from None


def _values(record: Record, key: str, kind: type = str) -> list[Any]:
    found = record.get(key, [])
    return [v for v in (found if isinstance(found, list) else [found]) if isinstance(v, kind)]


def _text(record: Record, *keys: str) -> str:
    return next((value for key in keys for value in _values(record, key)), "")


def _label(record: Record) -> str:
    drawn = (_text(label, "text") for label in _values(record, "labelgraphics", dict))
    return _text(record, "label", "name") or next(drawn, "")


def read(text: str, sketch: Sketch) -> None:
    """Read a graph. A node's name is its label, or else its id."""
    graph = _parsed(_respelt(text, sketch))
    nodes = {key: node for key, node in graph.nodes.items() if _text(node, "isgroup") != "1"}
    names = display_names({key: _label(node) for key, node in nodes.items()}, sketch)
    for key, node in nodes.items():
        latent = _text(node, "latent").lower() in ("1", "true") or _text(node, "observed") == "no"
        sketch.node(names[key], latent=latent)
        for holder in [node, *_values(node, "graphics", dict)]:
            point = _values(holder, "pos") or [*_values(holder, "x"), *_values(holder, "y")]
            if len(point) == 2:
                sketch.place(names[key], *point)
    by_yed = bool(re.search(r'(?i)creator\s+"y(files|ed)', text))
    for *ends, edge in graph.edges(data=True):
        if not all(end in names for end in ends):
            sketch.skip_group(*(_label(graph.nodes[end]) or end for end in ends))
            continue
        if not (directed := _text(edge, "is_directed") or _text(graph.graph, "is_directed")):
            sketch.note(
                "The file does not say 'directed 1'; edges were read from source to target."
            )
        attributes = {key: " ".join(_values(edge, key)) for key in edge}
        heads = _heads(edge, by_yed) or (False, directed not in ("0", "false"))
        sketch.described_edge(names[ends[0]], names[ends[1]], attributes, heads)


def _heads(edge: Record, by_yed: bool) -> Heads | None:
    """The arrowheads as drawn, if the file says. yEd writes nothing for an end that has none."""
    for drawn in _values(edge, "graphics", dict):
        arrow = _text(drawn, "arrow")
        start = _text(drawn, "sourcearrow") not in ("", "none") or arrow in ("first", "both")
        end = _text(drawn, "targetarrow") not in ("", "none") or arrow in ("last", "both")
        if start or end or by_yed:
            return start, end
    return None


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
