"""The drawing's edits, and the automatic layout."""

import csv
import itertools
import math
import random

import networkx as nx
import pytest

from rca_app.charts.layout import place
from rca_app.work.drawing import Drawing, Edge
from rca_core import RcaError

CHAIN = Drawing((Edge("a", "b", (1, 2)), Edge("b", "c")))


def drawing_of(pairs):
    return Drawing(tuple(Edge(str(source), str(target)) for source, target in pairs))


def crossings(drawing):
    def turn(p, q, r):
        return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])

    points = place(drawing)
    lines = [(points[edge.source], points[edge.target]) for edge in drawing.edges]
    return sum(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in itertools.combinations(lines, 2)
    )


def test_order_does_not_matter():
    backwards = Drawing(CHAIN.edges[::-1])
    assert backwards == CHAIN
    assert hash(backwards) == hash(CHAIN)


def test_graph_keeps_lags_and_positions_but_not_loose_nodes():
    graph = CHAIN.move({"a": (1, 2), "loose": (0, 0)}).to_graph()
    assert list(graph.nodes(data=True)) == [("a", {"pos": (1, 2)}), ("b", {}), ("c", {})]
    assert list(graph.edges(data=True)) == [("a", "b", {"lags": (1, 2)}), ("b", "c", {})]
    assert Drawing.from_graph(graph) == CHAIN.move({"a": (1, 2)})


@pytest.mark.parametrize(
    ("change", "cycle"),
    [
        (lambda d: d.connect("c", "a"), "c → a → b → c"),
        (lambda d: d.connect("b", "a"), "b → a → b"),
        (lambda d: d.connect("a", "a"), "a → a"),
        (lambda d: d.connect("a", "c").reverse("a", "c"), "c → a → b → c"),
    ],
)
def test_a_cycle_is_named(change, cycle):
    with pytest.raises(RcaError, match=cycle):
        change(CHAIN)


def test_an_edge_is_refused_exactly_when_it_closes_a_cycle():
    rng = random.Random(0)
    drawing, graph = Drawing(), nx.DiGraph()
    for _ in range(100):
        pair = rng.sample("abcdefgh", 2)
        if nx.is_directed_acyclic_graph(nx.DiGraph([*graph.edges, pair])):
            graph.add_edge(*pair)
            drawing = drawing.connect(*pair)
        else:
            with pytest.raises(RcaError):
                drawing.connect(*pair)
    assert drawing == drawing_of(graph.edges)


def test_edits():
    assert CHAIN.connect("a", "b") == CHAIN
    assert CHAIN.connect("a", "b", (3,)).edges == (Edge("a", "b", (3,)), Edge("b", "c"))
    assert CHAIN.reverse("a", "b").edges == (Edge("b", "a", (1, 2)), Edge("b", "c"))
    assert CHAIN.remove("a", "b").nodes == ("b", "c")
    assert CHAIN.disconnect("b") == Drawing()
    with pytest.raises(RcaError, match="no edge a → c"):
        CHAIN.reverse("a", "c")
    with pytest.raises(RcaError, match="position of a"):
        CHAIN.move({"a": (math.nan, 0)})


def test_restriction_says_what_went():
    kept, dropped = CHAIN.move({"a": (0, 0), "b": (1, 1)}).restricted_to(["b", "c", "d"])
    assert kept == Drawing((Edge("b", "c"),), (("b", 1, 1),))
    assert dropped == [Edge("a", "b", (1, 2))]


@pytest.mark.parametrize("seed", range(5))
def test_a_river_tree_has_no_crossings(seed):
    rng = random.Random(seed)
    assert crossings(drawing_of((n, rng.randrange(n)) for n in range(1, 80))) == 0


@pytest.mark.parametrize("seed", range(3))
def test_layout_runs_left_to_right_and_keeps_nodes_apart(seed):
    graph = nx.gnm_random_graph(200, 260, seed=seed)
    drawing = drawing_of(sorted(pair) for pair in graph.edges)
    points = place(drawing)
    assert sorted(points) == list(drawing.nodes)
    assert all(points[edge.source][0] < points[edge.target][0] for edge in drawing.edges)
    assert min(math.dist(*pair) for pair in itertools.combinations(points.values(), 2)) > 0.99


def test_the_danube_has_no_crossings(shared):
    rows = list(csv.reader((shared / "danube" / "edges.csv").read_text().splitlines()))
    assert crossings(drawing_of(rows[1:])) == 0


def test_stored_positions_stay_and_the_rest_go_beside_their_neighbours():
    drawing = CHAIN.connect("b", "d").connect("x", "y").move({"a": (0, 0), "b": (100, 0)})
    points = place(drawing)
    assert (points["a"], points["b"]) == ((0, 0), (100, 0))
    assert min(points["c"][0], points["d"][0]) > 100
    assert len(set(points.values())) == 6


def test_an_empty_drawing_has_an_empty_layout():
    assert place(Drawing()) == {}
