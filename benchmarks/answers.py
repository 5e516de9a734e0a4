"""What a change does to the answers on the real data: `python -m benchmarks.answers REVISION`.

A refactoring should leave every cell at 100%. Any other change should move only what it meant to.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import print_table, shared
from benchmarks.release import LAST_RELEASE, run_at

RECORDS = {
    "danube/flows.csv": "danube",
    "ribble/flows.csv": "ribble",
    "oder/series.csv": "oder",
    "campaspe/series.csv": "campaspe",
    **{f"logan/{variable}/series.csv": "logan" for variable in ("stage", "temp", "cond")},
}
QUESTIONS = ("lags", "scores", "bars", "faults", "events", "checks", "suggested")
Answers = dict[str, list[str]]


def answers_of(frame: pd.DataFrame, graph: nx.DiGraph, method: str) -> Answers:
    """Each question's answer as lines of text, from a model of the record's first half."""

    def rounded(table: pd.DataFrame) -> list[str]:
        return [f"{k} {value:.4g}" for k, value in enumerate(np.ravel(table))]

    def rows(table: pd.DataFrame, *columns: str) -> list[str]:
        return [str(row) for row in table[list(columns)].itertuples(index=False, name=None)]

    model = rca.fit(frame.iloc[: len(frame) // 2], graph, method)
    outlet = max(graph, key=lambda node: len(nx.ancestors(graph, node)))
    peaks = frame[outlet].nlargest(5).index.sort_values()
    faults, spans = model.find_faults(frame), ("node", "kind", "start", "end")
    suggested = rca.suggest_graph(frame) if method == "auto" else nx.DiGraph()
    return {
        "lags": [str(edge) for edge in model.graph.edges(data="lags")],
        "scores": rounded(model.score(frame).conditional_z.iloc[::50]),
        "bars": rounded(model.attribute(frame, outlet, peaks).shapley),
        "faults": rows(faults, *spans, "sure"),
        "events": rows(model.find_events(frame, faults=faults), *spans, "alone"),
        "checks": rows(model.check(frame), "check", "verdict"),
        "suggested": [str(edge) for edge in suggested.edges(data="lag")],
    }


def record() -> dict[str, Answers]:
    """The answers for every real record, under both methods."""
    found = {}
    for path, river in RECORDS.items():
        frame = rca.read_series(shared(path)).frame
        graph = rca.read_graph(shared(f"{river}/edges.csv"))
        for method in ("paper", "auto"):
            found[f"{path.rpartition('/')[0]}, {method}"] = answers_of(frame, graph, method)
    return found


def compared(old: Answers, new: Answers) -> Iterator[str]:
    """For each question, the share of lines that are the same, and their count if that changed."""
    for question in QUESTIONS:
        before, after = Counter(old[question]), Counter(new[question])
        most = max(before.total(), after.total())
        counts = f" ({before.total()} → {after.total()})" * (before.total() != after.total())
        yield f"{int(100 * (before & after).total() / most)}%{counts}" if most else ""


def main(revision: str = LAST_RELEASE) -> None:
    old, new = (run_at(each, "benchmarks.answers", "record") for each in (revision, None))
    print_table(["Record", *QUESTIONS], ([name, *compared(old[name], new[name])] for name in new))


if __name__ == "__main__":
    main(*sys.argv[1:2])
