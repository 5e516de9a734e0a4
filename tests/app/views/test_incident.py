"""An incident's causes on the Root causes page."""

from types import SimpleNamespace

import numpy as np
import pytest

from rca_app.session.state import View
from rca_app.words.incident_words import beside_event
from rca_core.diagnosis.incidents import investigate
from tests.app.pages import open_page, text_of, workspace_of
from tests.core.diagnosis.test_incidents import joined, planted
from tests.systems import CHAIN, COLLIDER


def page_of(edges, target, before=3, further=None, **shocks):
    model, incident, _ = planted(edges, before=before, **shocks)
    frame = joined(model, incident).assign(**further or {})
    view = View(target=target, time=incident.index[-1])
    return open_page("root_causes", workspace_of(frame, model.graph), view=view), incident.index


def test_the_cause_its_onset_and_what_follows_it_are_told():
    app, times = page_of(CHAIN, "c", b=25)
    text = text_of(app)
    assert "b is the likeliest cause of the incident at c" in text
    assert "It rose from" in text
    assert f"The change set in on {times[3].day} {times[3].month_name()}" in text
    assert "compared with the 3 rows before" in text
    assert "It probably only follows b" in text
    assert not app.tabs, "the bars would be a second answer"


@pytest.mark.parametrize(
    ("before", "shocks", "words"),
    [
        (3, {"a": 30, "b": 30}, "The readings do not decide between them, so check both"),
        (3, {}, "Nothing at y or upstream clearly changed"),
        (0, {"a": 30}, "There are no rows from just before the incident"),
    ],
)
def test_the_page_says_when_the_evidence_is_weak(before, shocks, words):
    assert words in text_of(page_of(COLLIDER, "y", before, **shocks)[0])


def test_with_no_clear_leader_the_page_lists_what_to_check_and_what_would_decide():
    edges = {(source, "y"): 1.0 for source in "abcd"}
    text = text_of(page_of(edges, "y", **dict.fromkeys("abcd", 30))[0])
    assert "Can't tell the cause at y" in text
    assert "likeliest" not in text
    assert "What could decide it: readings at a finer step" in text


def test_the_visitor_can_set_the_onset_and_have_it_found_again():
    app, times = page_of(CHAIN, "c", b=25)
    app.date_input(key="incident_start").set_value(times[1].date()).run()
    assert "compared with the 1 row before" in text_of(app)
    next(button for button in app.button if button.label == "Find the onset").click().run()
    assert "compared with the 3 rows before" in text_of(app)


def test_further_series_are_given_by_a_pattern_or_by_hand():
    load = np.random.default_rng(5).normal(size=606) + 40 * (np.arange(606) >= 603)
    app, _ = page_of(CHAIN, "c", further={"b_cpu": load}, c=12)
    assert "began at c itself" in text_of(app)
    app.text_input(key="series_pattern").set_value("*_cpu").run()
    assert "must hold {node} once" in text_of(app)
    app.text_input(key="series_pattern").set_value("{node}_*").run()
    assert "b is the likeliest cause" in text_of(app)
    assert "Its cpu rose" in text_of(app)
    app.selectbox(key="series_node").set_value("c").run()
    app.multiselect(key="series_picked").set_value(["b_cpu"]).run()
    assert "began at c itself" in text_of(app)
    assert app.session_state.workspace.settings.series_picks == (("c", ("b_cpu",)),)


def test_beside_an_event_no_rival_origin_is_named():
    model, incident, at = planted(COLLIDER, a=30)
    found = investigate(model, incident, "y", at)
    assert not beside_event(found, SimpleNamespace(node="a", alone=True, target="y"))
    rival = beside_event(found, SimpleNamespace(node="b", alone=True, target="y"))
    assert rival.startswith("The event is traced to b")
    assert "no single origin" in beside_event(found, SimpleNamespace(node="a", alone=False))
