"""The Faults tab."""

from dataclasses import replace

import pytest

from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.work.drawing import Drawing, Edge
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import CHAIN, simulate


def spiky(dated=True):
    frame, graph = simulate(CHAIN, rows=800)
    frame.iloc[[650, 700], 1] += [90, 50]
    return workspace_of(frame if dated else frame.reset_index(drop=True), graph)


def faults_tab(workspace):
    return open_page("review", workspace, review_tab="Faults")


def run(app):
    app.session_state.review_tab = "Faults"
    assert not app.run().exception


def click(app, label):
    next(button for button in app.button if button.label == label).click()
    run(app)


def choose(app, key, value):
    app.selectbox(key=key).set_value(value)
    run(app)


def fault_events(workspace):
    analysis = Analysis(workspace)
    events = event_list.events(analysis, workspace, analysis.whole)
    return events[events["kind"] == "fault"][["node", "start"]].to_numpy().tolist()


@pytest.mark.parametrize("dated", [True, False])
def test_the_event_list_follows_the_decisions(dated):
    workspace = spiky(dated)
    first, second = workspace.data.frame.index[[650, 700]]
    assert sorted(fault_events(workspace)) == [["b", first], ["b", second]]
    app = faults_tab(workspace)
    click(app, "Reject")
    choose(app, "fault_node", "c")
    click(app, "Accept as changed")
    assert "1 accepted, 1 rejected" in text_of(app)
    assert fault_events(app.session_state.workspace) == [["c", second]]
    assert app.session_state.workspace.data is workspace.data


def test_a_swap_needs_its_other_side():
    app = faults_tab(spiky())
    choose(app, "fault_kind", "swap")
    click(app, "Accept as changed")
    assert "A swap has two sides" in text_of(app)
    assert not app.session_state.workspace.decisions
    choose(app, "fault_partner", "a")
    click(app, "Accept as changed")
    assert [span[0] for span in app.session_state.workspace.confirmed] == ["b", "a"]


def test_many_are_accepted_at_once():
    app = open_page("review", spiky(), review_tab="Faults", faults_listed=True, reviewer="R. Ver")
    click(app, "Accept them")
    decisions = app.session_state.workspace.decisions
    assert [(word.verdict, word.reviewer) for word in decisions] == [("accepted", "R. Ver")] * 2


def test_a_decision_on_a_node_that_left_the_graph_is_still_shown():
    app = faults_tab(spiky())
    choose(app, "fault_node", "c")
    click(app, "Accept as changed")
    workspace = replace(app.session_state.workspace, drawing=Drawing((Edge("a", "b"),)))
    subject = workspace.decisions[0].subject
    app = open_page("review", workspace, review_tab="Faults", fault_in_view=subject)
    assert "Nothing is implied for 1 reading" in text_of(app)
    assert "1 fault corrected" in text_of(
        open_page("review", workspace, review_tab="Cleaned record")
    )
