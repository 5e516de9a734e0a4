"""Series that a station or a format names also answer to their file and heading."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.aliases import Aliases
from rca_core.io import append, project, tidy
from rca_core.io.series.catalogue import catalogue
from tests.core.io.series.files import headed_gauges, read, rows

ONE_COLUMN = (["flow"], ["flow"])
TWO_COLUMNS = (["inflow", "temp"], ["outflow", "temp"])


def edge(source, target):
    return nx.DiGraph([(source, target, {"lags": (1,)})])


@pytest.fixture
def data(tmp_path):
    return rca.read_series(headed_gauges(tmp_path, *ONE_COLUMN))


@pytest.mark.parametrize(
    ("columns", "aliases", "names"),
    [
        (ONE_COLUMN, ("upper", "lower"), ("Mill Bridge", "Town Weir")),
        (TWO_COLUMNS, ("inflow", "outflow"), ("Mill Bridge | inflow", "Town Weir | outflow")),
        (TWO_COLUMNS, ("upper | temp", "lower | temp"), ("Mill Bridge | temp", "Town Weir | temp")),
    ],
)
@pytest.mark.parametrize("method", ["paper", "auto"])
def test_aliases_give_the_answers_of_the_names(tmp_path, columns, aliases, names, method):
    frame = rca.read_series(headed_gauges(tmp_path, *columns)).frame
    assert set(names) <= set(frame)
    at = frame.index[-2:]

    def answers(up, down):
        model = rca.fit(frame.loc[:"2015-05"], edge(up, down), method, seasons={down: False})
        assert list(model.graph.edges) == [names]
        return [
            model.attribute(frame, down, at).total,
            model.rank_causes(frame, down, at, series={up: [up]}),
            model.what_if(frame, down, up, at),
            model.what_if(frame, down, [up, down], at),
            model.effects(frame, down, at),
        ]

    for by_alias, by_name in zip(answers(*aliases), answers(*names), strict=True):
        assert by_alias.equals(by_name)


def test_options_by_node_take_aliases(data):
    model = rca.fit(
        data.frame,
        nx.DiGraph([("upper", "lower")]),
        mechanism={"lower": {"upper": 2.0}},
        shared_drivers={"rain": ["upper", "lower"]},
    )
    assert set(model.drivers[0].loadings) == {"Mill Bridge", "Town Weir"}


def test_an_alias_of_several_series_is_refused_with_the_candidates(data):
    candidates = "'flow' could be any of 'Mill Bridge' and 'Town Weir'"
    with pytest.raises(rca.RcaError, match=candidates):
        rca.fit(data.frame, edge("flow", "lower"))
    with pytest.raises(rca.RcaError, match=candidates):
        rca.fit(data.frame, edge("upper", "lower")).attribute(data.frame, "flow")
    graph = rca.read_graph("flow -> Lower", columns=data.frame)
    assert list(graph.edges) == [("flow", "Town Weir")]
    assert candidates in " ".join(graph.graph["notes"])


def test_two_nodes_are_never_merged(data):
    graph = rca.read_graph("upper -> Mill Bridge", columns=data.frame)
    with pytest.raises(rca.RcaError, match="'upper' and 'Mill Bridge' are one series"):
        rca.fit(data.frame, graph)


def test_a_series_own_name_outranks_an_alias():
    texts = (f"Station: {name}\ntime,flow\n" + rows("{t},{a}") for name in ("south", "Ash"))
    frame = read(*texts).frame
    assert Aliases(frame).names(["north", "south"]) == ["south", "south"]
    assert Aliases(frame[["Ash"]]).name("south") == "south"


@pytest.mark.parametrize(
    ("top", "form", "alias", "name"),
    [
        ('"#","Date Time, GMT+00:00","T, °C"\n', "{i},{t},{a}", "T, °C", "T"),
        ("#SNAMEAlder|*|\n", "{t:%Y%m%d%H%M%S} {a}", "north", "Alder"),
        ("[Channel 1]\nIdentification=LEVEL\nDate/time;Level[m]\n", "{t};{a}", "Level[m]", "LEVEL"),
    ],
)
def test_a_recognised_format_answers_to_its_heading_or_file(top, form, alias, name):
    frame = read(top + rows(form)).frame
    assert [Aliases(frame).name(alias)] == list(frame) == [name]


def test_plain_tables_have_no_aliases():
    assert not read(*["time,flow\n" + rows("{t},{a}")] * 2).frame.attrs


def test_aliases_follow_the_series(data, tmp_path):
    later = rca.Dataset(data.frame.shift(300, "D"))
    longer = append.line_up(data, later, {"Town Weir": "Town Weir"}).merged("x", overwrite=False)
    saved = project.unpack(io.BytesIO(project.pack({}, data.frame)))[2]
    listed = catalogue(sorted(tmp_path.glob("*.csv"))).outline
    exported = pd.read_parquet(io.BytesIO(data.frame.to_parquet()))
    for frame in (tidy.resample(data, "7D").frame, longer.frame, saved, listed, exported):
        assert Aliases(frame).name("upper") == "Mill Bridge"
    np.testing.assert_array_equal(saved, data.frame)
    assert Aliases(tidy.select(data, {"Town Weir": "weir"}).frame).name("lower") == "weir"
    kept = tidy.keep_matching(rca.read_series(headed_gauges(tmp_path, *TWO_COLUMNS)), "temp")
    assert Aliases(kept.frame).name("upper") == "Mill Bridge"


def test_an_influxdb_series_answers_to_a_tag_that_is_its_own():
    path = Path(__file__).parent / "forms" / "influx_table_number.csv"
    frame = rca.read_series(path).frame
    assert frame[Aliases(frame).name("ash")].sum() == pytest.approx(4.51)
