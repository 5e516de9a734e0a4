"""Two tabs of one browser on the same saved work."""

import pytest
from playwright.sync_api import expect

from rca_app.work import autosave
from tests.app.pages import workspace_of
from tests.browser.driver import Server, goto, settle
from tests.browser.steps import edit_cell, open_tab, press, text_file
from tests.systems import CHAIN, shock, simulate

UNDO = "Undo the last change of data"


@pytest.fixture
def flows():
    frame, _ = simulate(CHAIN, rows=440)
    for row in (330, 360):
        frame = shock(frame, CHAIN, frame.index[row], b=25)
    return frame.rename_axis("time")


def offer(page, frame):
    open_tab(page, "Add readings")
    picker = page.get_by_role("tabpanel", name="Add readings").locator("input[type=file]")
    picker.set_input_files(text_file("later.csv", frame.to_csv()))
    settle(page)


def judge(page):
    page.get_by_text("Real event", exact=True).locator("visible=true").click()
    press(page, "Save and go on")


def rename_second_series(page, name):
    page.get_by_text("Rename, drop or resample").click()
    settle(page)
    table = page.get_by_test_id("stForm").get_by_test_id("stDataFrame")
    edit_cell(page, table, 88).fill(name)
    page.keyboard.press("Enter")
    settle(page)
    press(page, "Apply to the series")


def test_neither_tab_loses_the_other_s_work(page, flows, headwater_home):
    token, one, two = autosave.new_token(), page, page.context.new_page()
    autosave.save(token, workspace_of(flows[:400], simulate(CHAIN, rows=9)[1]))

    def saved():
        work = autosave.load(token)
        return list(work.data.frame), len(work.data.frame), [r.node for r in work.reviews]

    with Server(headwater_home) as server:
        for tab, path in ((one, "data"), (two, "review")):
            tab.goto(f"{server.url}/{path}?work={token}")
            settle(tab)

        offer(one, flows[400:420])
        judge(two)
        press(one, "Add to the record")
        assert saved() == (["a", "b", "c"], 420, ["b"])

        rename_second_series(one, "weir")
        judge(two)  # on a page that still says b
        assert saved() == (["a", "weir", "c"], 420, ["weir", "weir"])

        goto(two, "Data")
        offer(two, flows[420:])
        press(two, "Add to the record")
        press(one, UNDO)
        assert saved() == (["a", "b", "c"], 440, ["b", "b"])
        expect(one.locator(".st-key-answer")).to_contain_text("440 rows")

        press(two, UNDO)
        assert saved() == (["a", "b", "c"], 420, ["b", "b"])
