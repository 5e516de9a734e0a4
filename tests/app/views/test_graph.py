"""The Graph page: what an import asks, and what becomes of suggestions."""

import networkx as nx
import numpy as np

from rca_app.ui.network.component import elements
from rca_app.ui.network.editor import Suggestion
from rca_app.views.graph.suggestions import sort_out
from rca_app.work.drawing import Drawing, Edge
from tests.app.pages import open_page, text_of, workspace_of
from tests.core.fitting.test_suggest import FORK, fork


def graph_page(frame):
    return open_page("graph", workspace_of(frame, nx.DiGraph()))


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def paste(app, text):
    app.text_area(key="graph-text").set_value(text)
    press(app, "Import text")


def drawn(app):
    return set(app.session_state.workspace.drawing.to_graph().edges)


def test_suggestions_change_nothing_until_they_are_accepted():
    app = graph_page(fork())
    press(app, "Suggest")
    assert "suggest 3 edges" in text_of(app)
    assert not drawn(app)
    press(app, "Accept all")
    assert drawn(app) == FORK
    assert "Your graph has them all" in text_of(app)


def test_too_few_readings_to_suggest_from():
    app = graph_page(fork()[:20])
    press(app, "Suggest")
    assert "Load a longer period" in text_of(app)


def test_too_many_series_to_suggest_from(monkeypatch):
    monkeypatch.setattr("rca_core.fitting.suggest.series.MOST_SERIES", 3)
    app = graph_page(fork())
    press(app, "Suggest")
    assert "the limit is 3. Load one basin at a time" in text_of(app)


def test_suggestions_that_together_close_a_loop_lose_the_weaker():
    weak, strong = Suggestion(Edge("a", "b"), 0.5, ""), Suggestion(Edge("b", "c"), 0.9, "")
    assert sort_out([weak, strong], Drawing().connect("c", "a")) == ([strong], [weak])


def test_a_single_lag_is_shown_as_a_duration():
    picture = elements({"a": {}, "b": {}}, [Edge("a", "b", (8,))], np.timedelta64(15, "m"))
    assert picture["edges"][0]["label"] == "2 hours"


def test_an_undirected_graph_is_asked_about():
    app = graph_page(fork(100))
    paste(app, "graph { left -- bridge }")
    assert not drawn(app)
    press(app, "Read them as written")
    assert drawn(app) == {("left", "bridge")}


def test_a_reach_with_no_series_is_bridged():
    app = graph_page(fork(100))
    paste(app, "id,down\nleft,x\nright,y\ny,x\nx,bridge\nbridge,mouth\nmouth,-1")
    assert drawn(app) == FORK
    assert "joined up: left → bridge and right → bridge" in text_of(app)


def test_other_metrics_are_kept_but_not_drawn():
    names = ["web | errors", "web | latency mean", "db | errors", "db | latency mean"]
    app = graph_page(fork(100).set_axis(names, axis=1))
    paste(app, "db -> web")
    press(app, "Use this metric")
    assert drawn(app) == {("db", "web")}
    assert list(app.session_state.workspace.data.frame) == [names[0], "web", names[2], "db"]
    assert "Not connected" not in text_of(app)
