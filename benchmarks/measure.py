"""What the benchmarks share: the real data, a stopwatch, and tables."""

import os
import platform
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import networkx as nx
import pandas as pd

import rca_core as rca

T = TypeVar("T")
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared(path: str) -> Path:
    """A file or folder of the real data, which is kept beside the checkout."""
    if not (SHARED / path).exists():
        sys.exit(f"This benchmark needs ../shared/data/{path}.")
    return SHARED / path


def river(name: str) -> tuple[pd.DataFrame, nx.DiGraph]:
    """A real river's flows and graph."""
    flows, edges = shared(f"{name}/flows.csv"), shared(f"{name}/edges.csv")
    return rca.read_series(flows).frame, rca.read_graph(edges)


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result of `work`, and the median of its times in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, sorted(seconds)[repeats // 2]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def hardware() -> str:
    """The machine, in a line."""
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def peak_memory(work: Callable[[], object]) -> int:
    """The most bytes that `work` holds at once, its result included."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
