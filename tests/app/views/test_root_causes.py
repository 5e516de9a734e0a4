"""What the Root causes page says."""

import re
from dataclasses import replace

import pandas as pd

from rca_app.session.state import View
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import simulate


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
