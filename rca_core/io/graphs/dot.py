"""DOT and DAGitty, which share a grammar. pydot parses it; what the statements mean is here."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import networkx as nx

from rca_core.io.graphs.dot_syntax import COMMENT, Source
from rca_core.io.graphs.sketch import Sketch, check_size, display_names, lags_text

_GAP = rf"(?:\s|(?>{COMMENT}))*+"
_START = re.compile(
    rf"""(?:^|["'(])[ \t]*(?:strict\b{_GAP})?(digraph|graph|dag|pdag|mag|pag)\b"""
    rf"""{_GAP}(?:(?:"[^"\n]*"|[\w.]+){_GAP})?\{{""",
    re.I | re.M | re.S,
)
Attributes = dict[str, str]
Defaults = dict[str, Attributes]


def start(text: str) -> re.Match[str] | None:
    """The opening of a graph, which may follow comments, a link or the start of an R call."""
    hidden = re.sub(
        r"(?ms)^[ \t]*(?:/\*.*?(?:\*/|\Z)|(?://|\#)[^\n]*)", lambda m: " " * len(m[0]), text
    )
    found = _START.search(hidden)
    in_a_cell = found and found[0][0] == '"' and not re.search(r"\(\s*$", hidden[: found.start()])
    return None if in_a_cell else found


class _Statements:
    """Nodes and edges with their attributes. pydot leaves defaults and subgraphs unresolved."""

    def __init__(self, source: Source) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[tuple[str, str, str, Attributes]] = []
        self._source = source
        self._subgraphs: dict[str, tuple[dict[str, None], Defaults]] = {}
        self._block(source.graph, {"node": {}, "edge": {}, "graph": {}})

    def _block(self, block: dict[str, Any], inherited: Defaults) -> list[str]:
        """Read a graph or a subgraph, and return its nodes, with those it had if it is reopened."""
        named: dict[str, None] = {}
        defaults = {kind: dict(attributes) for kind, attributes in inherited.items()}
        if re.fullmatch(r"n\d+", block["name"]):
            name = self._source.word(block["name"])
            named, defaults = self._subgraphs.setdefault(name, (named, defaults))
        lefts: list[str] = []
        last, arrow = None, "->"
        for part in self._parts(block):
            attributes, name = self._attributes(part), part.get("name", "")
            if name in defaults:
                defaults[name] |= attributes
                continue
            left, right = part.get("points") or (name, "stop")
            if opens := left != last:  # pydot cuts a chain into edges
                lefts = self._group(left, defaults)
                named |= dict.fromkeys(lefts)
            last = right
            if right == "stop":
                for node in lefts if opens else []:
                    self.nodes[node] |= attributes
            elif isinstance(right, str) and right.startswith("a"):
                arrow = self._source.word(right)
            else:
                rights = self._group(right, defaults)
                named |= dict.fromkeys(rights)
                check_size(edges=len(self.edges) + len(lefts) * len(rights))
                own = defaults["edge"] | attributes
                self.edges += [(a, arrow, b, own) for a, b in itertools.product(lefts, rights)]
                lefts, arrow = rights, "->"
        return list(named)

    def _parts(self, block: dict[str, Any]) -> Iterator[dict[str, Any]]:
        """A block's nodes and edges, in the order in which they were written."""
        parts = [p for kind in ("nodes", "edges") for same in block[kind].values() for p in same]
        for part in sorted(parts, key=lambda part: part["sequence"]):
            name = part.get("name", "")
            yield from self._source.runs[int(name[1:])] if name.startswith("r") else [part]

    def _group(self, end: Any, defaults: Defaults) -> list[str]:
        return [self._node(end, defaults)] if isinstance(end, str) else self._block(end, defaults)

    def _node(self, token: str, defaults: Defaults) -> str:
        name = self._source.word(token)
        self.nodes.setdefault(name, dict(defaults["node"]))
        return name

    def _attributes(self, part: dict[str, Any]) -> Attributes:
        word = self._source.word
        return {word(k).lower(): word(v) if v else "true" for k, v in part["attributes"].items()}


def read(text: str, opening: re.Match[str], sketch: Sketch) -> None:
    """Read a graph. Graphviz counts y upward and DAGitty downward."""
    is_dot = opening[1].lower().endswith("graph")
    source = Source(text, opening.end(), {"node", "edge", "graph"} if is_dot else {"node", "edge"})
    found = _Statements(source)
    if _START.search(text, source.end):
        sketch.note("The file holds several graphs, and only the first was read.")
    labels = {n: a.get("label", "").replace("\\N", n) for n, a in found.nodes.items()}
    numbered = all(re.fullmatch(r"(?i)(n|node)?_?\d+", node) for node in labels)  # by a program
    names = {node: node for node in labels}
    if numbered or sketch.matches(labels.values()) > sketch.matches(labels):
        names = display_names(labels, sketch)
    for node, attributes in found.nodes.items():
        flags = {attributes.get(key, "").lower() for key in ("latent", "unobserved")}
        latent = bool(flags & {"true", "yes", "1"}) or attributes.get("observed") == "no"
        sketch.node(names[node], latent=latent)
        if "pos" in attributes:
            x, y, *_ = [*attributes["pos"].rstrip("!").split(","), ""]
            sketch.place(names[node], x, y, y_upward=is_dot)
    for left, arrow, right, attributes in found.edges:
        ends, direction = (names[left], names[right]), attributes.get("dir")
        if attributes.get("style") == "invis":
            sketch.note("Invisible edges were left out", " → ".join(ends))
        elif arrow == "<->" or direction == "both":
            sketch.skip("bidirected", *ends)
        elif arrow == "<-" or direction == "back":
            sketch.described_edge(ends[1], ends[0], attributes)
            if direction == "back":
                sketch.note("Edges with dir=back run the way their arrows are drawn.")
        elif (arrow == "->" and direction != "none") or direction == "forward":
            sketch.described_edge(*ends, attributes)
        else:
            sketch.described_edge(*ends, attributes, heads=(False, False))


def _quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def write(graph: nx.DiGraph, *, dagitty: bool = False) -> str:
    """DOT, with lags in edge labels such as "(3, 5)"."""
    lines = []
    for node, data in graph.nodes(data=True):
        attributes = ["latent" if dagitty else "latent=true"] if data.get("latent") else []
        if data.get("pos") is not None:
            x, y = map(float, data["pos"])
            attributes.append(f'pos="{x},{y if dagitty else 0.0 - y}"')
        lines.append(_quoted(node) + (f" [{','.join(attributes)}]" if attributes else ""))
    for source, target, lags in graph.edges(data="lags"):
        text = lags_text(lags)
        stated = f' [lags="{text}"]' if dagitty else f' [label="({text.replace(" ", ", ")})"]'
        lines.append(f"{_quoted(source)} -> {_quoted(target)}{stated if lags else ''}")
    body = "".join(f"{line}\n" if dagitty else f"  {line};\n" for line in lines)
    return f"{'dag' if dagitty else 'digraph'} {{\n{body}}}\n"


def write_dagitty(graph: nx.DiGraph) -> str:
    """DAGitty's model text, with lags in an edge attribute."""
    return write(graph, dagitty=True)
