"""New data starts on the method that passes its checks, and is asked for its unit once."""

import io
import json
from dataclasses import replace

import pytest

import rca_core as rca
from rca_app.work import project_file
from rca_app.work.drawing import Drawing
from rca_app.work.examples import catalogue
from rca_app.work.settings import BY_CHECKS, BY_USER, PENDING
from rca_app.work.workspace import from_example
from tests.app.pages import open_page, text_of
from tests.systems import CHAIN, simulate


def uploaded(delay=0):
    frame, graph = simulate(CHAIN, rows=600)
    data = rca.Dataset(frame.assign(c=frame["c"].shift(delay)))
    workspace, _ = from_example(catalogue()[0]).with_data(data, "Mine")
    return replace(workspace, drawing=Drawing.from_graph(graph))


def choice(workspace):
    return workspace.settings.method, workspace.settings.method_by


@pytest.mark.parametrize("page", ["overview", "scores"])
@pytest.mark.parametrize(
    ("delay", "method", "name"), [(0, "paper", "Paper"), (2, "auto", "Automatic")]
)
def test_the_checks_choose_and_the_page_says_which(page, delay, method, name):
    app = open_page(page, uploaded(delay))
    assert choice(app.session_state.workspace) == (method, BY_CHECKS)
    assert f"{name} was chosen" in text_of(app)
    assert ("nats" in text_of(app)) == (page == "scores")


@pytest.mark.parametrize("page", ["data", "overview"])
def test_the_papers_method_is_one_click_away_and_then_stays(page):
    app = open_page(page, uploaded(2))
    app.button_group(key="method").set_value("paper").run()
    mine = app.session_state.workspace
    assert choice(open_page("overview", mine).session_state.workspace) == ("paper", BY_USER)
    assert choice(mine.with_data(uploaded(3).data, "More")[0]) == ("paper", BY_USER)


def test_the_checks_choose_again_for_other_data():
    checked = open_page("overview", uploaded(2)).session_state.workspace
    assert choice(checked.with_data(uploaded().data, "Other")[0]) == ("paper", PENDING)


def test_saved_work_keeps_its_method_and_who_chose_it():
    pending = uploaded(2)
    document = project_file.to_document(pending) | {"version": 3}
    frame = pending.data.frame
    reopened = project_file.load(io.BytesIO(project_file.save(pending)))
    assert choice(reopened) == ("paper", PENDING)
    older = json.loads(json.dumps(document))
    del older["settings"]["method_by"]
    app = open_page("overview", project_file.from_document("older", older, frame))
    assert choice(app.session_state.workspace) == ("paper", BY_USER)


def asks(app):
    return any(box.key == "first_unit" for box in app.selectbox)


def test_the_unit_is_asked_for_once():
    app = open_page("data", uploaded())
    app.selectbox(key="first_unit").set_value("cm").run()
    assert app.session_state.workspace.data.units == dict.fromkeys("abc", "cm")
    assert not asks(app)


@pytest.mark.parametrize("answer", ["They differ", "They have none"])
def test_no_common_unit_is_an_answer_too(answer):
    app = open_page("data", uploaded())
    assert asks(app)
    next(button for button in app.button if button.label == answer).click().run()
    assert not asks(open_page("data", app.session_state.workspace))
    assert any(box.key == "tidy_unit" for box in app.selectbox) == (answer == "They differ")
