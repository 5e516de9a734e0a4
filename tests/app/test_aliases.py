"""A graph and a target that call the series by their files, though station lines name them."""

import networkx as nx
import pandas as pd
import pytest

import rca_core as rca
from rca_app.commands.cli import main
from tests.app.pages import open_page, text_of, workspace_of
from tests.app.views.test_graph import drawn, paste
from tests.core.io.series.files import headed_gauges


def run(folder, command, files, edge, *more):
    (folder / "edges.csv").write_text(f"source,target,lags\n{','.join(edge)},1\n")
    words = [*files, "--graph", folder / "edges.csv", "--train-until", "2015-05", *more]
    return main([command, *map(str, words), "--output", str(folder / "out.csv")])


@pytest.mark.parametrize("command", ["analyze", "events"])
@pytest.mark.parametrize(
    ("columns", "aliases", "names"),
    [
        ((["flow"], ["flow"]), ("upper", "lower"), ("Mill Bridge", "Town Weir")),
        (
            (["inflow", "temp"], ["outflow", "temp"]),
            ("inflow", "outflow"),
            ("Mill Bridge | inflow", "Town Weir | outflow"),
        ),
    ],
)
def test_commands_take_aliases(tmp_path, capsys, command, columns, aliases, names):
    files, outputs = headed_gauges(tmp_path, *columns), []
    for edge in (aliases, names):
        target = ("--target", edge[1]) if command == "analyze" else ()
        assert run(tmp_path, command, files, edge, *target) == 0
        outputs.append(pd.read_csv(tmp_path / "out.csv"))
    pd.testing.assert_frame_equal(*outputs)
    assert "No single series" not in capsys.readouterr().err


def test_the_graph_page_takes_aliases_and_asks_about_one_of_several_series(tmp_path):
    frame = rca.read_series(headed_gauges(tmp_path, ["flow"], ["flow"])).frame
    app = open_page("graph", workspace_of(frame, nx.DiGraph()))
    paste(app, "upper -> lower")
    assert drawn(app) == {("Mill Bridge", "Town Weir")}
    paste(app, "flow -> lower")
    assert "could be any of" in text_of(app)
