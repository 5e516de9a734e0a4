"""An engineer brings a service's metrics and call graph, and looks for an incident's cause."""

import json

from playwright.sync_api import expect

from tests.browser.driver import goto, settle
from tests.browser.steps import choose, press, upload


def test_from_petshops_files_to_its_root_cause(shared, server, page):
    folder = shared / "petshop"
    cause = json.loads((folder / "incidents/test_0/target.json").read_text())["root_cause"]["node"]
    page.goto(f"{server}/data")
    settle(page)
    upload(page, folder / "normal.csv", folder / "incidents/test_0/metrics.csv")
    goto(page, "Graph")
    upload(page, folder / "call_graph.csv")
    choose(page, "Metric", "latency | Average")
    page.get_by_text("they run from caller to callee").click()
    press(page, "Use this metric")
    press(page, "Use this graph")
    page.get_by_role("radio", name="Automatic").click()
    settle(page)
    for title, key in (("Overview", "answer"), ("Root causes", "answer_incident")):
        goto(page, title)
        text = page.locator(f".st-key-{key}").inner_text().replace("\u2060", "")
        assert f"began at {cause}" in text or f"origin is {cause}" in text
    goto(page, "Review")
    expect(page.locator(".st-key-ranking .barlayer .point")).to_have_count(4)
