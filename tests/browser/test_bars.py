"""The charts on Root causes, as they are drawn."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.browser.driver import settle

LABELS = """chart => [...chart.querySelectorAll('.bartext, .textpoint text, .ytick text')]
  .map((label) => label.getBoundingClientRect().toJSON()).filter((box) => box.width)"""


IN_A_LAYER = """(plot, [part, time]) => {
  const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
  const layer = plot._fullData.find((trace) => trace.customdata?.[0] === part);
  const row = [...layer.x].indexOf(Date.parse(time)), middle = layer.base[row] + layer.y[row] / 2;
  return [box.x + xaxis._offset + xaxis.d2p(time), box.y + yaxis._offset + yaxis.d2p(middle)];
}"""
STORM = "example=catchment&target=Heronmouth&day=2024-10-11"


def overlap(a, b):
    return all(
        min(a[hi], b[hi]) > max(a[lo], b[lo]) for lo, hi in (("left", "right"), ("top", "bottom"))
    )


@pytest.mark.parametrize(("query", "columns"), [(STORM, 2), ("example=web_service", 3)])
def test_no_labels_overlap(page, server, query, columns):
    page.goto(f"{server}/root_causes?{query}")
    chart = page.locator(".st-key-shapley .js-plotly-plot")
    chart.wait_for()
    for width in (1280, 480):
        page.set_viewport_size({"width": width, "height": 900})
        settle(page)
        boxes = chart.evaluate(LABELS)
        assert len(boxes) == columns * 8
        assert not any(overlap(a, b) for a, b in combinations(boxes, 2))


def test_a_click_on_a_bar_opens_its_branch(page, server):
    page.goto(f"{server}/root_causes?{STORM}")
    page.get_by_text("Sum by branch").click()
    chart = page.locator('[class*="st-key-branches_"] .js-plotly-plot')
    expect(chart).to_contain_text("upstream of it")
    settle(page)
    chart.locator(".barlayer .point").first.click(force=True)
    settle(page)
    expect(chart).to_contain_text("Everything else")


def test_a_click_on_a_layer_opens_its_branch_and_the_keyboard_leads_back(page, server):
    page.goto(f"{server}/root_causes?example=catchment&target=Heronmouth&day=2024-03-27")
    settle(page)
    chart = page.locator('[class*="st-key-stack_"] .js-plotly-plot')
    for _ in range(2):  # the same click must work again
        expect(chart).not_to_contain_text("Otter Meet")
        page.mouse.click(*chart.evaluate(IN_A_LAYER, ["Kingfisher Weir", "2024-03-27"]), delay=100)
        expect(page.get_by_text("Kingfisher Weir is open")).to_be_visible()
        settle(page)
        expect(chart).to_contain_text("Otter Meet")
        page.get_by_role("button", name="Back to the whole river").press("Enter")
        settle(page)
