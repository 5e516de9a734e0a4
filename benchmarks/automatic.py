"""The automatic method's time beside the first release's, and how it grows with the data.

Each side runs in a process of its own, on the same simulated readings, through the public
interface alone. The release is taken from this repository's history.
"""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, peak_memory, print_table, river, timed
from benchmarks.systems import simulated_river

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "dec4c60"
ROWS = 32_000
WORK = {
    "fit": '`fit(method="auto")`',
    "suspects": "`suspect_sensors`",
    "attribute": "`attribute`, 1,000 rows at the outlet",
    "events": "`fit`, then `find_events` with its faults",
}


def system(rows: int, copies: int) -> tuple[pd.DataFrame, nx.DiGraph, str]:
    """The Danube's graph, or several copies of it that meet at the first one's outlet."""
    danube = river("danube")[1]
    graph = nx.union_all([danube] * copies, rename=["", *(f"{k}/" for k in range(1, copies))])
    graph.add_edges_from((f"{k}/Donau 01", "Donau 01") for k in range(1, copies))
    return simulated_river(graph, rows), graph, "Donau 01"


def tasks(frame: pd.DataFrame, graph: nx.DiGraph, outlet: str) -> dict[str, Callable[[], object]]:
    """Each starts with nothing left over from an earlier call."""
    fit = partial(rca.fit, frame, graph, "auto")
    model = fit()
    found: dict[str, Callable[[], object]] = {
        "fit": fit,
        "suspects": lambda: replace(model).suspect_sensors(frame),
        "attribute": lambda: replace(model).attribute(frame, outlet, frame.index[-1000:]),
    }
    if hasattr(model, "find_events"):
        found["events"] = lambda: fit().find_events(frame)
    return found


def seconds(task: Callable[[], object], repeats: int) -> float:
    """NaN if it is refused, as the first release did where a fitted memory would not fade."""
    try:
        return timed(task, repeats)[1]
    except rca.RcaError:
        return float("nan")


def measure(rows: int, copies: int, repeats: int) -> dict[str, list[float]]:
    """Seconds for each task, and on this side its peak memory over the data's size."""
    for warm_up in tasks(*system(2000, 1)).values():
        seconds(warm_up, 1)
    frame, graph, outlet = system(rows, copies)
    work = tasks(frame, graph, outlet)
    return {
        name: [
            seconds(task, repeats),
            peak_memory(task) / 8 / frame.size if "events" in work else 0,
        ]
        for name, task in work.items()
    }


def measured_in(folder: Path, rows: int, copies: int = 1) -> dict[str, list[float]]:
    """`measure`, with the library that is in this folder."""
    script = (
        f"import sys; sys.path.insert(0, {str(folder)!r}); import rca_core; sys.path.pop(0); "
        "import json; from benchmarks.automatic import measure; "
        f"print(json.dumps(measure({rows}, {copies}, {3 if rows * copies == ROWS else 1})))"
    )
    figures: dict[str, list[float]] = json.loads(
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT)
    )
    return figures


def unpack_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "rca_core"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        then = [measured_in(Path(folder), rows) for rows in (ROWS, 10 * ROWS)]
    now = [measured_in(ROOT, *size) for size in ((ROWS, 1), (10 * ROWS, 1), (ROWS, 10))]
    for figures in then:
        figures["events"] = [figures["fit"][0] + figures["suspects"][0]]

    def speeds(name: str) -> Iterator[str]:
        for old, new in zip(then, now, strict=False):
            yield f"{old[name][0]:.1f} s → {new[name][0]:.2f} s: {old[name][0] / new[name][0]:.1f}×"

    def growth(name: str) -> Iterator[str]:
        yield from (f"{larger[name][0] / now[0][name][0]:.1f}×" for larger in now[1:])
        yield " / ".join(f"{each[name][1]:.1f}×" for each in now)

    sizes = [f"{rows:,} rows" for rows in (ROWS, 10 * ROWS)]
    print_table(["Work", *sizes], ([label, *speeds(name)] for name, label in WORK.items()))
    print_table(
        ["Work", "Time at 10× the rows", "At 10× the nodes", "Peak memory, of the data"],
        ([label, *growth(name)] for name, label in WORK.items()),
    )


if __name__ == "__main__":
    print(hardware())
    main()
