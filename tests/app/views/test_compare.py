"""The Compare page, and a comparison's way into the project, the report and the command line."""

import io
import json
from dataclasses import replace

import pandas as pd
import pytest

import rca_core as rca
from rca_app.commands.cli import main
from rca_app.report import build_report
from rca_app.results.analysis import Analysis
from rca_app.results.comparison import UNCLEAR, comparison, steps
from rca_app.session.state import View
from rca_app.ui.tour import view_of
from rca_app.words.comparison_words import headline
from rca_app.work import project_file
from rca_app.work.comparisons import ComparedPeriods
from rca_app.work.examples import find
from rca_app.work.settings import Settings
from rca_app.work.workspace import from_example
from rca_core.io import tidy
from tests.app.pages import open_page, tab, text_of, workspace_of
from tests.core.attribution.test_periods import CHAIN, chain

EXAMPLE = find("confluence")
AUTUMN = pd.Timestamp("2024-10-01"), pd.Timestamp("2024-12-31")
ASKED = ComparedPeriods("Three Waters", None, AUTUMN)


@pytest.fixture(scope="module")
def workspace():
    return from_example(EXAMPLE)


def test_the_tours_comparison_is_true_of_the_gauges(workspace):
    frame, step = workspace.data.frame, EXAMPLE.story[-1]
    usual = frame[:"2023"].query("index.dt.month >= 10").mean()
    fall = usual - frame.loc[slice(*AUTUMN)].mean()
    assert (fall > 0).all()
    assert fall["Larkfield"] > fall["Three Waters"] / 2

    app = open_page(step.page, workspace, view=View(**view_of(step, frame.index)))
    assert f"The mean at Three Waters fell by {fall['Three Waters']:.1f} m³/s" in text_of(app)
    assert "began at or above Larkfield" in text_of(app)
    assert not app.warning
    bars = json.loads(app.get("plotly_chart")[1].proto.spec)["layout"]["yaxis"]["ticktext"]
    assert bars[:2] == ["Earlier mean", "Larkfield"]


def test_shares_whose_interval_holds_zero_are_pooled_and_the_steps_still_add_up():
    frame = chain()
    analysis = Analysis(workspace_of(frame, CHAIN))
    asked = ComparedPeriods("c", tuple(frame.index[[0, 729]]), tuple(frame.index[[730, -1]]))
    table = steps(analysis, asked)
    assert (set(table.index[:2]), list(table.index[2:])) == ({"a", "b"}, [UNCLEAR])
    assert table["share"].sum() == pytest.approx(comparison(analysis, asked).change)

    calm = ComparedPeriods("d", asked.before, asked.after)
    assert "no one node changed by more than it ordinarily varies" in headline(analysis, calm)


def test_a_switch_that_never_moved_in_training_is_named_beside_the_node_below_it():
    frame = chain().assign(d=0.0)
    frame.loc["2004-07":, ["d", "c"]] += [1, 20]
    asked = ComparedPeriods("c", tuple(frame.index[[0, 729]]), tuple(frame.index[[-150, -1]]))
    said = headline(Analysis(replace(workspace_of(frame, CHAIN), settings=Settings("auto"))), asked)
    assert "began at c or d, which cannot be told apart" in said


def test_periods_that_cannot_be_compared_leave_the_controls_to_mend_them(workspace):
    app = open_page("compare", workspace, view=View(compared=(AUTUMN, AUTUMN)))
    assert "The two periods overlap" in text_of(app)
    app.toggle(key="same_months").set_value(True).run()
    assert "fell by" in text_of(app)


def test_other_seasons_are_warned_of_and_the_link_keeps_the_periods():
    query = {"before": "2023-01-01..2023-02-28", "after": "2023-07-01..2023-08-31"}
    app = tab("compare", example="confluence", **query)
    assert "different seasons" in text_of(app)
    assert {name: app.query_params[name] for name in query} == query


def test_a_comparison_is_saved_follows_a_new_name_and_goes_into_the_report(workspace):
    app = open_page("compare", workspace, view=View(compared=(None, AUTUMN)))
    app.button(key="keep_comparison").click().run()
    kept = project_file.load(io.BytesIO(project_file.save(app.session_state.workspace)))
    assert kept.comparisons == (ASKED,)

    names = {name: name.replace("Three Waters", "<Town>") for name in kept.data.frame}
    renamed, _ = kept.with_data(tidy.select(kept.data, names), "", "", names)
    short = replace(renamed.comparisons[0], after=AUTUMN[:1] * 2)
    report = build_report(renamed.with_comparison(short, True))
    assert "The mean at &lt;Town&gt; fell by 10.9 m³/s" in report
    assert "This can no longer be worked out. The later period is too short" in report

    app.button(key="drop_comparison_0").click().run()
    assert not app.session_state.workspace.comparisons


def test_the_command_writes_the_librarys_table(tmp_path, capsys):
    line = ["compare", str(EXAMPLE.series), "--graph", str(EXAMPLE.edges), "--target"]
    line += ["Three Waters", "--output", str(tmp_path / "out.csv"), "--before", "2019", "2022"]
    assert main([*line, "--after", "2024-07"]) == 0
    assert "different seasons" in capsys.readouterr().err
    frame = rca.read_series(EXAMPLE.series).frame
    model = rca.fit(frame[:"2022"], rca.read_graph(EXAMPLE.edges), "auto")
    expected = model.compare(frame, "Three Waters", slice("2022"), "2024-07")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out.csv", index_col=0), expected)

    assert main([*line, "--after", "2031"]) == 2
    assert "The period of --after is empty" in capsys.readouterr().err
