"""From an upload to a Shapley chart."""

from playwright.sync_api import expect

from rca_app.ui.navigation import PAGES
from tests.browser.canvas import drag_edge
from tests.browser.driver import Server, goto, settle
from tests.browser.steps import choose, click_time, load_river, set_date, upload


def test_the_papers_river(shared, server, page):
    page.goto(f"{server}/data")
    settle(page)
    upload(page, shared / "ribble/flows.csv")
    set_date(page, "training_end", "2018-12-31")
    expect(page.get_by_text("the 3,287 rows shaded")).to_be_visible()
    goto(page, "Graph")
    for tributary in ("hodder_place", "henthorn", "whalley_weir"):
        drag_edge(page, tributary, "new_jumbles_rock")
        settle(page)

    goto(page, "Scores")
    page.get_by_role("radio", name="Paper").click()
    settle(page)
    choose(page, "Node", "new_jumbles_rock")
    expect(page.get_by_text("16 March 2019: |z| = 9.58, and 2.39 given upstream")).to_be_visible()
    for day, words, total in (("13", "13 March 2019", "15.54"), ("16", "16 March 2019", "119.79")):
        goto(page, "Scores")
        click_time(page, "panels", f"2019-03-{day}")
        expect(page.get_by_text(f"On {words}, new_jumbles_rock was")).to_be_visible()
        settle(page)
        page.get_by_text("How to read the bars").click()
        expect(page.get_by_text(f"The bars add up to {total} nats")).to_be_visible()  # + log 2
    page.get_by_role("button", name="Options").click()
    page.get_by_text("This far from normal, either way").click()
    for value in ("42.64", "35.93", "42.52", "−1.99"):
        expect(page.locator(".st-key-shapley text", has_text=value)).to_be_visible()


def test_the_danube_on_every_page(shared, server, page):
    load_river(page, server, shared / "danube", "1988-12-31")
    for title, _ in PAGES.values():
        goto(page, title)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    goto(page, "Scores")
    page.get_by_role("tab", name="Heat map").click()
    settle(page)
    expect(page.locator(".st-key-heat .ytick text")).to_have_count(31)
    for _ in range(2):  # the first click zooms in
        click_time(page, "heat", "1993-12-22")
        settle(page)
    expect(page.get_by_text("December 1993, ").first).to_be_visible()
    expect(page.get_by_role("heading", name="Root causes")).to_be_visible()


def test_a_deep_link_just_after_the_server_starts(page, tmp_path):
    with Server(tmp_path) as cold:
        page.goto(f"{cold.url}/root_causes")
        expect(page.locator(".st-key-shapley .bartext").first).to_be_visible()
        expect(page.get_by_test_id("stSidebarNavLink")).to_have_count(len(PAGES))
