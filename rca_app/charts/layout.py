"""Where nodes go: layers from left to right, ordered by barycentres (Sugiyama et al., 1981)."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from statistics import fmean

import networkx as nx
import numpy as np

from rca_app.work.drawing import Drawing, Point

SWEEPS = 4


def place(drawing: Drawing) -> dict[str, Point]:
    """A point for each node that has an edge: the stored one, or else an automatic one."""
    return dict(_place(drawing))


@lru_cache(maxsize=32)
def _place(drawing: Drawing) -> dict[str, Point]:
    graph = drawing.to_graph()
    stored = {node: point for node, point in drawing.points.items() if node in graph}
    if not drawing.positions:
        return _layered(graph)
    points = _fill_in(graph, drawing.points) if len(stored) < len(graph) else stored
    return {node: points[node] for node in graph}


def _layered(graph: nx.DiGraph) -> dict[str, Point]:
    """Lay out each connected part on a unit grid, one under another, the largest first."""
    points: dict[str, Point] = {}
    top = 0.0
    for nodes in sorted(nx.weakly_connected_components(graph), key=lambda c: (-len(c), min(c))):
        part = nx.DiGraph(sorted(graph.edges(nodes)))
        placed = _untangle(part, _layers(part))
        heights = [y for _, y in placed.values()]
        shift = top - min(heights)
        points |= {node: (x, round(y + shift, 3)) for node, (x, y) in placed.items()}
        top = max(heights) + shift + 1
    return points


def _layers(graph: nx.DiGraph) -> list[list[str]]:
    """Push the nodes towards the outlets or towards the sources, whichever has shorter edges."""

    def edge_length(layers: list[list[str]]) -> int:
        depth = {node: index for index, layer in enumerate(layers) for node in layer}
        return sum(depth[target] - depth[source] for source, target in graph.edges)

    late = [sorted(layer) for layer in nx.topological_generations(graph.reverse())][::-1]
    early = [sorted(layer) for layer in nx.topological_generations(graph)]
    return min(late, early, key=edge_length)


def _untangle(graph: nx.DiGraph, layers: list[list[str]]) -> dict[str, Point]:
    """Sweep to and fro, lining nodes up with their neighbours; keep the fewest crossings."""
    height = dict.fromkeys(graph, 0.0)

    def sweep(
        order: Iterable[list[str]], neighbours: Callable[[str], Iterable[str]]
    ) -> dict[str, Point]:
        for layer in order:
            wanted = {n: fmean([height[m] for m in neighbours(n)] or [height[n]]) for n in layer}
            layer.sort(key=wanted.__getitem__)
            height.update(zip(layer, spread([wanted[n] for n in layer]), strict=True))
        return {n: (float(x), height[n]) for x, layer in enumerate(layers) for n in layer}

    attempts = []
    for _ in range(SWEEPS):
        attempts.append(sweep(reversed(layers), graph.successors))
        attempts.append(sweep(layers, graph.predecessors))
    return min(attempts, key=lambda points: _crossings(graph, points))


def spread(wanted: list[float]) -> list[float]:
    """Heights near the ascending `wanted`, at least 1 apart: the mean of pushing up and down."""
    rank = np.arange(len(wanted))
    slack = np.array(wanted) - rank
    down = np.maximum.accumulate(slack)
    up = np.minimum.accumulate(slack[::-1])[::-1]
    return [float(y) for y in (down + up) / 2 + rank]


def _crossings(graph: nx.DiGraph, points: dict[str, Point]) -> int:
    """The pairs of straight edges in which each has its ends on opposite sides of the other."""
    start = np.array([complex(*points[source]) for source, _ in graph.edges])
    end = np.array([complex(*points[target]) for _, target in graph.edges])
    along = np.conj(end - start)[:, None]
    sides = (along * (start - start[:, None])).imag * (along * (end - start[:, None])).imag
    straddles = sides < -1e-9
    return int((straddles & straddles.T).sum()) // 2


def _fill_in(graph: nx.DiGraph, stored: dict[str, Point]) -> dict[str, Point]:
    """Put each unplaced node in a free spot beside a placed neighbour, or else under the rest."""
    points = dict(stored)
    xs, ys = zip(*points.values(), strict=True)
    width, height = max(xs) - min(xs), max(ys) - min(ys)
    cells = max(len(points) ** 0.5, 2)
    step_x, step_y = (width or height or 1) / cells, (height or width or 1) / cells
    missing = [node for node in nx.lexicographical_topological_sort(graph) if node not in points]
    while missing:
        beside = (n for n in missing if any(m in points for m in nx.all_neighbors(graph, n)))
        node = next(beside, missing[0])
        missing.remove(node)
        spots = [(points[n][0] + step_x, points[n][1]) for n in graph.pred[node] if n in points]
        spots += [(points[n][0] - step_x, points[n][1]) for n in graph.succ[node] if n in points]
        x, y = spots[0] if spots else (min(xs), max(ys) + step_y)
        for other_x, other_y in sorted(points.values(), key=lambda point: point[1]):
            if abs(x - other_x) < 0.7 * step_x and abs(y - other_y) < 0.7 * step_y:
                y = other_y + step_y
        points[node] = (x, y)
    return points
