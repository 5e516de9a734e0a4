"""The ranking of an incident's causes on four labelled systems, beside simpler methods."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from math import comb
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import print_table, shared
from rca_core.diagnosis.incidents import Incident, examine, investigate
from rca_core.diagnosis.incidents.ranking import rank
from rca_core.diagnosis.incidents.scene import set_scene
from rca_core.diagnosis.incidents.thresholds import IncidentThresholds
from rca_core.graph import lineage

SYSTEMS = ("petshop", "boutique", "chamber", "lathe")
GRID = list(product((0.0, 0.15, 0.3), (0.0, 0.3), (2.0, 3.0, 4.0)))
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
    return list(_petshop() if system == "petshop" else _folder(shared(f"incidents/{system}")))


def _petshop() -> Iterator[Case]:
    graph = rca.read_graph(shared("petshop/call_graph.csv"), reverse=True)
    everything, fitted = rca.read_series(shared("petshop/normal.csv")).frame, {}

    def modelling(frame: pd.DataFrame, metric: str) -> pd.DataFrame:
        frame = frame.rename(columns=lambda name: name.removesuffix(metric))
        return frame.reindex(columns=frame.columns.union(graph))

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


def chance(evidence: pd.Series, causes: Sequence[str], places: int) -> float:
    """That a true cause is within the first `places`, with ties in random order."""
    true = evidence[evidence.index.isin(causes)]
    if true.empty:
        return 0.0
    tied, good = (int((its == true.max()).sum()) for its in (evidence, true))
    free = min(places - int((evidence > true.max()).sum()), tied)
    return 1 - comb(tied - good, free) / comb(tied, free) if free > 0 else 0.0


def hits(some: Sequence[Case], method: Callable[[Case], pd.Series]) -> np.ndarray:
    """How often a true cause is first, and how often in the top three."""
    found = [(method(case), case.causes) for case in some]
    return np.array([sum(chance(*each, places) for each in found) for places in (1, 3)])


def ranking(case: Case, series: str | None = None) -> pd.Series:
    """What `Model.rank_causes` gives."""
    return reasons(case, series).evidence


def reasons(case: Case, series: str | None = None) -> Incident:
    """The ranking from the labelled start."""
    frames = case.model, case.incident
    return investigate(*frames, case.target, case.at, series=series, normal=case.normal)


def from_files(case: Case) -> Incident:
    """As on the page: the two files joined, with no onset given."""
    joined = pd.concat([case.normal, case.incident]).sort_index()
    return examine(case.model, joined, case.target, case.start)


def largest_z(case: Case) -> pd.Series:
    """Each node's largest |z| against training. A constant series that moves has a huge one."""
    nodes = lineage(case.model.graph, case.target)
    centre, spread = case.model.keep(
        "moments", None, lambda: (case.model.training.mean(), case.model.training.std())
    )
    z = (case.incident.loc[case.at, nodes] - centre[nodes]) / (spread[nodes] + 1e-9)
    return z.abs().max().fillna(0)


def traversal(case: Case) -> pd.Series:
    """Walk up from the target through nodes past z = 3. Where it stops comes first, then by z."""
    z = largest_z(case)
    graph = case.model.graph.subgraph({case.target, *z.index[z > 3]})
    reached = {case.target, *nx.ancestors(graph, case.target)}
    return z.rank() + len(z) * z.index.isin([n for n in reached if not graph.in_degree(n)])


def smooth_traversal(case: Case) -> pd.Series:
    """The rise of a node's score over its parents', with the score -log P of a normal z."""
    score, graph = largest_z(case) ** 2 / 2, case.model.graph
    return (score - [max(score[list(graph.pred[n])], default=0) for n in score.index]).clip(0)


def by_constants(some: Sequence[Case]) -> np.ndarray:
    """Constants × (first, top three)."""
    scenes = {c: set_scene(c.model, c.incident, c.target, c.at, None, None) for c in some}

    def evidence(constants: tuple[Any, ...], case: Case) -> pd.Series:
        return rank(scenes[case], scenes[case].window, IncidentThresholds(*constants)).evidence

    return np.array([hits(some, partial(evidence, constants)) for constants in GRID])


def _pair(found: np.ndarray) -> str:
    return " / ".join(f"{round(count, 1):g}" for count in found)


def held_out_rows() -> Iterator[list[str]]:
    """Each system under the constants that put most causes first on the other three."""
    tables = {s: np.array([by_constants(cases(s)), by_constants(moved(cases(s)))]) for s in SYSTEMS}
    for system in SYSTEMS:
        others = [tables[s] / len(cases(s)) for s in SYSTEMS if s != system]
        best = int(np.argmax(np.sum(others, axis=(0, 1)) @ [1, 1e-3]))
        for table, (words, some) in zip(
            tables[system],
            (("", cases(system)), (", levels moved", moved(cases(system)))),
            strict=True,
        ):
            simpler = (_pair(hits(some, way)) for way in (largest_z, traversal, smooth_traversal))
            constants = ", ".join(f"{value:g}" for value in GRID[best])
            yield [f"{system} ({len(some)}){words}", _pair(table[best]), *simpler, constants]


def shipped_rows() -> Iterator[list[str]]:
    """The constants in use, which were chosen with all four systems in view."""
    for system in SYSTEMS:
        some = cases(system)
        variants = some, moved(some), with_before(some, 2), with_before(some, 0)
        yield [
            system,
            *(_pair(hits(variant, ranking)) for variant in variants),
            _pair(hits(some, lambda case: from_files(case).evidence)),
            _pair(hits(some, lambda case: ranking(case, METRICS))) if system == "petshop" else "–",
        ]


def verdict_rows() -> Iterator[list[str]]:
    """How far the page's words can be trusted, and what it says of quiet rows."""
    for system in SYSTEMS:
        some = cases(system)
        said = [(set(from_files(c).leaders), set(c.causes)) for c in some]
        clear, ties = ([bool(a & b) for a, b in said if test(len(a))] for test in (_one, _several))
        alarms = sum(bool(from_files(_quiet(c, seed)).leaders) for seed, c in enumerate(some))
        counts = (f"{sum(right)} of {len(right)}" for right in (clear, ties))
        yield [system, *counts, str(len(said) - len(clear) - len(ties)), f"{alarms} of {len(some)}"]


def _one(count: int) -> bool:
    return count == 1


def _several(count: int) -> bool:
    return count > 1


def _quiet(case: Case, seed: int) -> Case:
    """With a stretch of the normal file in the incident's place."""
    rows = len(case.incident)
    first = np.random.default_rng(seed).integers(len(case.normal) - rows)
    return replace(case, incident=case.normal[first : first + rows].set_axis(case.incident.index))


def main() -> None:
    simpler = ["Largest z", "Traversal", "Smooth traversal"]
    print_table(["First / top three", "Held out", *simpler, "Constants"], held_out_rows())
    variants = ["Levels moved", "Two rows before", "None before", "Onset found", "All metrics"]
    print_table(["First / top three", "As shipped", *variants], shipped_rows())
    verdicts = ["One cause named: right", "Near tie: holds it", "Nothing changed"]
    print_table(["Verdict", *verdicts, "Quiet rows given a cause"], verdict_rows())


if __name__ == "__main__":
    main()
