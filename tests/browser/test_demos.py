"""The guided story, the replay and the map, as a presenter uses them."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from rca_app.ui.navigation import PAGES
from rca_app.work.examples import catalogue
from tests.browser.canvas import canvas, click_node
from tests.browser.driver import goto, settle
from tests.browser.steps import load_river, press

BOXES = "root => Object.fromEntries([...root.canvas.boxes].map(([id, b]) => [id.slice(5), b]))"
IS_CALM = """({canvas}, name) =>
  canvas.nodes.get(`node:${name}`).color.background === canvas.theme.calm"""


def test_the_story_leads_through_its_pages(page, server):
    story = catalogue()[0].story
    page.goto(server)
    settle(page)
    press(page, "Take the guided tour")
    banner = page.locator(".st-key-tour_banner")
    for number, step in enumerate(story):
        if number:
            banner.get_by_role("button", name="Next").click()
            settle(page)
        expect(banner).to_contain_text(step.title)
        expect(page.get_by_role("heading", level=1)).to_have_text(PAGES[step.page][0])
        if step.page != "overview":
            expect(page.locator(".st-key-answer")).to_contain_text(step.target)
    banner.get_by_role("button", name="Back").click()
    expect(page.locator(".st-key-answer")).to_contain_text("came down through Stillmere Dam")
    settle(page)
    banner.get_by_role("button", name="End").click()
    expect(banner).to_have_count(0)


def test_a_replay_plays_and_scrubs_without_the_server(page, server):
    sent = []

    def record(message):
        sent.append(message)

    page.on("websocket", lambda socket: socket.on("framesent", record))
    page.goto(server)
    settle(page)
    page.get_by_text("Replay", exact=True).click()
    settle(page)
    before, clock = len(sent), page.locator(".player .clock")
    expect(clock).to_have_text("22 April 2024")  # four days after the release ends
    page.get_by_role("button", name="Play", exact=True).click()
    page.get_by_role("button", name="Pause", exact=True).click()
    for frame, day, calm in (("0", "12 April 2024", True), ("5", "17 April 2024", False)):
        page.get_by_label("Time shown").fill(frame)
        expect(clock).to_have_text(day)
        assert canvas(page).evaluate(IS_CALM, "Stillmere Dam") == calm
    assert len(sent) == before
    page.get_by_label("Time shown").fill("6")
    click_node(page, "Fern Mill")
    expect(page.get_by_text("On 18 April 2024, Fern Mill")).to_be_visible()


def test_an_example_offers_its_stations_and_undo_takes_them_back(page, server):
    page.goto(f"{server}/graph")
    settle(page)
    layered = canvas(page).evaluate(BOXES)
    page.get_by_text("Lay out as on a map").click()
    press(page, "Use this example's stations")
    assert canvas(page).evaluate(BOXES) != layered
    press(page, "Undo")
    assert canvas(page).evaluate(BOXES) == layered


def test_the_danube_map_keeps_its_shape_and_its_labels_apart(page, server, shared):
    file = shared / "danube" / "stations.csv"
    load_river(page, server, shared / "danube", "1988-12-31")
    page.locator(".st-key-stations-upload input").set_input_files(file)
    settle(page)
    goto(page, "Overview")
    stations = pd.read_csv(file, index_col="station")
    boxes = pd.DataFrame(canvas(page).evaluate(BOXES)).T.loc[stations.index]
    x, y, half, above, below = (
        boxes[key].to_numpy(float) for key in ("x", "y", "half", "above", "below")
    )
    across = np.abs(x - x[:, None]) < half + half[:, None]
    reaches = (y - above)[:, None] < y + below
    assert (across & reaches & reaches.T).sum() == len(boxes)  # each only with itself
    east = stations.longitude * np.cos(np.radians(stations.latitude.mean()))
    scales = np.polyfit(east, x, 1)[0], np.polyfit(-stations.latitude, y, 1)[0]
    assert 0.93 < scales[0] / scales[1] < 1.07
