"""A graph while it is being read, with the rules that all formats share."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

import networkx as nx

from rca_core.errors import AmbiguityError, RcaError, listed
from rca_core.io.graphs.names import folded

MOST_NODES, MOST_EDGES = 20_000, 200_000
LAG_KEYS = ("lags", "lag", "time_lag")
Heads = tuple[bool, bool]
"""Whether an edge has an arrowhead at its source, and at its target."""
_NUMBER = re.compile(r"\+?\d{1,6}(\.\d*)?([eE]\+?0*[0-5])?")


def parse_lags(text: str) -> tuple[int, ...]:
    """Sorted lags from text such as "1 2", "(3, 5)" or "2.0"; none from empty text."""
    words = re.findall(r"[^\s,;|()\[\]]+", text)
    if not all(_NUMBER.fullmatch(word) and float(word).is_integer() for word in words):
        raise RcaError(
            f"'{text[:40]}' is not a list of lags. "
            "Write whole numbers of time steps, 0 or more, such as 1 2."
        )
    return tuple(sorted({int(float(word)) for word in words}))


def lags_text(lags: Iterable[int] | None) -> str:
    """Lags as `parse_lags` reads them."""
    return " ".join(map(str, lags or ()))


def check_size(*, nodes: int = 0, edges: int = 0) -> None:
    """Refuse a graph that is too large."""
    for count, most, what in ((nodes, MOST_NODES, "nodes"), (edges, MOST_EDGES, "edges")):
        if count > most:
            raise RcaError(f"It has over {most:,} {what}. Keep the part that you analyse.")


class Sketch:
    """Collects nodes, edges and what has to be said about them.

    `columns` are the data's series. `directed` reads an edge with no direction as it is written.
    """

    def __init__(self, columns: Iterable[str] = (), *, directed: bool = False) -> None:
        self.graph = nx.DiGraph()
        self._columns, self._directed = set(map(folded, columns)), directed
        self._edges_seen, self._undirected = 0, False
        self._notes: dict[str, list[str]] = {}

    def note(self, sentence: str, *items: str) -> None:
        """Say something once. The items of all calls are listed after the sentence."""
        self._notes.setdefault(sentence, []).extend(items)

    def matches(self, names: Iterable[str]) -> int:
        """How many of the data's series are among these names."""
        return len(self._columns.intersection(map(folded, names))) if self._columns else 0

    def node(self, name: str, *, latent: bool = False) -> None:
        """Add a node."""
        if not name.strip():
            raise RcaError("A node has no name. Name both ends of every edge.")
        self.graph.add_node(name)
        check_size(nodes=len(self.graph))
        if latent:
            self.graph.nodes[name]["latent"] = True
            self.note("Latent (unobserved) nodes, which need data or must be left out", name)

    def place(self, name: str, x: object, y: object, *, y_upward: bool = False) -> None:
        """Give a node a position, if the coordinates are numbers."""
        try:
            point = float(str(x)), 0.0 - float(str(y)) if y_upward else float(str(y))
        except ValueError:
            point = math.nan, math.nan
        if all(map(math.isfinite, point)):
            self.graph.nodes[name]["pos"] = point
        else:
            self.note("Positions that are not two numbers were left out", name)

    def edge(self, source: str, target: str, lags: tuple[int, ...] = ()) -> None:
        """Add an edge. A repeated one gathers the lags of all, where none counts as lag 0."""
        self.node(source)
        self.node(target)
        self._count()
        if source == target and lags and 0 not in lags:
            self.note("Edges from a node's own past were left out", source)
            return
        if source == target:
            self.note("Edges from a node to itself (self-calls) were left out", source)
            return
        if self.graph.has_edge(source, target):
            self.note("Repeated edges were merged, with all their lags", f"{source} → {target}")
            if (earlier := self.graph[source][target].get("lags", ())) or lags:
                lags = tuple(sorted({*(earlier or (0,)), *(lags or (0,))}))
        self.graph.add_edge(source, target, **({"lags": lags} if lags else {}))

    def described_edge(
        self,
        source: str,
        target: str,
        attributes: Mapping[str, object],
        heads: Heads = (False, True),
    ) -> None:
        """Add an edge whose lags are in an attribute, or in a label such as "(3, 5)"."""
        if all(heads) or not (any(heads) or self._directed):
            self._undirected |= not any(heads)
            self.skip("bidirected" if all(heads) else "undirected", source, target)
            return
        if not any(heads):
            self.note("Edges with no direction were read from their first name to their second.")
        elif heads[0]:
            source, target = target, source
            self.note("Edges with the arrowhead at their start run the way they are drawn.")
        stated = next((str(attributes[key]) for key in LAG_KEYS if key in attributes), None)
        label = str(attributes.get("label", "")).strip()
        if stated is None and re.fullmatch(r"\([\d\s,]+\)|lags?[ =:]*[\d\s,]+", label, re.I):
            stated = re.sub(r"(?i)^lags?[ =:]*", "", label)
        elif stated is None and re.search(r"\d", label):
            self.note("Edge labels not read as lags (write those as 'lag 2')", label)
        self.edge(source, target, parse_lags(stated or ""))

    def skip(self, kind: str, first: str, second: str) -> None:
        """Report an undirected or a bidirected edge, and keep its ends."""
        self.node(first)
        self.node(second)
        self._count()
        if kind == "bidirected":
            why = "Bidirected edges (hidden common causes, which the analysis assumes away)"
            self.note(f"{why} were left out", f"{first} ↔ {second}")
        else:
            self.note("Edges with no definite direction were left out", f"{first} — {second}")

    def skip_group(self, first: str, second: str) -> None:
        """Report an edge that ends at a box around nodes, which is no node itself."""
        self._count()
        self.note("Edges to or from a group of nodes were left out", f"{first} → {second}")

    def _count(self) -> None:
        self._edges_seen += 1
        check_size(edges=self._edges_seen)

    def finish(self, reverse: bool) -> nx.DiGraph:
        """The graph, with its notes."""
        if reverse:
            self.note("Every edge was reversed.")
        notes = tuple(
            f"{sentence}: {listed(dict.fromkeys(items), 12)}." if items else sentence
            for sentence, items in self._notes.items()
        )
        if not self.graph.edges and (self._edges_seen or not self.graph):
            advice = "It has no directed edges. Write one a line, as upstream -> downstream."
            if self._undirected:
                question = "Or does each edge run from its first name to its second?"
                choices = {"from the first name to the second": True}
                raise AmbiguityError(" ".join([*notes, advice, question]), "directed", choices)
            raise RcaError(" ".join([*notes, advice]))
        graph = self.graph.reverse() if reverse else self.graph
        graph.graph["notes"] = notes
        return graph


def tidy(name: str) -> str:
    """A typed name without padding or invisible marks, its accents composed."""
    visible = re.sub("[\u200b\ufeff]", "", name).replace("\xa0", " ")
    return unicodedata.normalize("NFC", visible).strip()


def display_names(labels: Mapping[str, str], sketch: Sketch) -> dict[str, str]:
    """Each id's name: its label where that leaves all names distinct, or else the id."""
    names = {key: label if label.strip() else key for key, label in labels.items()}
    if sketch.matches(labels) > sketch.matches(names.values()):
        sketch.note("Nodes are named by their ids, which match more series than their labels.")
        return {key: key for key in labels}
    if len(set(names.values())) == len(names):
        return names
    sketch.note("Some nodes share a label, so all are named by their ids.")
    return {key: key for key in labels}
