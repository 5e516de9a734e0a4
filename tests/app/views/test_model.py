"""What Model says of a series' zero."""

from dataclasses import replace

import pytest

from rca_app.session.state import View
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import CHAIN, simulate


def measured_in(unit):
    frame, graph = simulate(CHAIN, rows=200)
    workspace = workspace_of(frame + 50, graph)
    return replace(workspace, data=replace(workspace.data, units={"c": unit}))


@pytest.mark.parametrize(
    ("unit", "words", "cell"),
    [
        ("m³/s", "a true zero (from its unit, m³/s)", "Yes, from its unit, m³/s"),
        ("°C", "no true zero (from its unit, °C)", "No, from its unit, °C"),
        ("*x*", "no true zero (from its readings)", "No, from its readings"),
    ],
)
def test_the_same_readings_in_another_unit_are_judged_afresh(unit, words, cell):
    assert words in text_of(open_page("model", measured_in(unit), view=View(target="c")))
    table = open_page("model", measured_in(unit), model_tab="All nodes").dataframe[0].value
    assert cell in table["True zero"].tolist()


def test_the_user_overrules_the_unit():
    app = open_page("model", measured_in("m³/s"), view=View(target="c"))
    next(box for box in app.selectbox if box.label == "A true zero").select("No, like a level")
    assert "no true zero (as you chose)" in text_of(app.run())
