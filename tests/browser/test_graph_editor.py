"""The Graph page, worked with the mouse and the keyboard on the example it opens with."""

import csv
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import steps
from tests.browser.canvas import (
    canvas,
    click_edge,
    click_node,
    drag,
    drag_edge,
    drawn_edges,
    node_point,
)
from tests.browser.driver import ROOT, Server, settle

HOSTILE = ["<img src=x onerror=alert(1)>", "href", "__proto__"]
VIEW_APP = f"""
import streamlit as st
from rca_app.work.drawing import Drawing, Edge
from rca_app.ui.network.view import NodeStyle, show_network

first, second, third = {HOSTILE!r}
drawing = Drawing((Edge(first, second, (1, 2)), Edge(second, third)))
styles = {{first: NodeStyle("red", note="z 9.6", tooltip=f"<a href=x>{{first}}</a>")}}
st.text(f"Clicked: {{show_network(drawing, styles, key='view')}}")
"""
# Takes the `--port N` that Server appends.
RUN_SCRIPT = (
    "import sys; from streamlit.web.cli import main; main(['run', sys.argv[1], "
    "'--server.headless=true', '--server.address=127.0.0.1', '--server.port', sys.argv[3]])"
)


@pytest.fixture
def editor(page, server):
    page.goto(f"{server}/graph")
    canvas(page)
    settle(page)
    return page


def press(page, label):
    canvas(page).get_by_role("button", name=label, exact=True).click()


def three_series(page):
    return sorted({name for edge in drawn_edges(page) for name in edge})[:3]


def upload(page, text):
    file = {"name": "edges.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator(".st-key-edge-upload input").set_input_files(file)
    settle(page)


def test_draw_refuse_reverse_delete_and_undo(editor):
    example = drawn_edges(editor)
    a, b, c = three_series(editor)
    press(editor, "Clear")
    expect(editor.get_by_text("There is no graph yet")).to_be_visible()
    drag_edge(editor, a, b)
    drag_edge(editor, b, c)
    expect(editor.get_by_text("2 edges join 3 series")).to_be_visible()

    drag_edge(editor, c, a)
    expect(canvas(editor).get_by_role("status")).to_contain_text(f"cycle: {c} → {a} → {b} → {c}")
    assert drawn_edges(editor) == {(a, b), (b, c)}

    click_edge(editor, a, b)
    press(editor, "Reverse")
    assert drawn_edges(editor) == {(b, a), (b, c)}
    click_edge(editor, b, c)
    editor.keyboard.press("Delete")
    assert drawn_edges(editor) == {(b, a)}

    for earlier in ({(b, a), (b, c)}, {(a, b), (b, c)}, {(a, b)}, set(), example):
        press(editor, "Undo")
        assert drawn_edges(editor) == earlier


def test_a_moved_node_stays_until_laid_out(editor):
    moved, other, _ = three_series(editor)
    start, other_start = node_point(editor, moved), node_point(editor, other)
    end = (start[0] + 70, start[1] + 35)
    drag(editor, start, end)
    assert node_point(editor, moved) == pytest.approx(end, abs=2)
    assert node_point(editor, other) == pytest.approx(other_start, abs=2)
    press(editor, "Lay out")
    assert node_point(editor, moved) == pytest.approx(start, abs=2)


def test_edit_by_keyboard(editor):
    a, b, _ = three_series(editor)
    press(editor, "Clear")
    settle(editor)
    for label, name in (("From (upstream)", a), ("To (downstream)", b)):
        editor.get_by_role("combobox", name=label).press_sequentially(name)
        editor.keyboard.press("Enter")
        settle(editor)
    for button, edges in (("add", {(a, b)}), ("reverse", {(b, a)}), ("delete", set())):
        editor.locator(f".st-key-edge-{button} button:visible").press("Enter")
        settle(editor)
        assert drawn_edges(editor) == edges


def test_import_and_export(editor):
    example = drawn_edges(editor)
    a, b, _ = three_series(editor)
    editor.get_by_text("Import a graph").click()
    upload(editor, f"source,target\n{a}x,{b}\n")
    expect(editor.get_by_text(f"No single series matches {a}x")).to_be_visible()
    assert drawn_edges(editor) == example
    steps.choose(editor, f"{a}x", a)
    steps.press(editor, "Use this graph")
    assert drawn_edges(editor) == {(a, b)}

    upload(editor, f"source,target\n{b},{a}\n")
    assert drawn_edges(editor) == {(b, a)}
    with editor.expect_download() as download:
        editor.get_by_role("button", name="Download CSV").click()
    lines = Path(download.value.path()).read_text(encoding="utf-8-sig").splitlines()
    assert list(csv.reader(lines)) == [["source", "target"], [b, a]]


def test_paste_leave_out_set_lags_reverse_and_export(editor):
    a, b, c = three_series(editor)
    editor.get_by_text("Import a graph", exact=True).click()
    editor.get_by_label("Or paste it").fill(f"{a.upper()} -> {b} -> {HOSTILE[0]}\n{b} <-> {c}")
    steps.press(editor, "Import text")
    expect(editor.get_by_text("Bidirected edges")).to_be_visible()
    steps.press(editor, "Use this graph")
    expect(editor.get_by_text(f"Left out {HOSTILE[0]}")).to_be_visible()
    steps.press(editor, "Reverse all")
    assert drawn_edges(editor) == {(b, a)}

    steps.choose(editor, "From (upstream)", b)
    steps.choose(editor, "To (downstream)", a)
    editor.get_by_role("textbox", name="Lags").fill("2 1")
    editor.keyboard.press("Enter")
    settle(editor)
    editor.get_by_text("Export the graph").click()
    with editor.expect_download() as download:
        editor.get_by_role("button", name="DOT", exact=True).click()
    assert f'"{b}" -> "{a}" [label="(1, 2)"]' in Path(download.value.path()).read_text()


def test_the_wheel_scrolls_the_page_and_a_resize_refits(editor):
    names = {name for edge in drawn_edges(editor) for name in edge}
    editor.set_viewport_size({"width": 900, "height": 500})
    settle(editor)
    points = [node_point(editor, name) for name in names]
    box = canvas(editor).locator(".surface").bounding_box()
    assert all(box["x"] < x < box["x"] + box["width"] for x, _ in points)

    main = editor.get_by_test_id("stMain")
    main.evaluate("main => main.scrollTo(0, 0)")
    editor.mouse.move(box["x"] + 50, 450)
    editor.mouse.wheel(0, 100)
    expect(main).not_to_have_js_property("scrollTop", 0)


def test_the_view_reports_clicks_and_keeps_names_as_text(page, tmp_path):
    script = tmp_path / "view.py"
    script.write_text(VIEW_APP)
    command = [sys.executable, "-c", RUN_SCRIPT, str(script)]
    with Server(tmp_path, command=command, env={"PYTHONPATH": str(ROOT)}) as app:
        page.goto(app.url)
        page.mouse.move(*node_point(page, HOSTILE[0]))
        expect(canvas(page).locator(".tooltip")).to_have_text(f"<a href=x>{HOSTILE[0]}</a>")
        assert canvas(page).locator("img, a").count() == 0
        assert canvas(page).evaluate("r => r.canvas.edges.map(e => e.label)") == ["lag 1, 2", ""]

        page.evaluate("window.firstLibrary = vis.Network; null")
        for name in HOSTILE:
            click_node(page, name)
            expect(page.get_by_text(f"Clicked: {name}")).to_be_visible()
        assert page.evaluate("window.firstLibrary === vis.Network")
