"""The Environment Agency tab, with the service replaced by a server on loopback."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.canvas import drawn_edges
from tests.browser.driver import Server, goto, settle
from tests.browser.steps import choose, press
from tests.replay_server import ReplayServer, readings

ODD_NAME = "<img src=x> **Mill** $x$"


@pytest.fixture
def service():
    with ReplayServer() as server:
        yield server


@pytest.fixture
def tab(page, service, tmp_path):
    with Server(tmp_path, env={"HEADWATER_EA_URL": service.url}) as app:
        page.goto(f"{app.url}/data")
        page.get_by_role("tab", name="Environment Agency").click()
        settle(page)
        yield page


def pick(page, text, option):
    page.get_by_role("textbox", name="Station name").fill(text)
    press(page, "Search")
    page.get_by_role("combobox", name="Stations to load").click()
    page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")
    settle(page)


def test_search_pick_load_and_fail(tab, service):
    days = pd.date_range(end=pd.Timestamp.today().normalize(), periods=60)
    flows = readings(pd.Series(range(60), days, dtype=float))
    service.add("mill", ODD_NAME, flows)
    service.add("weir", "Weir", flows, riverName="Dee")
    service.add("pond", "Pond", [])
    assert not service.requests

    pick(tab, "mill", ODD_NAME)
    pick(tab, "weir", "Weir (Dee)")
    press(tab, "Load daily flows")
    answer = tab.locator(".st-key-answer")
    expect(answer).to_contain_text(f"{ODD_NAME} and Weir: 2 series, 60 rows")
    expect(tab.get_by_test_id("stSidebar")).to_contain_text("Open Government Licence")
    expect(tab.locator("img[src=x]")).to_have_count(0)

    tab.get_by_role("tab", name="Environment Agency").click()
    pick(tab, "pond", "Pond")
    press(tab, "Load daily flows")
    error = tab.get_by_test_id("stAlertContentError")
    expect(error).to_contain_text("Pond")
    service.stop()
    press(tab, "Load the paper's four gauges")
    expect(error).to_contain_text("Check that this computer is online")
    expect(answer).to_contain_text("2 series, 60 rows")


def test_picks_outlast_a_namesake_and_a_change_of_page(tab, service):
    days = pd.date_range(end=pd.Timestamp.today().normalize(), periods=60)
    for notation in ("upper", "lower"):
        service.add(notation, ["Mill", notation], readings(pd.Series(1.0, days)))
    pick(tab, "upper", "Mill")
    pick(tab, "lower", "Mill · lower")
    goto(tab, "Graph")
    goto(tab, "Data")
    tab.get_by_role("tab", name="Environment Agency").click()
    press(tab, "Load daily flows")
    expect(tab.locator(".st-key-answer")).to_contain_text("Mill (upper) and Mill (lower): 2 series")


def test_the_papers_gauges(ribble, tab, service):
    service.add_paper(ribble[0])
    press(tab, "Load the paper's four gauges")
    expect(tab.locator(".st-key-answer")).to_contain_text("4 series, 3,377 rows")
    expect(tab.get_by_text("the 3,287 rows shaded")).to_be_visible()
    goto(tab, "Graph")
    tributaries = ("Hodder Place", "Henthorn", "Whalley Weir")
    assert drawn_edges(tab) == {(name, "New Jumbles Rock") for name in tributaries}
    goto(tab, "Scores")
    choose(tab, "Node", "New Jumbles Rock")
    expect(tab.get_by_text("16 March 2019: |z| = 9.58, and 2.39 given upstream")).to_be_visible()
