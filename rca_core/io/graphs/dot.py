"""DOT and DAGitty, which share a grammar. No DOT library takes DAGitty's arrows."""

import itertools
import re
from typing import NamedTuple

import networkx as nx

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import MOST_EDGES, Sketch, display_names, lags_text

_START = re.compile(
    r"""(?:^|["'(])[ \t]*(?:strict\s+)?(digraph|graph|dag|pdag|mag|pag)\b"""
    r"""\s*(?:(?:"[^"\n]*"|[\w.]+)\s*)?\{""",
    re.I | re.M,
)
_COMMENT = r"/\*.*?(?:\*/|\Z)|//[^\n]*|\#[^\n]*"
_TOKEN = re.compile(
    rf"""(?P<blank>\s+|{_COMMENT})
    |"(?P<quoted>(?:[^"\\]|\\.)*+)"
    |(?P<arrow><->|<-@|@->|@-@|@--|--@|->|<-|--)
    |<(?P<html>(?:[^<>]|<[^<>]*>)*+)>
    |(?P<word>-?[\w.\x80-\U0010ffff]+)
    |(?P<sign>.)""",
    re.X | re.S,
)
_ESCAPES = {'"': '"', "\\": "\\", "\n": ""}
Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int


def start(text: str) -> re.Match[str] | None:
    """The opening of a graph, which may follow comments, a link or the start of an R call."""
    hidden = re.sub(
        r"(?ms)^[ \t]*(?:/\*.*?(?:\*/|\Z)|(?://|\#)[^\n]*)", lambda m: " " * len(m[0]), text
    )
    found = _START.search(hidden)
    in_a_cell = found and found[0][0] == '"' and not re.search(r"\(\s*$", hidden[: found.start()])
    return None if in_a_cell else found


class _Parser:
    """Gathers nodes and edges, with their attributes, from the text after the opening brace."""

    def __init__(self, text: str, offset: int) -> None:
        self.text = text
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[tuple[str, str, str, Attributes]] = []
        self._matches = (m for m in _TOKEN.finditer(text, offset) if m.lastgroup != "blank")
        self.token = _Token("start", "", offset)
        self._advance()

    def _advance(self) -> str:
        passed, self.token = self.token.text, _Token("end", "the end", len(self.text))
        if (match := next(self._matches, None)) and (kind := match.lastgroup):
            text = match[kind]
            if kind == "quoted":
                text = re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[0]), text, flags=re.S)
            elif kind == "html":
                text = re.sub(r"<[^<>]*>", "", text)
            self.token = _Token(kind, text, match.start())
        return passed

    def _take(self, signs: str) -> bool:
        return self.token.kind == "sign" and self.token.text in signs and bool(self._advance())

    def _name(self) -> str:
        if self.token.kind not in ("word", "quoted", "html"):
            line = self.text.count("\n", 0, self.token.offset) + 1
            raise RcaError(
                f"Line {line} has '{self.token.text}' where a name should be. "
                "Close every bracket, and put names with signs in double quotes."
            )
        kind, name = self.token.kind, self._advance()
        if kind == "word" and self.token.kind == "word" and self.token.text.startswith("-"):
            raise RcaError(f'Put the name "{name}{self.token.text}" in double quotes.')
        while kind == "quoted" and self._take("+"):
            name += self._name()
        return name

    def _attributes(self) -> Attributes:
        found = {}
        while self._take("["):
            while not self._take("]"):
                key = self._name().lower()
                found[key] = self._name() if self._take("=") else "true"
                self._take(",;")
        return found

    def block(self, inherited: dict[str, Attributes]) -> list[str]:
        """Read up to the closing brace, and return the nodes named on the way."""
        defaults = {kind: dict(attributes) for kind, attributes in inherited.items()}
        named: list[str] = []
        while not self._take("}"):
            if self._take(";,"):
                continue
            if self.token.kind == "word" and self.token.text.lower() in defaults:
                defaults[self._advance().lower()].update(self._attributes())
            else:
                named += self._statement(defaults)
        return list(dict.fromkeys(named))

    def _statement(self, defaults: dict[str, Attributes]) -> list[str]:
        groups, arrows = [self._group(defaults)], []
        while self.token.kind == "arrow":
            arrows.append(self._advance())
            groups.append(self._group(defaults))
        attributes = self._attributes()
        for node in [] if arrows else groups[0]:
            self.nodes[node] |= attributes
        attributes = defaults["edge"] | attributes
        for lefts, arrow, rights in zip(groups, arrows, groups[1:], strict=False):
            if len(self.edges) + len(lefts) * len(rights) > MOST_EDGES:
                raise RcaError(f"It has over {MOST_EDGES:,} edges. Keep the part that you analyse.")
            self.edges += [(a, arrow, b, attributes) for a, b in itertools.product(lefts, rights)]
        return [node for group in groups for node in group]

    def _group(self, defaults: dict[str, Attributes]) -> list[str]:
        if self.token.kind == "word" and self.token.text.lower() == "subgraph":
            self._advance()
            if self.token.kind != "sign":
                self._name()
        if self._take("{"):
            return self.block(defaults)
        name = self._name()
        if self._take("="):  # an attribute of the graph
            self._name()
            return []
        while self._take(":"):  # a port
            self._name()
        self.nodes.setdefault(name, dict(defaults["node"]))
        return [name, *self._group(defaults)] if self._take(",") else [name]


def read(text: str, opening: re.Match[str], sketch: Sketch) -> None:
    """Read a graph. Graphviz counts y upward and DAGitty downward."""
    is_dot = opening[1].lower().endswith("graph")
    parser = _Parser(text, opening.end())
    parser.block({"node": {}, "edge": {}, "graph": {}} if is_dot else {"node": {}, "edge": {}})
    if _START.search(text, parser.token.offset):
        sketch.note("The file holds several graphs, and only the first was read.")
    names = {node: node for node in parser.nodes}
    if all(re.fullmatch(r"(?i)(n|node)?_?\d+", node) for node in names):  # ids made by a program
        labels = {n: a.get("label", "").replace("\\N", n) for n, a in parser.nodes.items()}
        names = display_names(labels, sketch)
    for node, attributes in parser.nodes.items():
        flags = {attributes.get(key, "").lower() for key in ("latent", "unobserved")}
        latent = bool(flags & {"true", "yes", "1"}) or attributes.get("observed") == "no"
        sketch.node(names[node], latent=latent)
        if "pos" in attributes:
            x, y, *_ = [*attributes["pos"].rstrip("!").split(","), ""]
            sketch.place(names[node], x, y, y_upward=is_dot)
    for left, arrow, right, attributes in parser.edges:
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
            sketch.skip("undirected", *ends)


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
