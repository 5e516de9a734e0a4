"""The graph as the user drew it: an immutable value, and the edits that make a new one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import networkx as nx

from rca_core import RcaError

Point = tuple[float, float]


@dataclass(frozen=True, order=True)
class Edge:
    """`source` affects `target`, after `lags` time steps where any are stated."""

    source: str
    target: str
    lags: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.source} → {self.target}"


@dataclass(frozen=True)
class Drawing:
    """Edges, and `(node, x, y)` for the nodes that have been placed (y downward, any scale).

    Both are kept sorted, so that two drawings of the same thing are equal and hash alike.
    """

    edges: tuple[Edge, ...] = ()
    positions: tuple[tuple[str, float, float], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", tuple(sorted(self.edges)))
        object.__setattr__(self, "positions", tuple(sorted(self.positions)))

    @classmethod
    def from_graph(cls, graph: nx.DiGraph) -> Drawing:
        """Read the edges, their "lags" attribute and the nodes' "pos" attribute."""
        edges = tuple(
            Edge(str(source), str(target), tuple(int(lag) for lag in lags or ()))
            for source, target, lags in graph.edges(data="lags")
        )
        placed = {str(node): pos for node, pos in graph.nodes(data="pos") if pos is not None}
        return cls(edges).move(placed)

    def to_graph(self) -> nx.DiGraph:
        """The nodes that have an edge, and the edges, both in sorted order."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        nx.set_node_attributes(graph, self.points, "pos")
        for edge in self.edges:
            attributes = {"lags": edge.lags} if edge.lags else {}
            graph.add_edge(edge.source, edge.target, **attributes)
        return graph

    @property
    def nodes(self) -> tuple[str, ...]:
        """The sorted names of the nodes that have an edge."""
        return tuple(sorted({end for edge in self.edges for end in (edge.source, edge.target)}))

    @property
    def points(self) -> dict[str, Point]:
        """The stored positions by node."""
        return {node: (x, y) for node, x, y in self.positions}

    def edge(self, source: str, target: str) -> Edge | None:
        """The edge from `source` to `target`, if there is one."""
        return next((e for e in self.edges if (e.source, e.target) == (source, target)), None)

    def connect(self, source: str, target: str, lags: tuple[int, ...] = ()) -> Drawing:
        """Add an edge. One that is already there keeps its lags unless others are given."""
        if source == target:
            raise RcaError(
                f"{source} → {target} would make a cycle: a series cannot be its own cause. "
                "Connect two different series."
            )
        graph = self.to_graph()
        if graph.has_edge(source, target) and not lags:
            return self
        if source in graph and target in graph and nx.has_path(graph, target, source):
            cycle = " → ".join([source, *nx.shortest_path(graph, target, source)])
            raise RcaError(
                f"That would make a cycle: {cycle}. "
                "Delete or reverse one of the other edges in it first."
            )
        others = self.remove(source, target).edges
        return replace(self, edges=(*others, Edge(source, target, tuple(sorted(set(lags))))))

    def remove(self, source: str, target: str) -> Drawing:
        """Delete an edge, if it is there."""
        kept = tuple(e for e in self.edges if (e.source, e.target) != (source, target))
        return replace(self, edges=kept)

    def reverse(self, source: str, target: str) -> Drawing:
        """Turn an edge round, keeping its lags."""
        edge = self.edge(source, target)
        if edge is None:
            raise RcaError(f"There is no edge {source} → {target}. Pick another to reverse.")
        return self.remove(source, target).connect(target, source, edge.lags)

    def reverse_all(self) -> Drawing:
        """Turn every edge round, keeping lags and positions."""
        return replace(self, edges=tuple(Edge(e.target, e.source, e.lags) for e in self.edges))

    def with_lags(self, source: str, target: str, lags: tuple[int, ...]) -> Drawing:
        """Replace an edge's lags; none clears them."""
        if self.edge(source, target) is None:
            raise RcaError(f"There is no edge {source} → {target}. Add it first.")
        return self.remove(source, target).connect(source, target, lags)

    def disconnect(self, node: str) -> Drawing:
        """Delete every edge into or out of `node`."""
        return replace(self, edges=tuple(e for e in self.edges if node not in (e.source, e.target)))

    def move(self, points: Mapping[str, Point]) -> Drawing:
        """Put the given nodes at the given points; the others stay where they are."""
        for node, (x, y) in points.items():
            if not (math.isfinite(x) and math.isfinite(y)):
                raise RcaError(f"The position of {node} is not a number. Correct or remove it.")
        placed = {**self.points, **points}.items()
        return replace(self, positions=tuple((n, float(x), float(y)) for n, (x, y) in placed))

    def without_positions(self) -> Drawing:
        """Forget where the nodes were put, which leaves them to the automatic layout."""
        return Drawing(self.edges)

    def renamed(self, names: Mapping[str, str]) -> Drawing:
        """The same drawing of series with new names."""
        edges = tuple(
            Edge(names.get(e.source, e.source), names.get(e.target, e.target), e.lags)
            for e in self.edges
        )
        return Drawing(edges, tuple((names.get(n, n), x, y) for n, x, y in self.positions))

    def restricted_to(self, columns: Iterable[str]) -> tuple[Drawing, list[Edge]]:
        """The part of the drawing whose nodes are among `columns`, and the edges left out."""
        known = set(columns)
        kept = tuple(e for e in self.edges if e.source in known and e.target in known)
        dropped = [e for e in self.edges if e.source not in known or e.target not in known]
        return Drawing(kept, tuple(p for p in self.positions if p[0] in known)), dropped
