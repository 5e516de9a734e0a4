"""Graphs as people and tools write them."""

import random

import networkx as nx
import pandas as pd
import pytest

from rca_core import RcaError, read_graph, write_graph
from tests.core.io.graphs.reading import read

NAMES = ['a "b"', "x, y", "Дунай", "<img src=x>", "=1+1", "007", "a -> b", "#1", "c\\", "node",
         "a;b", "&amp;", "NA", "dag {", "source", "graph [", "-5", "it's"]  # fmt: skip


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "a,b\nb,c",
        "a b\nb  c",
        "My river, 2020\na -> b\nb -> c",
        "from,to,remark\na,b,x -> y\nb,c,y -> z",
        "My river\n# made up\nEffect;Cause\r\nb;a\r\n;\r\nc;b",
        "id\tDownstream gauge\tUpstream gauge\n1\tb\ta\n2\tc\tb",
        "station,upstream\nb,a\nc,b",
        ",a,b,c\na,1,1,0\nb,0,0,1\nc,0,0,0",
        "a,b,c\n0,1,0\n0,0,1\n0,0,0",
        '"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 0 0 0',
        "c <- b\na → b # remark",
        "digraph { node [shape=box]; rankdir=LR; a:n -> {b} /* c -> a */ c -> b [dir=back] }",
        "dag { c <- b <- a; a <-> c }",
    ],
)
def test_spellings_of_a_chain(text, encoding):
    assert set(read(text, encoding).edges) == {("a", "b"), ("b", "c")}


@pytest.mark.parametrize("format", ["csv", "dot", "gml", "graphml", "dagitty"])
def test_round_trips(format):
    for seed in range(40):
        rng = random.Random(seed)
        names = rng.sample(NAMES, rng.randint(2, 7))
        graph = nx.DiGraph()
        for index, name in enumerate(names):
            graph.add_node(name, pos=(rng.uniform(-9, 9), rng.uniform(-9, 9)))
            if index == 1 or (index and rng.random() < 0.8):
                lags = tuple(sorted(rng.sample(range(9), rng.randrange(3))))
                graph.add_edge(rng.choice(names[:index]), name, **({"lags": lags} if lags else {}))
        text = write_graph(graph, format)
        back = read(text)
        assert nx.to_dict_of_dicts(back) == nx.to_dict_of_dicts(graph), text
        assert format == "csv" or dict(back.nodes) == dict(graph.nodes), text


def test_a_spreadsheet_with_a_total_row():
    graph = read("from;to;lag\nOld\xa0Mill;b;1E+00\nOld Mill;b;2.0\nTotal;;3")
    assert nx.to_dict_of_dicts(graph) == {"Old Mill": {"b": {"lags": (1, 2)}}, "b": {}}
    assert "Total" in " ".join(graph.graph["notes"])


def test_csv_runs_no_formula():
    assert "'=1+1" in write_graph(nx.DiGraph([("=1+1", "b")]), "csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b -> a", "cycle: a → b → a"),
        ("", "No row"),
        ("a,b,1\nb,c,2", "no header"),
        ("from,to,lag\na,b,-1", "Line 2"),
        ("from,to\nx, y,b", "more cells"),
        ("graph { a -- b }", "no definite direction"),
        ("digraph { a -> ", "name should be"),
        ("0,1,0\n0,0,1\n0,0,0", "no names"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
        pytest.param("a,b\n" * 3_000_000, "limit", id="huge"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(RcaError, match=message):
        read(text)


def test_names_match_columns_but_never_by_guess():
    graph = read_graph("Hodder Place -> a b", columns=["hodder_place", "A_B", "ab"], reverse=True)
    assert list(graph.edges) == [("a b", "hodder_place")]
    assert "No single series matches a b." in graph.graph["notes"]


def test_real_samples(shared):
    folder = shared / "graphs"
    bikes = read_graph(folder / "bike_theft_dag.txt")
    assert (len(bikes), len(bikes.edges)) == (13, 25)
    assert len(nx.get_node_attributes(bikes, "pos")) == 13
    assert len(nx.get_node_attributes(bikes, "latent")) == 2
    dot, gml = (read_graph(folder / f"simple_graph_example.{end}") for end in ("dot", "gml"))
    assert (
        set(dot.edges)
        == set(gml.edges)
        == set(nx.read_gml(folder / "simple_graph_example.gml").edges)
    )
    dot, table = (read_graph(folder / f"temporal_graph.{end}") for end in ("dot", "csv"))
    assert (len(dot), len(dot.edges)) == (7, 6)
    assert nx.to_dict_of_dicts(dot) == nx.to_dict_of_dicts(table)
    assert len(nx.get_edge_attributes(dot, "lags")) == 6
    calls = shared / "petshop/call_graph.csv"
    assert set(read_graph(calls).edges) == set(nx.DiGraph(pd.read_csv(calls, index_col=0)).edges)
