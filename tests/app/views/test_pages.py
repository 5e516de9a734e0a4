"""Every page, opened first, on good and bad inputs."""

from dataclasses import replace

import pytest

import rca_core as rca
from rca_app.session.state import View
from rca_app.ui.navigation import PAGES
from rca_app.work.drawing import Drawing
from rca_app.work.examples import catalogue
from rca_app.work.settings import NodeSettings, Settings
from rca_app.work.workspace import Workspace, from_example
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import CHAIN, simulate


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize(
    "settings", [Settings(), Settings("auto", shared_drivers=True)], ids=["paper", "auto"]
)
@pytest.mark.parametrize("example", catalogue(), ids=lambda example: example.key)
def test_pages_open_on_each_example(name, example, settings):
    assert not open_page(name, replace(from_example(example), settings=settings)).error


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize("target", ["a", "c"])
def test_pages_open_with_a_dead_series_and_a_curved_mechanism(name, target):
    frame, graph = simulate(CHAIN, rows=200)
    settings = Settings("auto", "rarity").with_nodes({"c": NodeSettings("smooth")})
    workspace = replace(workspace_of(frame.assign(a=1.0), graph), settings=settings)
    assert not open_page(name, workspace, view=View(target=target)).error


def test_a_choice_that_fails_can_be_undone():
    settings = Settings().with_nodes({"a": NodeSettings(log=True)})
    app = open_page("model", replace(workspace_of(*simulate(CHAIN, rows=200)), settings=settings))
    assert "needs positive readings" in text_of(app)
    assert not next(b for b in app.button if b.label == "Reset every node").click().run().error


@pytest.mark.parametrize("name", PAGES)
def test_pages_open_with_nothing_loaded_and_with_no_times(name):
    assert not open_page(name, Workspace()).error
    frame, graph = simulate(CHAIN, rows=200)
    assert not open_page(name, workspace_of(frame.reset_index(drop=True), graph)).error


@pytest.mark.parametrize(
    ("name", "key", "tab"),
    [
        *[("scores", "scores_tab", tab) for tab in ("Joint score", "Heat map", "Exceedances")],
        *[("model", "model_tab", tab) for tab in ("All nodes",)],
        *[("data", "data_tab", tab) for tab in ("Preview", "Gaps")],
    ],
)
def test_every_tab_has_content(name, key, tab):
    app = open_page(name, from_example(catalogue()[0]), **{key: tab})
    opened = next(each for each in app.tabs if each.label == tab)
    assert opened.dataframe or opened.get("plotly_chart")


@pytest.mark.parametrize("view", ["What if", "Over a period", "An incident's causes", "Table"])
def test_each_further_view_of_root_causes_is_folded_until_it_is_asked_for(view):
    app = open_page("root_causes", from_example(catalogue()[0]))
    assert (len(app.get("plotly_chart")), len(app.dataframe)) == (2, 0)
    app.pills("causes_tab").set_value(view).run()
    assert len(app.get("plotly_chart")) + len(app.dataframe) > 2


def test_missing_inputs_and_bad_data_say_what_to_do():
    workspace = workspace_of(*simulate(CHAIN, rows=200))
    assert "Draw an arrow" in text_of(open_page("scores", replace(workspace, drawing=Drawing())))
    flat = replace(workspace, data=rca.Dataset(workspace.data.frame.assign(a=1.0)))
    assert "'a' is constant" in text_of(open_page("overview", flat))


@pytest.mark.parametrize("tab", ["Timeline", "Joint score", "Heat map", "Exceedances"])
@pytest.mark.parametrize("rows", [(170, 170), (180, 185)], ids=["one row", "a gap"])
def test_scores_open_on_a_period_with_next_to_nothing_in_it(tab, rows):
    frame, graph = simulate(CHAIN, rows=200)
    frame.iloc[178:188] = float("nan")
    view = View(period=tuple(frame.index[list(rows)]))
    assert not open_page("scores", workspace_of(frame, graph), view=view, scores_tab=tab).error
