"""GraphML, which NetworkX reads and writes.

Its reader refuses hyperedges, a mix of directed and undirected edges, and values that are not of
their declared type. It loses nested graphs, yEd's arrowheads and some of its labels, and turns an
undirected graph's edges round. So it is handed one flat, directed graph whose values are all text.
"""

import re
import xml.etree.ElementTree as ET

import networkx as nx

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import Sketch, display_names, lags_text

START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html)", re.I)
GROUP, HEADS = "is a group", "arrow heads"


def declared_encoding(content: bytes) -> str | None:
    """The code page that an XML declaration names."""
    found = re.match(rb"""<\?xml[^>]{0,80}encoding=["'](?!utf)([\w-]+)""", content, re.I)
    return found[1].decode() if found else None


def read(text: str, sketch: Sketch) -> None:
    """Read a graph. A node's name is its label or name, or else its id."""
    if "<!ENTITY" in text:
        raise RcaError("It declares XML entities, which GraphML does not need. Remove them.")
    try:
        root = ET.fromstring(text.lstrip())
    except ET.ParseError as error:
        raise RcaError(f"Its XML is broken ({error}). Export it again as GraphML.") from None
    graphs = root.findall("{*}graph")
    if not root.tag.endswith("graphml") or not graphs:
        raise RcaError("It is XML or HTML, but holds no GraphML graph. Export it as GraphML.")
    if graphs[1:]:
        sketch.note("The file holds several graphs, and only the first was read.")
    if root.find(".//{*}hyperedge") is not None:
        sketch.note("Hyperedges were left out.")
    graph = nx.parse_graphml(_flattened(root, graphs[0]), force_multigraph=True)
    nodes = {key: graph.graph["node_default"] | data for key, data in graph.nodes.items()}
    labels = {key: data.get("label") or data.get("name", "") for key, data in nodes.items()}
    names = display_names({key: labels[key] for key in nodes if GROUP not in nodes[key]}, sketch)
    for key, name in names.items():
        data = nodes[key]
        latent = data.get("latent", "").lower() in ("1", "true") or data.get("observed") == "no"
        sketch.node(name, latent=latent)
        if "x" in data and "y" in data:
            sketch.place(name, data["x"], data["y"])
    for source, target, data in graph.edges(data=True):
        if source in names and target in names:
            heads = "<" in data[HEADS], ">" in data[HEADS]
            attributes = graph.graph["edge_default"] | data
            sketch.described_edge(names[source], names[target], attributes, heads)
        else:
            sketch.skip_group(labels[source] or source, labels[target] or target)


def _flattened(root: ET.Element, graph: ET.Element) -> str:
    """The graph's nodes and edges at one level, with what yEd draws as plain data."""
    flat = ET.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    declared = {f"k{key.get('id')}": key for key in root.iterfind("{*}key")}
    for number, key in declared.items():
        name, default = key.get("attr.name", key.get("id", "")), key.findtext("{*}default")
        scope = key.get("for", "all")
        for kind in ("node", "edge") if scope == "all" else (scope,):
            added = _key(flat, kind + number, name.lower(), kind)
            if default:
                ET.SubElement(added, "default").text = default
    for name in ("label", "x", "y", GROUP, HEADS):
        _key(flat, name, name, "all")
    body = ET.SubElement(flat, "graph", edgedefault="directed")
    for kind, ends in (("node", ["id"]), ("edge", ["source", "target"])):
        for element in graph.iterfind(f".//{{*}}{kind}"):
            values = {
                f"{kind}k{data.get('key')}": data.text or ""
                for data in element.iterfind("{*}data")
                if (own := declared.get(f"k{data.get('key')}")) is not None
                and own.get("for", "all") in (kind, "all")
            }
            values |= _drawn(element, kind)
            if kind == "edge":
                values[HEADS] = _heads(element, graph.get("edgedefault") != "undirected")
            added = ET.SubElement(body, kind, {end: element.get(end, "") for end in ends})
            for name, value in values.items():
                ET.SubElement(added, "data", key=name).text = value
    return ET.tostring(flat, "unicode")


def _key(root: ET.Element, key: str, name: str, kind: str) -> ET.Element:
    return ET.SubElement(
        root, "key", {"for": kind, "attr.name": name, "attr.type": "string"}, id=key
    )


def _drawn(element: ET.Element, kind: str) -> dict[str, str]:
    """yEd's label and position, and whether a node is only a box around others."""
    labels = element.iterfind(f"{{*}}data//{{*}}{kind.title()}Label")
    texts = [text for label in labels if (text := (label.text or "").strip())]
    found = {"label": texts[0]} if texts else {}
    if (geometry := element.find("{*}data//{*}Geometry")) is not None:
        found |= {axis: value for axis, value in geometry.items() if axis in ("x", "y")}
    if element.get("yfiles.foldertype"):
        found[GROUP] = "true"
    return found


def _heads(edge: ET.Element, directed: bool) -> str:
    """The arrowheads, as in "<->": those that yEd draws, or else as the edge is declared."""
    if (arrows := edge.find("{*}data//{*}Arrows")) is not None:
        start, end = (arrows.get(end, "none") != "none" for end in ("source", "target"))
        return "<" * start + "-" + ">" * end
    stated = edge.get("directed", edge.get("type", str(directed)))
    return "->" if stated.lower() in ("true", "1", "directed") else "-"


def write(graph: nx.DiGraph) -> str:
    """GraphML, with positions in the attributes x and y."""
    plain = nx.DiGraph()
    for node, data in graph.nodes(data=True):
        plain.add_node(node, **({"latent": True} if data.get("latent") else {}))
        if data.get("pos") is not None:
            plain.nodes[node].update(zip("xy", map(float, data["pos"]), strict=True))
    for source, target, lags in graph.edges(data="lags"):
        plain.add_edge(source, target, **({"lags": lags_text(lags)} if lags else {}))
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', *nx.generate_graphml(plain)]
    return "\n".join(lines) + "\n"
