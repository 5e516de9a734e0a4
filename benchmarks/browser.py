"""How long a person waits, from a click in Chromium until its result is drawn."""

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd
from playwright.sync_api import Page, Playwright, sync_playwright

import rca_core as rca
from benchmarks.measure import hardware, print_table, river
from benchmarks.systems import simulated_network
from rca_app.ui.navigation import PAGES
from rca_app.work import autosave
from rca_app.work.drawing import Drawing
from rca_app.work.settings import Settings
from rca_app.work.workspace import Workspace, default_training
from tests.browser.driver import STREAMLIT, Server, settle

STOPWATCH = (Path(__file__).parent / "stopwatch.js").read_text(encoding="utf-8")
READING = 3
"""Seconds spent on the first page, in which the browser prepares the other pages' charts."""
HEADWATER = (sys.executable, "-c", "from rca_app.commands.cli import main; main()", "--no-browser")


CHART_IS_DRAWN = """() => [...document.querySelectorAll('[data-testid="stMain"] *')].some(
  (node) => node.matches(".js-plotly-plot .trace") || node.shadowRoot?.querySelector("canvas"))"""


def save(home: str, frame: pd.DataFrame, graph: nx.DiGraph, method: str = "paper") -> str:
    """Save this data as work in a folder, and return its token."""
    os.environ["HEADWATER_HOME"], token = home, autosave.new_token()
    inputs = rca.Dataset(frame), Drawing.from_graph(graph), default_training(frame.index)
    autosave.save(token, Workspace("Benchmark", *inputs, Settings(method)))
    return token


def new_page(playwright: Playwright) -> Page:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.set_default_timeout(180_000)
    return page


@contextmanager
def dashboard(
    frame: pd.DataFrame, graph: nx.DiGraph, method: str = "paper", command: Any = HEADWATER
) -> Iterator[tuple[Page, str]]:
    """A new browser, and the link to this data on a server that has only just started."""
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        token, page = save(home, frame, graph, method), new_page(playwright)
        with Server(home, command=None if command is STREAMLIT else command) as server:
            yield page, f"{server.url}/?work={token}"


def first_chart(page: Page, link: str) -> float:
    start = time.perf_counter()
    page.goto(link, wait_until="commit")
    page.wait_for_function(CHART_IS_DRAWN, polling=20)
    return time.perf_counter() - start


def wait(page: Page, act: Callable[[], object]) -> float:
    page.evaluate(STOPWATCH)
    act()
    seconds = float(page.evaluate("window.stopwatch"))
    settle(page)
    return seconds


def page_change(page: Page, title: str) -> float:
    return wait(page, page.get_by_test_id("stSidebarNavLink").filter(has_text=title).click)


def target_change(page: Page, node: str) -> float:
    box = page.get_by_role("combobox", name="Target")
    box.click()
    box.fill(node)
    return wait(page, page.get_by_role("option", name=node, exact=True).click)


def day_change(page: Page) -> float:
    return wait(page, page.locator(".st-key-step_earlier button:visible").click)


def threshold_change(page: Page) -> float:
    page.get_by_role("slider").first.focus()
    return wait(page, partial(page.keyboard.press, "ArrowRight"))


def measure(page: Page, link: str, targets: list[str]) -> dict[str, str]:
    times = {"First chart after a cold start": f"{first_chart(page, link):.2f} s"}
    page.wait_for_timeout(READING * 1000)
    settle(page)
    titles = [title for title, _ in PAGES.values()]
    titles = [*titles[1:], titles[0]]
    first, again = ([page_change(page, title) for title in titles] for _ in range(2))
    for title, once, twice in zip(titles, first, again, strict=True):
        times[f"Open {title}: first time / again"] = f"{once:.2f} / {twice:.2f} s"

    def record(name: str, waits: Iterable[float]) -> None:
        times[name] = f"{statistics.median(waits):.2f} s"

    page_change(page, "Scores")
    record("Change the threshold on Scores", (threshold_change(page) for _ in range(3)))
    page_change(page, "Root causes")
    record("Change the target", (target_change(page, node) for node in targets))
    record("Change the day", (day_change(page) for _ in range(5)))
    record("Change the threshold on Root causes", (threshold_change(page) for _ in range(3)))
    return times


def main() -> None:
    danube, gauges = river("danube"), ["Donau 07", "Donau 04", "Inn 13", "Donau 02", "Donau 01"]
    columns = {}
    for title, method in (("Danube", "paper"), ("Danube, automatic", "auto")):
        with dashboard(*danube, method) as (page, link):
            columns[title] = measure(page, link, gauges)
    with dashboard(*simulated_network(100, 350_000)) as (page, link):
        gauges = ["gauge 050", "gauge 010", "gauge 000"]
        columns["100 × 350,000 (simulated)"] = measure(page, link, gauges)
    rows = [[name, *(times[name] for times in columns.values())] for name in columns["Danube"]]
    with dashboard(*danube, command=STREAMLIT) as (page, link):
        seconds = first_chart(page, link)
    rows.insert(1, ["The same with `streamlit run app.py`", f"{seconds:.2f} s", "", ""])
    print_table(["In Chromium", *columns], rows)


if __name__ == "__main__":
    print(hardware())
    main()
