"""The automatic method's time beside the last release's, and how it grows with the data.

Each side runs in a process of its own, on the same simulated readings, through the public
interface alone. The release is taken from this repository's history.
"""

from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, peak_memory, print_table, river, timed
from benchmarks.release import LAST_RELEASE, run_at
from benchmarks.systems import simulated_river

ROWS, REPEATS = 32_000, 3
WORK = {
    "fit": '`fit(method="auto")`',
    "faults": "`find_faults`",
    "events": "`find_events`, given the faults",
    "suspects": "`suspect_sensors`, after `find_faults`",
    "attribute": "`attribute`, 1,000 rows at the outlet",
}


def system(rows: int, copies: int) -> tuple[pd.DataFrame, nx.DiGraph, str]:
    """The Danube's graph, or several copies of it that meet at the first one's outlet."""
    danube = river("danube")[1]
    graph = nx.union_all([danube] * copies, rename=["", *(f"{k}/" for k in range(1, copies))])
    graph.add_edges_from((f"{k}/Donau 01", "Donau 01") for k in range(1, copies))
    return simulated_river(graph, rows), graph, "Donau 01"


def tasks(frame: pd.DataFrame, graph: nx.DiGraph, outlet: str) -> Iterator[Callable[[], object]]:
    """The `WORK` in turn, on a new model, so that what is learnt on first use is timed too."""
    done: dict[str, Any] = {}
    yield lambda: done.update(model=rca.fit(frame, graph, "auto"))
    yield lambda: done.update(faults=done["model"].find_faults(frame))
    yield lambda: done["model"].find_events(frame, faults=done["faults"])
    yield lambda: done["model"].suspect_sensors(frame)
    yield lambda: done["model"].attribute(frame, outlet, frame.index[-1000:])


def measure(rows: int, copies: int) -> dict[str, list[float]]:
    """Each task's least time in seconds, and its peak memory over the data's size."""

    def seconds(task: Callable[[], object]) -> float:
        return timed(task)[1]

    for warm_up in tasks(*system(2000, 1)):
        warm_up()
    inputs = system(rows, copies)
    runs = [list(map(seconds, tasks(*inputs))) for _ in range(REPEATS)]
    peaks = [peak_memory(task) / 8 / inputs[0].size for task in tasks(*inputs)]
    return {name: [min(run[k] for run in runs), peaks[k]] for k, name in enumerate(WORK)}


def main() -> None:
    sizes, then, now = ((ROWS, 1), (10 * ROWS, 1), (ROWS, 10)), [], []
    for size in sizes:
        now.append(run_at(None, "benchmarks.automatic", "measure", *size))
        if size[1] == 1:
            then.append(run_at(LAST_RELEASE, "benchmarks.automatic", "measure", *size))

    def speeds(name: str) -> Iterator[str]:
        for old, new in zip(then, now, strict=False):
            yield f"{new[name][0]:.2f} s ({new[name][0] / old[name][0]:.2f} of the release's)"

    def growth(name: str) -> Iterator[str]:
        yield from (f"{larger[name][0] / now[0][name][0]:.1f}×" for larger in now[1:])
        yield " / ".join(f"{each[name][1]:.1f}×" for each in now)

    lengths = [f"{rows:,} rows" for rows in (ROWS, 10 * ROWS)]
    print_table(["Work", *lengths], ([label, *speeds(name)] for name, label in WORK.items()))
    print_table(
        ["Work", "Time at 10× the rows", "At 10× the nodes", "Peak memory, of the data"],
        ([label, *growth(name)] for name, label in WORK.items()),
    )


if __name__ == "__main__":
    print(hardware())
    main()
