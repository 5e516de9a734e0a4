"""Follow the tutorial in Chromium, and remake the manual's pictures on the way."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.driver import ROOT, Server, goto, settle
from tests.browser.steps import choose, click_pin, download, open_tab, press, set_date

FILES = ROOT / "data" / "confluence"
PICTURES = Path(__file__).parent / "pictures"


class Reader:
    """Does only what can be done by hand, and notes in `used` the words that it went by."""

    def __init__(self, page: Page) -> None:
        self.page, self.used = page, list[str]()

    def word(self, words: str) -> str:
        self.used.append(words)
        return words

    def upload(self, name: str) -> None:
        box = self.page.get_by_test_id("stFileUploaderDropzone").filter(visible=True)
        with self.page.expect_file_chooser() as chooser:
            box.get_by_role("button", name=self.word("Upload"), exact=True).click()
        chooser.value.set_files(FILES / name)
        settle(self.page)


def tutorial(reader: Reader, url: str, folder: Path) -> Iterator[str]:
    """Take each step of tutorial.md, and yield its picture's name, or "" if it has none."""
    page, word = reader.page, reader.word
    page.goto(url)
    settle(page)
    goto(page, word("Data"))
    reader.upload("series.csv")
    choose(page, word("What unit are these readings in?"), word("m³/s"))
    page.get_by_text(word("Train until")).wait_for()
    set_date(page, "training_end", word("2023-12-31"))
    yield ""
    goto(page, word("Graph"))
    page.get_by_text(word("Import a graph"), exact=True).wait_for()
    reader.upload("edges.csv")
    yield "graph"
    goto(page, word("Overview"))
    click_pin(page, word("3"))
    yield "events"
    press(page, word("Root causes"))
    yield "causes"
    page.get_by_text(word("What if"), exact=True).click()
    settle(page)
    yield ""
    goto(page, word("Review"))
    open_tab(page, word("Faults"))
    yield "fault"
    page.get_by_role("textbox", name=word("Reviewer")).fill("Ann Reader")
    press(page, word("Accept"))
    open_tab(page, word("Cleaned record"))
    yield ""
    open_tab(page, word("Report"))
    download(page, word("Download the report"), folder / "report.html")
    yield ""


def main() -> None:
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as tool:
        browser = tool.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(90_000)

        def take(name: str) -> None:
            page.mouse.move(0, 0)
            page.wait_for_timeout(1000)
            page.screenshot(path=PICTURES / f"{name}.png")

        page.goto(server.url)
        settle(page)
        take("overview")
        for step in filter(None, tutorial(Reader(page), server.url, Path(home))):
            take(step)


if __name__ == "__main__":
    main()
