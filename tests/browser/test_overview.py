"""Overview with the mouse: the hydrograph, its events, and the network's labels."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.canvas import canvas
from tests.browser.driver import goto, settle
from tests.browser.steps import click_pin, upload

# By the shapes that vis-network drew, and not by the room that was planned for them.
COLLISIONS = """({canvas}) => {
  const nodes = Object.values(canvas.network.body.nodes).filter((node) => node.options.label);
  const shapes = nodes.flatMap(({id, x, y, labelModule, options: {size}}) => [
    {id, ...labelModule.size},
    {id, left: x - size, top: y - size, width: 2 * size, height: 2 * size},
  ]);
  const touch = (a, b) =>
    a.left < b.left + b.width && b.left < a.left + a.width &&
    a.top < b.top + b.height && b.top < a.top + a.height;
  const pairs = shapes.flatMap((a) => shapes.filter((b) => a.id < b.id && touch(a, b)));
  return {count: nodes.length, touching: pairs.map(({id}) => id), scale: canvas.scale};
}"""


def query(page):
    return {name: value for name, (value,) in parse_qs(urlsplit(page.url).query).items()}


def test_the_hydrograph_is_whole_and_a_click_chooses_its_event_everywhere(page, server):
    page.goto(server)
    settle(page)
    expect(page.locator(".st-key-hydrograph")).to_be_in_viewport(ratio=1)
    day, title = "2024-10-09", "High flow from Raven Scar"
    number = page.locator('[class*="st-key-card_"]', has_text=title).inner_text().split(".")[0]
    for again in (number, "1", number):
        click_pin(page, again)
    expect(page.locator(".st-key-story")).to_contain_text(title)
    assert query(page)["day"] == day
    for other in ("Root causes", "Review"):
        goto(page, other)
        expect(page.get_by_text(title).first).to_be_visible()
        assert query(page)["day"] == day


def test_a_drag_narrows_the_period_and_a_button_brings_it_back(page, server):
    page.goto(server)
    settle(page)
    box = page.locator(".st-key-hydrograph").bounding_box()
    y = box["y"] + 0.6 * box["height"]
    page.mouse.move(box["x"] + 0.2 * box["width"], y)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], y, steps=8)
    page.mouse.up()
    settle(page)
    assert "2024-01-15" < query(page)["from"] < "2024-04-16" < query(page)["to"] < "2024-08-01"
    page.get_by_role("button", name="Whole period").click()
    expect(page.locator(".st-key-answer")).to_contain_text("1 January 2024 to 31 December 2024")


@pytest.mark.parametrize(
    ("river", "file", "gauges"), [("danube", "flows.csv", 31), ("oder", "series.csv", 7)]
)
def test_the_networks_labels_are_apart_and_readable(page, server, shared, river, file, gauges):
    page.goto(f"{server}/data")
    settle(page)
    upload(page, shared / river / file)
    expect(page.locator(".st-key-answer")).to_contain_text(file)
    goto(page, "Graph")
    upload(page, shared / river / "edges.csv")
    expect(page.locator(".st-key-answer")).to_contain_text(f"join {gauges} series")
    goto(page, "Overview")
    drawn = canvas(page).evaluate(COLLISIONS)
    assert (drawn["count"], drawn["touching"]) == (gauges, [])
    assert drawn["scale"] >= 0.85
