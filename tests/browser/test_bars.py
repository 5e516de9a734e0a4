"""The bars on Root causes, as they are drawn."""

from itertools import combinations

from playwright.sync_api import expect

from tests.browser.driver import settle

LABELS = """chart => [...chart.querySelectorAll('.bartext, .textpoint text, .ytick text')]
  .map((label) => label.getBoundingClientRect().toJSON()).filter((box) => box.width)"""


def overlap(a, b):
    return all(
        min(a[hi], b[hi]) > max(a[lo], b[lo]) for lo, hi in (("left", "right"), ("top", "bottom"))
    )


def test_no_labels_overlap_and_a_click_opens_a_branch(page, server):
    page.goto(f"{server}/root_causes?example=catchment&target=Heronmouth&day=2024-10-11")
    chart = page.locator(".js-plotly-plot").first
    chart.wait_for()
    for width in (1280, 480):
        page.set_viewport_size({"width": width, "height": 900})
        settle(page)
        boxes = chart.evaluate(LABELS)
        assert len(boxes) == 3 * 8
        assert not any(overlap(a, b) for a, b in combinations(boxes, 2))

    page.get_by_text("Sum by branch").click()
    expect(chart).to_contain_text("upstream of it")
    settle(page)
    chart.locator(".barlayer .point").first.click(force=True)
    expect(chart).to_contain_text("Everything else")
