"""What the Root causes page says."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rca_app.session.state import View
from rca_app.work.settings import Settings
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import shock, simulate

RIVER = dict.fromkeys(map(tuple, ["ac", "bc", "cy", "de", "ey"]), 1.0)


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


def test_a_negative_bar_says_which_way_its_node_pushed():
    edges = {(node, "y"): 1.0 for node in "abc"}
    frame, graph = simulate(edges)
    frame.iloc[-1] = pd.Series({"a": 12, "b": 0.3, "c": -1, "y": 11.3})[frame.columns]
    view = View(target="y", time=frame.index[-1])
    words = text_of(open_page("root_causes", workspace_of(frame, graph), view=view))
    assert re.search(
        r"lowers the score: c( and y)? pulled the other way; (y and )?b( and y)? added", words
    )


def river_page(frame, graph, **session):
    workspace = replace(workspace_of(frame, graph), settings=Settings(method="auto"))
    return open_page("root_causes", workspace, view=View("y", frame.index[-1]), **session)


def bar_names(app):
    ticks = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]["yaxis"]["ticktext"]
    return [re.sub("<.*?>", "", tick.replace("<br>", ": ")) for tick in ticks]


def test_a_flood_past_a_dead_gauge_is_one_bar():
    frame, graph = simulate(RIVER, rows=600)
    frame = shock(frame, RIVER, frame.index[-1], a=25)
    frame.loc[frame.index[-1], "a"] = np.nan
    app = river_page(frame, graph)
    assert bar_names(app)[0] == "a or c: a was not recording"
    assert re.search(r"from a or c \(\d+%; a was not recording\)", text_of(app))
    assert "a and c cannot be told apart" in text_of(app)


def test_bars_are_summed_by_branch_and_a_branch_opens():
    frame, graph = simulate(RIVER, rows=600)
    app = river_page(shock(frame, RIVER, frame.index[-1], a=25), graph)
    app.toggle("by_branch").set_value(True).run()
    assert bar_names(app)[0] == "c: with 2 upstream of it"
    assert sorted(bar_names(app)[1:]) == ["e: with 1 upstream of it", "y"]
    app.button("open_branch_0").click().run()
    names = bar_names(app)
    assert (names[0], names[-1]) == ("a", "Everything else: the 3 outside this branch")
    app.button("close_branch").click().run()
    assert len(bar_names(app)) == 3


def test_an_event_upstream_is_named_where_the_target_stayed_in_range():
    edges = RIVER | {("c", "y"): 0.01}
    frame, graph = simulate(edges, rows=600)
    frame.iloc[-1] = 0.0
    words = text_of(river_page(shock(frame, edges, frame.index[-1], a=25), graph))
    assert re.search(r"An event upstream: .*? It began at (or above )?a,", words)
    assert "None of them is a root cause" not in words
