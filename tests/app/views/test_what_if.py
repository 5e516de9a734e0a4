"""What the What if tab shows."""

import base64
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rca_app.session.state import View
from rca_app.views.what_if import HELD
from rca_app.work.examples import catalogue
from rca_app.work.settings import Settings
from rca_app.work.workspace import from_example
from tests.app.pages import open_page, text_of


@pytest.mark.parametrize(("method", "impossible"), [("paper", True), ("auto", False)])
def test_what_if_removes_a_whole_release_and_shows_no_negative_flow(method, impossible):
    workspace = replace(from_example(catalogue()[0]), settings=Settings(method))
    view = View(target="Heronmouth", time=pd.Timestamp("2024-04-17"))
    app = open_page("root_causes", workspace, view=view, causes_tab="What if")
    had = (
        "Stillmere Dam behaved normally"
        if impossible
        else "the inflow been as usual above Stillmere Dam"
    )
    assert f"ad {had}" in text_of(app)
    assert ("Every other reach gains or loses what it did" in text_of(app)) != impossible
    line = json.loads(app.get("plotly_chart")[-1].proto.spec)["data"][1]["y"]
    flows = np.frombuffer(base64.b64decode(line["bdata"]), line["dtype"])
    assert 0 <= np.nanmin(flows) < np.nanmax(flows) < 70  # the release took it to 131
    assert np.isnan(flows).any() == ("fall below zero" in text_of(app)) == impossible


def test_a_dam_can_be_held_at_a_value_and_one_beyond_training_is_warned_of():
    workspace = from_example(catalogue()[0])
    view = View(target="Fern Mill", time=pd.Timestamp("2024-04-17"))
    app = open_page("root_causes", workspace, view=view, causes_tab="What if")
    next(way for way in app.segmented_control if way.label == "What if").set_value(HELD).run()
    for value in (10, 5000):
        app.number_input(key="held_Stillmere Dam").set_value(value).run()
        said = rf"Had Stillmere Dam been held at {value:,} m³/s, Fern Mill would have read (\S+)"
        read = float(re.search(said, text_of(app))[1].replace(",", ""))
        dam, mill = workspace.data.frame.loc[view.time, ["Stillmere Dam", "Fern Mill"]]
        assert read == pytest.approx(mill - dam + value, abs=0.05 * dam)
        assert ("outside anything seen in training" in text_of(app)) == (value == 5000)
