"""GraphML. NetworkX writes it, but its reader refuses a mix of directed and undirected edges."""

import re
import xml.etree.ElementTree as ET

import networkx as nx

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import Sketch, display_names, lags_text

START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html)", re.I)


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
    keys = root.findall("{*}key")
    nodes = {n.get("id", ""): _data(n, "node", keys) for n in graphs[0].iterfind(".//{*}node")}
    labels = {key: data.get("label") or data.get("name", "") for key, data in nodes.items()}
    names = display_names(labels, sketch)
    for key, data in nodes.items():
        latent = data.get("latent", "").lower() in ("1", "true") or data.get("observed") == "no"
        sketch.node(names[key], latent=latent)
        if "x" in data and "y" in data:
            sketch.place(names[key], data["x"], data["y"])
    default = "false" if graphs[0].get("edgedefault") == "undirected" else "true"
    for edge in graphs[0].iterfind(".//{*}edge"):
        ends = edge.get("source", ""), edge.get("target", "")
        source, target = (names.get(end, end) for end in ends)
        if edge.get("directed", default) in ("true", "1"):
            sketch.described_edge(source, target, _data(edge, "edge", keys))
        else:
            sketch.skip("undirected", source, target)


def _data(element: ET.Element, kind: str, keys: list[ET.Element]) -> dict[str, str]:
    """An element's attributes by name, with defaults, and with yEd's label and geometry."""
    values = {data.get("key"): data.text or "" for data in element.iterfind("{*}data")}
    found = {}
    for key in keys:
        value = values.get(key.get("id"), key.findtext("{*}default"))
        if value is not None and key.get("for", "all") in (kind, "all"):
            found[key.get("attr.name", key.get("id", "")).lower()] = value
    if label := element.findtext(f"{{*}}data//{{*}}{kind.title()}Label", "").strip():
        found["label"] = label
    if (geometry := element.find("{*}data//{*}Geometry")) is not None:
        found |= geometry.attrib
    return found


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
