"""Graphs as Graphviz, DAGitty, yEd, Gephi, Tetrad and Mermaid write them. All are invented."""

import pytest

from rca_core import RcaError, read_graph
from rca_core.errors import AmbiguityError
from rca_core.io.graphs import dot_syntax
from tests.core.io.graphs.reading import FORMS, edges, notes, read, river


@pytest.mark.parametrize(
    ("name", "nodes", "expected"),
    [
        ("mermaid.mmd", 5, "Alder>Cedar Birch>Cedar Cedar>Dam Dam>Estuary"),
        ("self_calls.gml", 4, "cart>pay cart>stock web>cart"),
        ("comment.dot", 3, "a>b b>c"),
        ("arrow_at_source.gml", 2, "Up>Down"),
        ("reopened_subgraph.dot", 3, "a>z b>z"),
    ],
)
def test_forms(name, nodes, expected):
    text = (FORMS / f"graph_{name}").read_text()
    for graph in (read(text), read(text.replace("\n", ";" if name.endswith("mmd") else " "))):
        assert (len(graph), edges(graph)) == (nodes, expected)


@pytest.mark.parametrize(
    "text",
    [(FORMS / "graph_self_calls.gml").read_text(), "cart -> cart -> pay", "cart,cart\ncart,pay"],
)
def test_self_calls_are_noted(text):
    assert "(self-calls) were left out: cart" in notes(read(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/* { */ strict // x\n digraph # y\n { a /* -> c */ -> b }", "a>b"),
        ("digraph { a, b -> c; c -> d, e [weight=-1; color=red] }", "a>c b>c c>d c>e"),
        ('digraph { -1 -> "node" -> "a" + "b":p:n -> <<b>x</b>> }', "-1>node ab>x node>ab"),
        ("digraph { a -> b c -> d e -> f -> g h -> i [style=invis] }", "a>b c>d e>f f>g"),
        ("digraph { a -> b; edge [dir=back]; c -> b; { edge [dir=forward] c -> d } e -> d }",
         "a>b b>c c>d d>e"),
        ("digraph { subgraph s { a } subgraph s { b -> c } z -> subgraph s {} }",
         "b>c z>a z>b z>c"),
        ("digraph { {a b} -> {c -> d} -> e; subgraph_1 -> a }",
         "a>c a>d b>c b>d c>d c>e d>e subgraph_1>a"),
        ("digraph { a\xa0->\xa0b -- c -> d }", "a>b c>d"),
        ("dag { a <- b -> c <-> d; d <- {a c}; graph -> b }", "a>d b>a b>c c>d graph>b"),
        ("digraph {" + "{" * 15 + "a -> b" + "}" * 15 + "}", "a>b"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("most_words", [0, 600], ids=["as if long", "short"])
def test_dot(text, expected, most_words, monkeypatch):
    monkeypatch.setattr(dot_syntax, "MOST_WORDS", most_words)
    assert edges(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph {\n a -> b\n b -> ;\n}", "Line 3 has ';'"),
        ("digraph {\n a -> b\n\n [x=1] = c }", "Line 4 has '='"),
        ("digraph { old-mill -> b }", 'Put the name "old-mill"'),
        ("digraph {" + "{" * 2000 + "a -> b" + "}" * 2000 + "}", "nested too deeply"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "same id"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "ends at '2'"),
        ("graph [ node [ id 1 ]", "before the last bracket"),
        ("graph [ node 5 ]", "GML is broken"),
        ("sequenceDiagram\n a->>b: hello", "Mermaid"),
        ("graph LR\n a --> b\n Old Mill --> b", "Line 3 .* Mermaid"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(text, message):
    with pytest.raises(RcaError, match=message):
        read(text)


def test_a_long_dot_file_and_one_too_long():
    assert len(read("digraph {" + "".join(f"{i} -> {i + 1};" for i in range(9000)) + "}")) == 9001
    group = "{" + " ".join(f"g{i}" for i in range(450)) + "}"
    with pytest.raises(RcaError, match="over 200,000 edges"):
        read(f"digraph {{ {group} -> {group} }}")


def test_yeds_gml():
    graph = read("""Creator "yFiles" Version "2.19" graph [ hierarchic 1 directed 1
        node [ id 0 label "Upper basin" isGroup 1 ]
        node [ id 1 label "Spring" gid 0 graphics [ x 1.0E-4 y 2e1 type ellipse ] ]
        node [ id 2 LabelGraphics [ text "Old\nMill" ] gid 0 ]
        node [ id 3 label "M&#252;hle &amp; Wehr" ]
        edge [ source 1 target 2 graphics [ targetArrow "standard" ] ]
        edge [ source 1 target 2 label "lag 2" graphics [ arrow "last" ] ]
        edge [ source 3 target 2 graphics [ sourceArrow "delta" ] ]
        edge [ source 1 target 3 graphics [ fill "#000000" ] ]
        edge [ source 0 target 3 graphics [ targetArrow "standard" ] ] ]""")
    assert list(graph.edges(data="lags")) == [
        ("Spring", "Old\nMill", (0, 2)),
        ("Old\nMill", "Mühle & Wehr", None),
    ]
    assert (len(graph), graph.nodes["Spring"]["pos"]) == (3, (1e-4, 20))
    assert "group of nodes were left out: Upper basin" in notes(graph)


def test_yeds_graphml():
    def node(key, label):
        shape = f'<y:Geometry x="1" y="2"/><y:NodeLabel/><y:NodeLabel>{label}</y:NodeLabel>'
        return f'<node id="{key}"><data key="d0"><y:ShapeNode>{shape}</y:ShapeNode></data></node>'

    def edge(source, target, start, end):
        line = f'<y:PolyLineEdge><y:Arrows source="{start}" target="{end}"/></y:PolyLineEdge>'
        return f'<edge source="{source}" target="{target}"><data key="d1">{line}</data></edge>'

    graph = read(f"""<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">
        <key id="d0" for="node" yfiles.type="nodegraphics"/>
        <key id="d1" for="edge" yfiles.type="edgegraphics"/>
        <graph edgedefault="directed">
        <node id="n0" yfiles.foldertype="folder"><graph>{node("n0::0", "a")}</graph></node>
        {node("n1", "b")}{node("n2", "c")}{edge("n0::0", "n1", "none", "standard")}
        {edge("n2", "n1", "standard", "none")}{edge("n2", "n0::0", "delta", "delta")}
        </graph></graphml>""")
    assert (len(graph), edges(graph), graph.nodes["a"]["pos"]) == (3, "a>b b>c", (1, 2))
    assert "c ↔ a" in notes(graph)


def test_graphml_with_defaults_wrong_types_and_mixed_edges():
    graph = read("""<graphml><key id="l" attr.name="Lag" attr.type="int"><default>1</default></key>
        <graph edgedefault="undirected"><node id="a"><port name="p"/></node><hyperedge/>
        <edge id="e" source="b" target="a" directed="true"><data key="l">2 3</data></edge>
        <edge id="e" source="a" target="c" directed="true"><data key="other">x</data></edge>
        <edge source="c" target="d"/></graph></graphml>""")
    assert set(graph.edges(data="lags")) == {("b", "a", (2, 3)), ("a", "c", (1,))}
    assert "c — d" in notes(graph)


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/>'
        '<edge source="b" target="a"/></graph></graphml>',
        "graph [ directed 0 node [ id a ] node [ id b ] edge [ source b target a ] ]",
        "graph [ node [ id a ] node [ id b ] edge [ source b target a directed 0 ] ]",
        "graph { b -- a }",
        "graph TD\n b --- a",
    ],
)
def test_a_graph_with_no_directions_is_asked_about(text):
    with pytest.raises(AmbiguityError, match="no definite direction") as asked:
        read(text)
    assert edges(read(text, **{asked.value.option: True})) == "b>a"


def test_tetrad():
    graph = read_graph(FORMS / "graph_tetrad.txt")
    assert (len(graph), set(graph.edges)) == (10, river("g"))
    graph = read(
        "Start search: Tue, 3 April\n\nGraph Nodes:\na,b,c,Old Mill,(u),alone,a:2\n\nGraph Edges:\n"
        "1. a --> b dd nl\n2. c <-- b [no edge]:0.1;[c <-- b]:0.9;\n3. c --> Old Mill pd pl\n"
        "4. a o-> c\n5. u <-> c\n6. a --- u\n7. a:2 --> Old Mill\n\n"
        "Graph Attributes:\nBIC: -1.5\n\nGraph Node Attributes:\nBIC: [a: -1;b: -2]"
    )
    assert (len(graph), edges(graph)) == (6, "a>Old Mill a>b b>c c>Old Mill")
    assert (graph["a"]["Old Mill"], graph.nodes["u"]) == ({"lags": (2,)}, {"latent": True})
    assert edges(read("1. a --> b\n2. b o-> c")) == "a>b"
    assert edges(read("1. a -> b\n2) b -> c")) == "a>b b>c"


def test_mermaid_in_a_page():
    text = """# The river, a -> z
```mermaid
---
title: Wend
---
%%{init: {"theme": "base"}}%%
flowchart TD
    %% x --> y
    subgraph upper [Upper basin]
        direction LR
        a(["Spring (north)"]):::wet & b[(Store)] -- spill --> c{Old<br/>Mill}
    end
    c -. lag 2 .-> d((Weir)) ==> end-1>Sea]; c --- f[/Pond/]
    d ~~~ f
    upper --> f
    f-->|"a|b"|g@{ shape: rect, label: "Ford #35;1" }
    classDef wet fill:#9cf,stroke:#333;
    style a fill:#fff
    click a "https://example.org/a;b"
```
More words --> here."""
    graph = read(text)
    assert len(graph) == 7
    assert edges(graph) == (
        "Old Mill>Weir Pond>Ford #1 Spring (north)>Old Mill Store>Old Mill Weir>Sea"
    )
    assert graph["Old Mill"]["Weir"] == {"lags": (2,)}
    assert edges(read("graph LR;a[Alder]-->b[Birch]", columns=["a", "b"])) == "a>b"
