"""The report in a browser: offline, on paper, and from its button."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

import rca_core as rca
from rca_app.report import build_report
from rca_app.work.drawing import Drawing
from rca_app.work.workspace import Workspace
from tests.app.report.test_report import review, river
from tests.browser.driver import settle

MARKUP = "</script><img src=x><b>{{ 7 * 7 }}"
LETTER_HEIGHT = (11 * 25.4 - 2 * 14) / 25.4 * 96  # inside the margins, in pixels
OVERLAPS = """selector => {
  const boxes = [...document.querySelectorAll(selector)].map(e => e.getBoundingClientRect());
  return boxes.filter((a, i) => boxes.slice(0, i).some(b =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)).length;
}"""


def open_offline(page, path):
    requests = []
    page.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: requests.append(message.text))  # a blocked one is logged
    page.goto(path.as_uri())
    page.wait_for_selector("body.drawn")
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
    expect(page.locator(".chart .plot-container")).to_have_count(page.locator(".chart").count())


def show(page, workspace, folder):
    path = folder / "report.html"
    path.write_text(build_report(workspace), encoding="utf-8")
    open_offline(page, path)


def test_users_text_stays_text(page, tmp_path):
    name = "</script><img src=x>"
    typed = dict.fromkeys(("cause", "note", "reviewer"), MARKUP)
    workspace = replace(
        river(names=(name, "Middle", "Mouth")),
        title=MARKUP,
        credit=MARKUP,
        reviews=(review(420, node=name, **typed),),
    )
    show(page, workspace, tmp_path)
    expect(page.locator("img")).to_have_count(0)
    for selector in ("h1", ".review .typed", "#data .typed"):
        expect(page.locator(selector)).to_have_text(MARKUP)
    for selector in (".network text", "#event-1 .bars .ytick"):
        assert name in page.locator(selector).all_text_contents()


@pytest.mark.parametrize("geographic", [False, True])
def test_the_danube_fits_on_paper(page, tmp_path, shared, danube, geographic):
    frame, graph = danube
    drawing = Drawing.from_graph(graph)
    if geographic:
        stations = pd.read_csv(shared / "danube" / "stations.csv").itertuples()
        drawing = drawing.move({s.station: (s.longitude, -s.latitude) for s in stations})
    training = frame.index[0], pd.Timestamp("1988-12-31")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 900})  # A4 inside the margins
    show(page, Workspace("Danube", rca.Dataset(frame, (), {}), drawing, training), tmp_path)

    assert sorted(page.locator(".network text").all_text_contents()) == sorted(graph)
    for labels in (".network text", ".bars .bartext, .bars .ytick", "#timelines .infolayer > g"):
        assert page.evaluate(OVERLAPS, labels) == 0, labels
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    legends = [name.bounding_box() for name in page.locator("#timelines .legendtoggle").all()]
    frame = page.locator("#timelines .main-svg").first.bounding_box()
    assert legends
    assert max(box["x"] + box["width"] for box in legends) <= frame["x"] + frame["width"]
    for block in page.locator(".event, figure, .together").all():
        assert block.bounding_box()["height"] < LETTER_HEIGHT
        expect(block).to_have_css("break-inside", "avoid")


def test_the_button_downloads_the_picked_event(page, server, tmp_path):
    page.goto(f"{server}/review")
    settle(page)
    page.get_by_role("tab", name="Report").click()
    page.get_by_text("Events that I pick").click()
    settle(page)
    page.locator(".st-key-report_picked").get_by_role("combobox").click()
    option = page.get_by_role("option", name=re.compile("·")).first
    when, origin = option.inner_text().split(" · ")
    option.click()
    page.keyboard.press("Escape")
    expect(page.get_by_text("The report will hold 1 event.")).to_be_visible()
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the report").click()
    download.value.save_as(tmp_path / "report.html")
    open_offline(page, tmp_path / "report.html")
    expect(page.locator(".event h3")).to_contain_text([f"{origin}, {when}"])
    expect(page.locator(".event")).to_have_count(1)
