"""Every page, opened first, on good and bad inputs."""

import base64
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import rca_core as rca
from rca_app.analysis import Analysis
from rca_app.drawing import Drawing
from rca_app.examples import catalogue
from rca_app.settings import NodeSettings, Settings
from rca_app.shell import PAGES
from rca_app.state import View
from rca_app.workspace import Workspace, default_training, from_example
from tests.systems import CHAIN, shock, simulate

APP = Path(__file__).parents[1] / "app.py"


def open_page(name, workspace, **session):
    app = AppTest.from_file(str(APP), default_timeout=120)
    for key, value in {"workspace": workspace, **session}.items():
        app.session_state[key] = value
    app.switch_page(f"pages/{name}.py").run()
    assert not app.exception
    assert app.title[0].value == PAGES[name][0]
    return app


def text_of(app):
    parts = [*app.markdown, *app.caption, *app.info, *app.warning, *app.error, *app.success]
    return " ".join(part.value for part in parts).replace("\\", "").replace("\u2060", "")


def workspace_of(frame, graph):
    training = default_training(frame.index)
    return Workspace("Test", rca.Dataset(frame), Drawing.from_graph(graph), training)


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


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_the_planted_fault_and_storm_are_told_apart(method):
    example = catalogue()[0]
    workspace = replace(from_example(example), settings=Settings(method))
    for event in example.events:
        view = View(target=event.node, time=pd.Timestamp(event.peak))
        words = text_of(open_page("root_causes", workspace, view=view))
        assert (
            "looks like a faulty reading" if "fault" in event.kind else "looks like a real event"
        ) in words


@pytest.mark.parametrize("name", PAGES)
def test_pages_open_with_nothing_loaded_and_with_no_times(name):
    assert not open_page(name, Workspace()).error
    frame, graph = simulate(CHAIN, rows=200)
    assert not open_page(name, workspace_of(frame.reset_index(drop=True), graph)).error


@pytest.mark.parametrize(
    ("name", "key", "tab"),
    [
        *[("scores", "scores_tab", tab) for tab in ("Joint score", "Heat map", "Exceedances")],
        *[
            ("root_causes", "causes_tab", tab)
            for tab in ("Over a period", "An incident's causes", "Table")
        ],
        *[("model", "model_tab", tab) for tab in ("All nodes",)],
        *[("data", "data_tab", tab) for tab in ("Preview", "Gaps")],
    ],
)
def test_every_tab_has_content(name, key, tab):
    app = open_page(name, from_example(catalogue()[0]), **{key: tab})
    opened = next(each for each in app.tabs if each.label == tab)
    assert opened.dataframe or opened.get("plotly_chart")


def test_missing_inputs_and_bad_data_say_what_to_do():
    workspace = workspace_of(*simulate(CHAIN, rows=200))
    assert "Draw an arrow" in text_of(open_page("scores", replace(workspace, drawing=Drawing())))
    flat = replace(workspace, data=rca.Dataset(workspace.data.frame.assign(a=1.0)))
    assert "'a' is constant" in text_of(open_page("overview", flat))


def test_root_causes_in_words(ribble):
    flows, graph = ribble
    training = flows.index[0], flows.loc[:"2018"].index[-1]
    workspace = replace(workspace_of(flows, graph), training=training)

    def words(day):
        view = View(target="new_jumbles_rock", time=flows.loc[day:].index[0])
        return text_of(open_page("root_causes", workspace, view=view))

    flood = words("2019-03-16")
    assert "but normal given upstream (z = −2.39); the excess came from henthorn (48%)" in flood
    assert "lowers the score: new_jumbles_rock pulled the other way" in flood
    assert "henthorn pushed hardest in units" in flood
    assert "by that hodder_place comes first" in flood
    assert "The values are exact" in flood
    assert "vary by 28.4, and it really varies by 45.1" in flood
    assert "no cause to declare" in words("2019-01-05")
    assert "no reading for" in words(flows.index[flows.isna().any(axis=1)][0])


@pytest.mark.parametrize(("method", "impossible"), [("paper", True), ("auto", False)])
def test_what_if_removes_a_whole_release_and_owns_up_to_negative_flows(method, impossible):
    workspace = replace(from_example(catalogue()[0]), settings=Settings(method))
    view = View(target="Heronmouth", time=pd.Timestamp("2024-04-17"))
    app = open_page("root_causes", workspace, view=view, causes_tab="What if")
    assert "Had Stillmere Dam behaved normally" in text_of(app)
    line = json.loads(app.get("plotly_chart")[-1].proto.spec)["data"][1]["y"]
    flows = np.frombuffer(base64.b64decode(line["bdata"]), line["dtype"])
    assert flows.max() < 45  # the release took it to 101
    assert (flows.min() < 0) == ("falls below zero" in text_of(app)) == impossible


def test_an_incident_long_before_the_normal_times_is_kept_out_of_training():
    frame, graph = simulate(CHAIN, rows=300)
    incident = shock(frame[:4], CHAIN, frame.index[2], a=20).shift(-2000, freq="D")
    workspace = workspace_of(pd.concat([incident, frame]), graph)
    assert workspace.training == (frame.index[0], frame.index[-1])
    analysis = Analysis(workspace)
    assert analysis.unseen == analysis.around(*analysis.unseen, 12) == tuple(incident.index[[0, 3]])
    assert "probably began at a on" in text_of(open_page("overview", workspace))


def test_a_handful_of_training_rows_brings_a_warning():
    frame, graph = simulate(CHAIN, rows=100)
    workspace = replace(workspace_of(frame, graph), training=tuple(frame.index[[0, 4]]))
    (warning,) = open_page("overview", workspace).warning
    assert "only 5 rows" in warning.value


def test_a_negative_bar_says_which_way_its_node_pushed():
    edges = {(node, "y"): 1.0 for node in "abc"}
    frame, graph = simulate(edges)
    frame.iloc[-1] = pd.Series({"a": 12, "b": 0.3, "c": -1, "y": 11.3})[frame.columns]
    view = View(target="y", time=frame.index[-1])
    words = text_of(open_page("root_causes", workspace_of(frame, graph), view=view))
    assert re.search(
        r"lowers the score: c( and y)? pulled the other way; (y and )?b( and y)? added", words
    )
