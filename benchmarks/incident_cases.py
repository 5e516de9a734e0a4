"""The labelled incidents of six systems, and variants of them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import shared

SYSTEMS = ("petshop", "boutique", "chamber", "lathe", "eastman", "trainticket")
ALL_METRICS = "petshop, all metrics"
MOST_QUIET = 40
METRICS = "{node} | *"


@dataclass(frozen=True, eq=False)
class Case:
    """`normal` and `incident` may hold further series, named as `METRICS` has it."""

    model: rca.Model
    normal: pd.DataFrame
    incident: pd.DataFrame
    target: str
    start: Any
    causes: Sequence[str]

    @property
    def at(self) -> slice:
        return slice(self.start, None)


@cache
def cases(system: str) -> list[Case]:
    """A system's labelled incidents."""
    if system in ("petshop", ALL_METRICS):
        return list(_petshop(further=system == ALL_METRICS))
    return list(_folder(shared(f"incidents/{system}")))


def _petshop(further: bool) -> Iterator[Case]:
    graph = rca.read_graph(shared("petshop/call_graph.csv"), reverse=True)
    everything, fitted = rca.read_series(shared("petshop/normal.csv")).frame, {}

    def modelling(frame: pd.DataFrame, metric: str) -> pd.DataFrame:
        frame = frame.rename(columns=lambda name: name.removesuffix(metric))
        return frame.reindex(columns=frame.columns.union(graph) if further else list(graph))

    for folder in sorted(shared("petshop/incidents").iterdir()):
        truth = json.loads((folder / "target.json").read_text())
        metric = " | {metric} | {agg}".format(**truth["target"])
        if metric not in fitted:
            normal = modelling(everything, metric)
            fitted[metric] = rca.fit(normal, graph, "auto"), normal
        incident = modelling(rca.read_series(folder / "metrics.csv").frame, metric)
        target, cause = truth["target"]["node"], truth["root_cause"]["node"]
        yield Case(*fitted[metric], incident, target, incident.index[2], [cause])


def _folder(folder: Path) -> Iterator[Case]:
    graph, fitted = rca.read_graph(folder / "edges.csv"), {}

    def table(path: Path) -> pd.DataFrame:
        return pd.read_csv(path, index_col=0, parse_dates=True).astype(float)

    for case in sorted((folder / "cases").iterdir()):
        path = case / "normal.csv" if (case / "normal.csv").exists() else folder / "normal.csv"
        if (content := hash(path.read_bytes())) not in fitted:
            normal = table(path)
            fitted[content] = rca.fit(normal, graph, "auto"), normal
        truth = json.loads((case / "truth.json").read_text())
        labels = truth["target"], pd.Timestamp(truth["start"]), truth["causes"]
        yield Case(*fitted[content], table(case / "incident.csv"), *labels)


def moved(some: Sequence[Case]) -> list[Case]:
    """With every level shifted since training, by a normal draw of 3 standard deviations."""
    rng, spreads = np.random.default_rng(0), {id(c.normal): c.normal for c in some}
    spreads = {key: normal.std().fillna(0) for key, normal in spreads.items()}
    shifts = (spreads[id(c.normal)].reindex(c.incident.columns, fill_value=0) for c in some)
    return [
        replace(c, incident=c.incident + shift * rng.normal(0, 3, len(shift)))
        for c, shift in zip(some, shifts, strict=True)
    ]


def with_before(some: Sequence[Case], rows: int) -> list[Case]:
    """With only this many rows before the fault."""
    return [
        replace(c, incident=c.incident[c.incident.index.get_loc(c.start) - rows :]) for c in some
    ]


def quiet(some: Sequence[Case]) -> list[Case]:
    """Stretches from the last 40% of each normal record, under a model of the first 60%."""
    found = []
    for case in {id(each.normal): each for each in some}.values():
        normal, split = case.normal, len(case.normal) * 3 // 5
        model = rca.fit(normal[:split], nx.DiGraph(list(case.model.graph.edges)), "auto")
        rows = min(len(case.incident), len(normal) // 5)
        before = min((case.incident.index < case.start).sum(), rows // 2)
        for last in range(len(normal), split + rows - 1, -rows)[:MOST_QUIET]:
            stretch = normal[last - rows : last]
            found.append(
                Case(model, normal[:split], stretch, case.target, stretch.index[before], ())
            )
    return found
