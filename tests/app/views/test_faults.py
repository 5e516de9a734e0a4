"""The Faults tab."""

import json
import re
from dataclasses import replace

import pytest

from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import standing_faults
from rca_app.work.drawing import Drawing, Edge
from rca_core.diagnosis.faults import ALTERNATIVES
from tests.app.pages import open_page, text_of, workspace_of
from tests.core.diagnosis.faults.river import GRAPH, flows, spoilt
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


def traces(app):
    return [
        trace.get("name") for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    ]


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


def test_the_chosen_correction_is_previewed_stored_and_can_be_changed():
    app = faults_tab(spiky())
    assert app.selectbox(key="fault_method").value == "Blank (suggested)"
    assert "its range of error is too wide" in text_of(app)
    assert "Blanked" in traces(app)
    choose(app, "fault_method", "Interpolate")
    frame = app.session_state.workspace.data.frame
    assert "Corrected" in traces(app)
    assert "Blanked" not in traces(app)
    click(app, "Accept")
    assert app.selectbox(key="fault_method").value == "Blank (suggested)"  # the next fault's
    click(app, "Previous")
    assert app.selectbox(key="fault_method").value == "Interpolate"
    workspace = app.session_state.workspace
    analysis = Analysis(workspace)
    cleaned = analysis.model.correct(frame, standing_faults(analysis, workspace))
    assert cleaned["b"].iloc[650] == pytest.approx(frame["b"].iloc[[649, 651]].mean())
    choose(app, "fault_method", "Estimate from the neighbours")
    click(app, "Accept as changed")
    methods = [word.method for word in app.session_state.workspace.decisions]
    assert methods == ["interpolate", "estimate"]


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
    assert "1 reading would be blanked. The estimate is not good: the model does not" in text_of(
        app
    )
    assert "1 fault corrected" in text_of(
        open_page("review", workspace, review_tab="Cleaned record")
    )


def test_where_nothing_is_listed_what_would_be_found_is_measured_on_demand():
    app = faults_tab(workspace_of(flows(), GRAPH))
    assert "No fault was found" in text_of(app)
    assert "trials" not in text_of(app)
    next(box for box in app.multiselect if "would be found" in box.label).set_value(["Ford"])
    run(app)
    assert re.search(r"Ford:.* offset of \d+% for 2 weeks would be found", text_of(app))


def test_an_unconfirmed_fault_says_what_else_it_may_be_until_it_is_accepted():
    workspace = workspace_of(spoilt("offset", "Mouth")[0], GRAPH)
    app = faults_tab(workspace)
    assert "Unconfirmed: it may be a real change at this gauge" in text_of(app)
    listed = open_page("review", workspace, review_tab="Cleaned record").dataframe[0].value
    assert listed["Unconfirmed: it may be"].tolist() == [ALTERNATIVES["local"]]
    click(app, "Accept")
    assert "Unconfirmed" not in text_of(app)
