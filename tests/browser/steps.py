"""Things that a user does on the pages."""

from contextlib import suppress
from itertools import count

from playwright.sync_api import TimeoutError as PlaywrightTimeout

from tests.browser.driver import goto, settle


def text_file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def upload(page, *files):
    """Choose files, and wait until the server has them all: the page looks idle meanwhile."""
    arrived = count(1)

    def is_last(response):
        sent = response.request.method == "PUT" and "/upload_file/" in response.url
        return sent and next(arrived) == len(files)

    with page.expect_response(is_last):
        page.get_by_test_id("stFileUploaderDropzoneInput").first.set_input_files(files)
    settle(page)


def choose(page, label, option):
    """Pick from a select box."""
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    settle(page)


def set_date(page, key, date):
    """Type a date into the input with this widget key."""
    page.locator(f".st-key-{key}").get_by_role("spinbutton").first.click()
    page.keyboard.type(date.replace("-", ""))
    page.keyboard.press("Enter")
    page.get_by_role("heading", level=1).click()
    settle(page)


def edit_cell(page, table, depth):
    """Open the middle cell `depth` pixels down a table, and return its editor.

    The table is a canvas that says nothing when it is ready, so a click may come too soon.
    """
    editor = page.locator("#portal textarea")
    for _ in range(5):
        table.scroll_into_view_if_needed()
        box = table.bounding_box()
        page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + depth, steps=3)
        page.mouse.dblclick(x, y, delay=100)
        with suppress(PlaywrightTimeout):
            editor.wait_for(timeout=3000)
            break
    return editor


def click_time(page, key, time):
    """Click a chart where its time axis shows `time`."""
    plot = page.locator(f".st-key-{key} .js-plotly-plot")
    plot.scroll_into_view_if_needed()
    x, y = plot.evaluate(
        """(plot, time) => {
          const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
          const x = box.x + xaxis._offset + xaxis.d2p(time);
          return [x, box.y + yaxis._offset + yaxis._length / 3];
        }""",
        time,
    )
    page.mouse.move(x - 30, y)  # click while still moving, as people do
    page.mouse.click(x, y, delay=100)


def load_river(page, server, folder, until):
    """Upload a river's flows and edges, and choose its training period."""
    page.goto(f"{server}/data")
    settle(page)
    upload(page, folder / "flows.csv")
    set_date(page, "training_end", until)
    goto(page, "Graph")
    upload(page, folder / "edges.csv")


def download(page, button, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    started.value.save_as(path)
    return path


def click_pin(page, number):
    """Click an event's number above the Overview's hydrograph."""
    label = page.locator(f'.st-key-hydrograph .textpoint text[data-unformatted="{number}"]')
    label.scroll_into_view_if_needed()
    box = label.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x - 30, y)
    page.mouse.click(x, y, delay=100)
    settle(page)


def drag(page, key, start, end):
    """Drag across a chart, whose key starts so, from one time to another."""
    plot = page.locator(f"[class*=st-key-{key}] .js-plotly-plot")
    plot.scroll_into_view_if_needed()
    left, right, y = plot.evaluate(
        """(plot, times) => {
          const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
          const xs = times.map((time) => box.x + xaxis._offset + xaxis.d2p(time));
          return [...xs, box.y + yaxis._offset + yaxis._length / 2];
        }""",
        [start, end],
    )
    page.mouse.move(left, y)
    page.mouse.down()
    page.mouse.move(right, y, steps=5)
    page.mouse.up()
    settle(page)
