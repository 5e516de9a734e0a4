"""Having the graph suggested, and laying out a large one."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from rca_app.work import autosave
from rca_app.work.drawing import Drawing
from tests.app.pages import workspace_of
from tests.browser import steps
from tests.browser.canvas import canvas, click_edge, drag, node_point
from tests.browser.driver import Server, settle
from tests.core.fitting.test_suggest import FORK, fork

EDGES = """(root, dashed) => root.canvas.edges.get()
  .filter(edge => Boolean(edge.dashes) === dashed).map(edge => JSON.parse(edge.id))"""


@pytest.fixture
def open_graph(page, headwater_home):
    with Server(headwater_home) as server:

        def show(workspace):
            autosave.save(token := autosave.new_token(), workspace)
            page.goto(f"{server.url}/graph?work={token}")
            canvas(page)
            settle(page)

        yield show


def edges(page, *, dashed):
    return {tuple(pair) for pair in canvas(page).evaluate(EDGES, dashed)}


def tool(page, name):
    canvas(page).get_by_role("button", name=name, exact=True).click()
    settle(page)


def test_suggestions_are_accepted_singly_or_all_and_replace_nothing(page, open_graph):
    own = Drawing().connect("left", "mouth")
    open_graph(workspace_of(fork(), own.to_graph()))
    steps.press(page, "Suggest")
    expect(page.get_by_text("Data cannot prove a direction")).to_be_visible()
    expect(page.get_by_text("your graph says otherwise: left → bridge")).to_be_visible()
    assert edges(page, dashed=True) == FORK - {("left", "bridge")}
    assert edges(page, dashed=False) == {("left", "mouth")}

    place = node_point(page, "bridge")
    click_edge(page, "right", "bridge")
    page.mouse.move(*[(a + b) / 2 for a, b in zip(place, node_point(page, "right"), strict=True)])
    expect(canvas(page).locator(".tooltip")).to_contain_text("show at bridge 2 days later")
    tool(page, "Accept")
    assert edges(page, dashed=False) == {("left", "mouth"), ("right", "bridge")}
    tool(page, "Undo")
    click_edge(page, "right", "bridge")
    tool(page, "Dismiss")
    assert edges(page, dashed=True) == {("bridge", "mouth")}
    steps.press(page, "Accept all")
    assert edges(page, dashed=False) == {("left", "mouth"), ("bridge", "mouth")}
    assert not edges(page, dashed=True)


def test_the_danube_from_nothing_and_a_move_that_resizes_nothing(page, open_graph, danube):
    open_graph(replace(workspace_of(*danube), drawing=Drawing()))
    steps.press(page, "Suggest")
    steps.press(page, "Accept all")
    assert len(edges(page, dashed=False) & set(danube[1].edges)) >= 27

    surface = canvas(page).locator(".surface")
    start, other = node_point(page, "Donau 01"), node_point(page, "Isar 15")
    height = surface.bounding_box()["height"]
    drag(page, start, (start[0], start[1] - 40))
    settle(page)
    assert surface.bounding_box()["height"] == height
    assert node_point(page, "Isar 15") == pytest.approx(other, abs=2)
