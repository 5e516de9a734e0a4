"""Time and memory at ten years of 15-minute data, and at a tenth of that."""

from collections.abc import Callable, Iterator
from functools import partial

import networkx as nx
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, peak_memory, print_table, timed
from benchmarks.systems import simulated_network


def fit_and_score(frame: pd.DataFrame, graph: nx.DiGraph) -> object:
    """Every score, since those in nats are only worked out when asked for."""
    scores = rca.fit(frame, graph).score(frame)
    return scores, scores.conditional, scores.unconditional, scores.joint


def rows() -> Iterator[list[str]]:
    fit_and_score(*simulated_network(3, 100))
    for length in (35_000, 350_000):
        frame, graph = simulated_network(100, length)
        yield row(
            f"Fit and score 100 series × {length:,} rows",
            partial(fit_and_score, frame, graph),
            frame,
        )
    for length in (35_000, 350_000):
        frame, graph = simulated_network(9, length)
        work = partial(rca.fit(frame, graph).attribute, frame, "gauge 000")
        yield row(f"Attribute 9 nodes × {length:,} rows", work, frame)


def row(label: str, work: Callable[[], object], frame: pd.DataFrame) -> list[str]:
    seconds, peak = timed(work)[1], peak_memory(work)
    return [label, f"{seconds:.2f} s", f"{peak / 1e6:,.0f} MB", f"{peak / (8 * frame.size):.1f}×"]


def main() -> None:
    print_table(["Simulated", "Time", "Peak memory allocated", "Of the data"], rows())


if __name__ == "__main__":
    print(hardware())
    main()
