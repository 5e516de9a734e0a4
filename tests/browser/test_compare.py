"""Choosing two periods on the timeline."""

from urllib.parse import parse_qs, urlsplit

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import settle
from tests.browser.steps import drag


def test_a_drag_chooses_each_period(page, server):
    page.goto(f"{server}/compare?example=confluence")
    settle(page)
    periods = {"after": ("2024-09-01", "2024-12-15"), "before": ("2022-09-01", "2022-12-15")}
    drag(page, "periods_", *periods["after"])
    page.locator(".st-key-drag_chooses").get_by_text("Earlier").click()
    settle(page)
    drag(page, "periods_", *periods["before"])

    query = parse_qs(urlsplit(page.url).query)
    for name, wanted in periods.items():
        chosen = pd.to_datetime(query[name][0].split(".."))
        assert abs(chosen - pd.to_datetime(wanted)).max() <= pd.Timedelta(days=5)
    expect(page.locator(".st-key-answer")).to_contain_text("The mean at Three Waters fell by")
