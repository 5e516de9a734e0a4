"""A graph while it is being read, with the rules that all formats share."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

import networkx as nx

from rca_core.errors import RcaError, listed

MOST_NODES, MOST_EDGES = 20_000, 200_000
LAG_KEYS = ("lags", "lag", "time_lag")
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


class Sketch:
    """Collects nodes, edges and what has to be said about them."""

    def __init__(self) -> None:
        self.graph = nx.DiGraph()
        self._edges_seen = 0
        self._notes: dict[str, list[str]] = {}

    def note(self, sentence: str, *items: str) -> None:
        """Say something once. The items of all calls are listed after the sentence."""
        self._notes.setdefault(sentence, []).extend(items)

    def node(self, name: str, *, latent: bool = False) -> None:
        """Add a node."""
        if not name.strip():
            raise RcaError("A node has no name. Name both ends of every edge.")
        self.graph.add_node(name)
        if len(self.graph) > MOST_NODES:
            raise RcaError(f"It has over {MOST_NODES:,} nodes. Keep the part that you analyse.")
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
        if self.graph.has_edge(source, target):
            self.note("Repeated edges were merged, with all their lags", f"{source} → {target}")
            if (earlier := self.graph[source][target].get("lags", ())) or lags:
                lags = tuple(sorted({*(earlier or (0,)), *(lags or (0,))}))
        self.graph.add_edge(source, target, **({"lags": lags} if lags else {}))

    def described_edge(self, source: str, target: str, attributes: Mapping[str, object]) -> None:
        """Add an edge whose lags are in an attribute, or in a label such as "(3, 5)"."""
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

    def _count(self) -> None:
        self._edges_seen += 1
        if self._edges_seen > MOST_EDGES:
            raise RcaError(f"It has over {MOST_EDGES:,} edges. Keep the part that you analyse.")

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
    if len(set(names.values())) == len(names):
        return names
    sketch.note("Some nodes share a label, so all are named by their ids.")
    return {key: key for key in labels}
