"""Follow the tutorial in Chromium, and remake the manual's pictures on the way."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.driver import ROOT, Server, goto, settle
from tests.browser.steps import download, open_tab, press, set_date, upload

FILES = ROOT / "data" / "confluence"
PICTURES = Path(__file__).parent / "pictures"


def tutorial(page: Page, url: str, folder: Path) -> Iterator[str]:
    """Take each step of tutorial.md, and yield its name. The report is saved in `folder`."""
    page.goto(f"{url}/data")
    settle(page)
    upload(page, FILES / "series.csv")
    set_date(page, "training_end", "2023-12-31")
    goto(page, "Graph")
    upload(page, FILES / "edges.csv")
    yield "graph"
    goto(page, "Overview")
    press(page, "Switch to Automatic")
    yield "events"
    button = page.get_by_role("button", name="Root causes")
    cards = page.get_by_test_id("stVerticalBlock").filter(has=button)
    cards.filter(has_text="from Swanmere Dam").last.locator(button).click()
    settle(page)
    yield "causes"
    goto(page, "Review")
    open_tab(page, "Faults")
    yield "fault"
    open_tab(page, "Report")
    download(page, "Download the report", folder / "report.html")


def main() -> None:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as tool:
        browser = tool.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(90_000)
        for step in tutorial(page, server.url, Path(home)):
            page.mouse.move(0, 0)
            page.wait_for_timeout(1000)
            page.screenshot(path=PICTURES / f"{step}.png")


if __name__ == "__main__":
    main()
