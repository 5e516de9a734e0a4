"""The waits that matter most, and the server's peak memory, side by side with the last release."""

import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.browser import (
    HEADWATER,
    day_change,
    first_chart,
    new_page,
    page_change,
    save,
    target_change,
)
from benchmarks.measure import hardware, print_table, river
from benchmarks.release import LAST_RELEASE, ROOT, checkout, run_at
from benchmarks.systems import simulated_network, simulated_river
from tests.browser.driver import ARRIVING, Server, settle

RECORDS = {
    "paper": ("31 × 64,000", 3),
    "auto": ("31 × 64,000, automatic", 3),
    "large": ("100 × 350,000", 1),
}
"""Each record's title, and how many times each side is run on it."""
GAUGES = ["Donau 07", "Donau 04", "Inn 13", "Donau 02", "Donau 03"]
LARGE_GAUGES = ["gauge 050", "gauge 010", "gauge 002", "gauge 020", "gauge 001"]
FINISHED = """arriving =>
  document.querySelector('[data-test-script-state="notRunning"]')
  && !document.querySelector(arriving)"""
Figures = dict[str, float]


def save_record(name: str, home: str) -> str:
    """Save a record as work, and return its token. The last release runs this, so both read it."""
    if name == "large":
        return save(home, *simulated_network(100, 350_000))
    graph = river("danube")[1]
    return save(home, simulated_river(graph, 64_000), graph, name)


@contextmanager
def visit(code: Path, home: Path) -> Iterator[tuple[Page, Server]]:
    """A new browser, and a server of this code that has only just started."""
    server = Server(home, command=HEADWATER, cwd=code, env={"PYTHONPATH": str(code)})
    with sync_playwright() as playwright, redirect_stdout(StringIO()), server:
        yield new_page(playwright), server


def peak_megabytes(server: Server) -> float:
    """The most memory that the server has held, as Linux counts it."""
    assert server.process
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def opening(page: Page, link: str) -> tuple[float, float]:
    """The seconds until the first chart, and until the events are on the page too."""
    start = time.perf_counter()
    chart = first_chart(page, link)
    page.wait_for_function(FINISHED, arg=ARRIVING, polling=20)
    return chart, time.perf_counter() - start


def measure(code: Path, saved: Path, token: str, targets: list[str]) -> Figures:
    """One side's figures, on a copy of the saved work."""
    with tempfile.TemporaryDirectory() as folder:
        home, found = Path(shutil.copytree(saved, Path(folder, "home"))), {}
        with visit(code, home) as (page, server):
            found["First chart"], found["Events"] = opening(page, f"{server.url}/?work={token}")
            settle(page)
            page_change(page, "Root causes")
            found["Change of day"] = statistics.median(day_change(page) for _ in range(7))
            found["Change of target"] = statistics.median(target_change(page, n) for n in targets)
            found["Peak memory"] = peak_megabytes(server)
        with visit(code, home) as (page, server):
            found["Events, after a restart"] = opening(page, f"{server.url}/?work={token}")[1]
    return found


def rows(name: str, released: Path) -> Iterator[list[str]]:
    """The medians of each side, which take turns so that both meet the same machine."""
    (title, repeats), targets = RECORDS[name], LARGE_GAUGES if name == "large" else GAUGES
    with tempfile.TemporaryDirectory() as saved:
        token = run_at(LAST_RELEASE, "benchmarks.waits", "save_record", name, saved)
        runs = [
            [measure(code, Path(saved), token, targets) for code in (released, ROOT)]
            for _ in range(repeats)
        ]
    for figure in runs[0][0]:
        old, new = (statistics.median(run[side][figure] for run in runs) for side in (0, 1))
        form = "{:,.0f} MB" if figure == "Peak memory" else "{:.2f} s"
        yield [title, figure, form.format(old), form.format(new), f"{old / new:.2f}"]


def main(names: tuple[str, ...] = tuple(RECORDS)) -> None:
    with checkout(LAST_RELEASE) as released:
        header = ["Record", "In Chromium", f"`{LAST_RELEASE}`", "Now", "Ratio"]
        print_table(header, (row for name in names for row in rows(name, released)))


if __name__ == "__main__":
    print(hardware())
    main(tuple(sys.argv[1:] or RECORDS))
