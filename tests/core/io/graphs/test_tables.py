"""Tables of gauges and reaches, and edge lists with remarks and outlet codes. All are invented."""

import pytest

from rca_core import RcaError, read_graph
from rca_core.errors import AmbiguityError
from rca_core.io.graphs.formats import parse_graph
from tests.core.io.graphs.reading import FORMS, edges, notes, read, river


@pytest.mark.parametrize(("name", "prefix"), [("gauge_table", ""), ("id_down_extra", "G")])
def test_a_table_of_gauges(name, prefix):
    graph = read_graph(FORMS / f"graph_{name}.csv")
    assert (len(graph), set(graph.edges)) == (10, river(prefix))


def test_hypes_table_of_subbasins():
    graph = read_graph(FORMS / "graph_hype_geodata.txt")
    assert (len(graph), edges(graph)) == (
        11,
        "811>813 812>813 813>816 814>815 815>816 816>818 817>818 818>820 819>820 820>9001",
    )


@pytest.mark.parametrize(
    "text",
    [
        "!! made up\nsubid\tmaindown\tarea\n!! two brooks\n1\t3\t5\n2\t3\t6\n3\t4\t2\n4\t0\t3",
        "ROWNR AREA GRWDOWN MAINDOWN SUBID\n1 5.5 4 3 2\n2 6.5 4 3 1\n3 2.5 0 4 3\n4 3.5 0 -9999 4",
    ],
)
def test_hypes_comments_outlets_and_other_columns(text):
    assert edges(read(text)) == "1>3 2>3 3>4"


@pytest.mark.parametrize("code", ["-1", "NA", "-9999", "NONE", "-1.0"])
@pytest.mark.parametrize("header", ["river_id,downstream_river_id\n", "from,to\n", ""])
def test_an_outlets_code_joins_no_rivers(code, header):
    rows = (FORMS / "graph_outlet_code.csv").read_text().split("\n", 1)[1]
    graph = read(header + rows.replace("-1", code))
    assert (len(graph), set(graph.edges)) == (12, river() | {("201", "202")})
    assert f"not as a name: {code}" in notes(graph)


@pytest.mark.parametrize(
    "header", ["from,to", "", "upstream,downstream", "From_ID,To_ID", "src,dst", "cause,effect"]
)
def test_in_a_plain_list_zero_is_a_node(header):
    graph = read(f"{header}\n5,3\n3,0\n7,0\n")
    assert edges(graph) == "3>0 5>3 7>0"
    assert "to mark an outlet, leave the cell empty" in notes(graph)


@pytest.mark.parametrize("header", ["river_id,downstream_river_id", "id,to", "gauge,flows_into"])
@pytest.mark.parametrize(("rows", "found"), [("5,3\n3,0\n7,0\n", "5>3"), ("3,0\n7,0\n", "")])
def test_in_a_table_of_downstream_ids_zero_is_the_outlet(header, rows, found):
    graph = read(f"{header}\n{rows}")
    assert (edges(graph), "0" in graph, "7" in graph) == (found, False, True)
    assert "not as a name: 0" in notes(graph)


@pytest.mark.parametrize(
    "text",
    [
        "ID;HIERARCHY;NEXTUPID;NEXTDOWNID\n1;1;0;3\n2;1;0;3\n3;2;1,2;4\n4;3;3;0",
        "ID;NEXTDOWNID;dist_hdn;elev_diff\n1;3;4.2;17\n2;3;8.1;30\n3;4;2.5;4",
        "ID;NEXTUPID;area\n1;0;5\n2;0;6\n3;1,2;20\n4;3;31",
        "OBJECTID,HYRIV_ID,NEXT_DOWN,MAIN_RIV,DIST_DN_KM,DIST_UP_KM\n"
        "1,4,0,4,0,9.5\n2,3,4,4,2,7.5\n3,2,3,4,4,1.5\n4,1,3,4,4,2.5",
        "gauge_id,upstream_gauge_id,downstream_gauge_id,record_start,record_end\n"
        "1,NONE,3,1981-01-01,2020-12-31\n2,NONE,3,1985-01-01,2020-12-31\n"
        "3,1,4,1990-01-01,2019-12-31\n4,3,NONE,1981-01-01,2020-12-31",
        "LINKNO\tDSLINKNO\tUSLINKNO1\tDSNODEID\n1\t3\t-1\t-1\n2\t3\t-1\t-1\n3\t4\t1\t-1\n4\t-1\t3\t0",
        "HydroID,From_Node,To_Node,NextDownID\n1,11,13,3\n2,12,13,3\n3,13,14,4\n4,14,15,-1",
        ",gauge,flows into,source\n0,1,3.0,EA\n1,2,3.0,EA\n2,3,4.0,SEPA\n3,4,,SEPA",
        '"id" "area" "down"\n"a" 1 5.5 3\n"b" 2 6.5 3\n"c" 3 20.5 4\n"d" 4 31.5 NA',
        "Gauges of the Wend;2021\n\nNr;Name;Fläche;km;Unterlieger\n"
        "1;A;5,5;9;3\n2;B;6,5;8;3\n3;C;20,5;4;4\n4;D;31,5;1;4",
        "id,name,downstream,area\n1,A,3,5\n2,B,3,6\n3,C,4,20\n4,D,sea,31",
        "```csv\nid,down,km\n1.0,3.0,1\n2.0,3.0,2\n3.0,4.0,3\n4.0,,4\nTotal,10,10\n```",
        "source,target\n1,3.0\n2,3.0\n3,4.0\n4,",
        'remark,to,from\n"a, b\nc",3,1\nd,3,2\ne,4,3',
        "id,source_ix,target_ix\n3,1,3\n4,2,3\n1,3,4",
        "gauge,n_downstream,next_down\n1,2,3\n2,2,3\n3,1,4\n4,0,0",
        "id,source,target\n1,3,4\n2,1,3\n3,2,3",
        "Source,Target,Type,Id,Weight\n1,3,Directed,3,1\n2,3,Directed,4,1\n3,4,Directed,5,1",
    ],
)
def test_layouts_of_one_river(text):
    graph = read(text)
    assert (len(graph), edges(graph)) == (4, "1>3 2>3 3>4")


def test_ids_keep_their_zeros_and_a_gauge_may_be_called_0():
    assert edges(read("id,down,km\n0101,103,1\n0103,0,2")) == "0101>0103"
    assert edges(read("id,down,km\n0,-1,1\n1,0,2\n2,0,3")) == "1>0 2>0"
    assert edges(read("id;down;km\n20001;20 003;1\n20003;0;2")) == "20001>20003"
    assert edges(read("from,to\n1,0\n2,0")) == "1>0 2>0"


def test_gauges_take_the_names_that_the_series_have():
    text = "id,name,down,lag\n7,Old Mill,8,2\n8,Weir,,"
    graph = read(text, columns=["old_mill", "weir"])
    assert list(graph.edges(data="lags")) == [("old_mill", "weir", (2,))]
    assert edges(read(text, columns=["7", "8"])) == "7>8"


def test_dates_are_never_taken_for_gauges():
    with pytest.raises(RcaError, match="downstream_id"):
        read(
            "gauge,area,record_start,record_end\n1,5,1970-01-01,1990-01-01\n2,6,1971-01-01,1991-01-01"
        )


def test_remarks_may_run_over_lines():
    path = FORMS / "graph_comment_lines.csv"
    assert edges(read_graph(path)) == "1>2 2>3 4>3"
    named = read_graph(path, columns=["Filter", "Alarm", "Lamp", "Door"])
    assert edges(named) == "Alarm>Lamp Door>Lamp Filter>Alarm"
    remark = '"one, two\n# three\n\nx -> y\ny -> z\nz -> w\n---"'
    assert edges(read(f"from,to,remark\na,b,{remark}\nb,c,")) == "a>b b>c"
    with pytest.raises(RcaError, match="runs over several rows"):
        read('from,to,remark\na,b,"open\nb,c,x\nc,d,"shut"\nd,e,y')


def test_gephis_undirected_table_is_asked_about():
    text = "Source,Target,Type\nb,a,Undirected"
    with pytest.raises(AmbiguityError, match="directed=True"):
        read(text)
    assert edges(read(text, directed=True)) == "b>a"


def test_thousands_of_gauges_in_hundreds_of_basins(tmp_path):
    rows = [f"{i},Gauge {i},{i + 1 if i % 20 else 0}" for i in range(1, 6001)]
    graph = read("\n".join(["id,name,next_down", *rows]))
    assert (len(graph), len(graph.edges)) == (6000, 5700)
    assert edges(parse_graph("a -> b -> a")) == "a>b b>a"
