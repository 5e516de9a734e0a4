"""Zooming into a long period of Scores, and back out."""

from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from tests.browser.driver import settle
from tests.browser.steps import click_time, press


def period_of(page):
    query = parse_qs(urlsplit(page.url).query)
    return query["from"][0], query["to"][0]


def test_a_click_and_a_drag_zoom_in_and_a_button_leads_back(page, server):
    whole = "2020-01-01", "2024-12-31"
    page.goto(f"{server}/scores?example=catchment&from={whole[0]}&to={whole[1]}")
    settle(page)
    expect(page.locator(".st-key-panels .annotation", has_text="▲1").first).to_be_visible()
    click_time(page, "panels", "2024-04-17")
    settle(page)
    season = period_of(page)
    assert "2024-02" < season[0] < "2024-04-17" < season[1] < "2024-07"

    box = page.locator(".st-key-panels .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 70, steps=5)
    page.mouse.up()
    settle(page)
    assert "2024-04" < period_of(page)[0] < "2024-04-17" < period_of(page)[1] < "2024-05"

    for earlier in (season, whole):
        press(page, "Zoom out")
        assert period_of(page) == earlier
    expect(page.get_by_role("button", name="Zoom out")).to_be_disabled()

    for _ in range(2):  # the second click is on one day
        click_time(page, "panels", "2024-04-17")
        settle(page)
    expect(page.get_by_role("heading", level=1)).to_have_text("Root causes")
    expect(page.get_by_text("On 17 April 2024, Heronmouth was")).to_be_visible()
