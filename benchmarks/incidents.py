"""An incident's causes on six labelled systems: ranked beside simpler methods, and named."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from math import comb

import numpy as np
import pandas as pd

from benchmarks.incident_cases import (
    ALL_METRICS,
    METRICS,
    SYSTEMS,
    Case,
    cases,
    moved,
    quiet,
    with_before,
)
from benchmarks.measure import print_table
from rca_core.diagnosis.incidents import Incident, examine, investigate, owned_series
from rca_core.diagnosis.incidents.chance import critical_value, reached_by_chance
from rca_core.diagnosis.incidents.evidence import weigh
from rca_core.diagnosis.incidents.naming import finding, rivals
from rca_core.diagnosis.incidents.ranking import quiet_scenes
from rca_core.diagnosis.incidents.scene import Inquiry, Scene, open_inquiry
from rca_core.diagnosis.incidents.summary import rows_before, surprises_upstream
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS, IncidentThresholds
from rca_core.graph import lineage

RANKING = {"resolution": (1e-3, 3e-3, 1e-2), "drift": (0, 0.15, 0.3), "extrapolation": (0, 0.3)}
NAMING = {"margin": (1, 1.5, 2), "unseen": (0, 0.5, 1), "near_tie": (0.5, 0.8)}
COST = 4
"""Of a wrong naming, where a right one gains 1: naming then pays if it is right 80% of the time."""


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


def ranking(case: Case) -> pd.Series:
    """What `Model.rank_causes` gives."""
    asked = case.incident, case.target, case.at
    return case.model.rank_causes(*asked, series=METRICS, normal=case.normal)


def from_start(case: Case) -> Incident:
    """From the labelled start, as `Model.name_causes` has it."""
    asked = case.incident, case.target, case.at
    return investigate(case.model, *asked, series=METRICS, normal=case.normal)


def from_files(case: Case) -> Incident:
    """As on the page: the onset is sought in all of the incident's file."""
    return examine(case.model, case.incident, case.target, None, series=METRICS, normal=case.normal)


def _furthest(case: Case, centre: pd.Series, spread: pd.Series) -> pd.Series:
    """Each node's furthest reading of any series. A constant that moves is very far."""
    z = ((case.incident.loc[case.at] - centre) / (spread + 1e-9)).abs().max()
    owned = owned_series(case.model.graph, case.incident, METRICS)
    nodes = lineage(case.model.graph, case.target)
    return pd.Series({n: z.reindex([n, *owned[n]]).max() for n in nodes}).fillna(0)


def largest_z(case: Case) -> pd.Series:
    """By the mean and standard deviation of normal times."""
    moments = case.model.keep("moments", None, lambda: (case.normal.mean(), case.normal.std()))
    return _furthest(case, *moments)


def quartiles(case: Case) -> pd.Series:
    """By the median and interquartile range of normal times."""
    found = case.model.keep("quartiles", None, lambda: case.normal.quantile([0.25, 0.5, 0.75]))
    return _furthest(case, found.loc[0.5], found.loc[0.75] - found.loc[0.25])


class Trials:
    """One system's results under any thresholds. What does not depend on them is kept."""

    def __init__(self, system: str) -> None:
        self.faults = cases(system)
        self.moved, self.quiet = moved(self.faults), quiet(self.faults)
        self.inquiry = cache(self._inquiry)
        self._quiet_scenes: dict[object, list[list[Scene]]] = {}
        self._chance: dict[object, float] = {}

    def ranked(self, thresholds: IncidentThresholds) -> np.ndarray:
        """First and top three, as labelled and with levels moved."""
        method = partial(self._evidence, thresholds)
        return np.array([hits(some, method) for some in (self.faults, self.moved)])

    def named(self, thresholds: IncidentThresholds) -> tuple[list[float], list[bool]]:
        """Each naming's share of true causes; and whether each quiet stretch was given one."""
        said = [(self._named(thresholds, case), case.causes) for case in self.faults]
        right = [bool(named & set(true)) / len(named) for named, true in said if named]
        return right, [bool(self._named(thresholds, case)) for case in self.quiet]

    def gain(self, thresholds: IncidentThresholds) -> float:
        """What naming gains a case. Naming two, of which one is true, gains a half."""
        right, alarms = self.named(thresholds)
        gained = sum(share or -COST for share in right) / len(self.faults)
        return gained - COST * float(np.mean(alarms))

    def _inquiry(self, case: Case) -> Inquiry:
        return open_inquiry(case.model, case.incident, case.target, case.at, METRICS, case.normal)

    def _evidence(self, thresholds: IncidentThresholds, case: Case) -> pd.Series:
        scene, window = self.inquiry(case).scene, self.inquiry(case).window
        weighed = weigh(scene, surprises_upstream(scene, window, thresholds), thresholds)
        return pd.Series(weighed.evidence, scene.layout.nodes)

    def _named(self, thresholds: IncidentThresholds, case: Case) -> set[str]:
        inquiry = self.inquiry(case)
        scene, layout, window = inquiry.scene, inquiry.scene.layout, inquiry.window
        rows, record = (len(rows_before(scene, window)), len(window)), (case.model, case.target)
        key = record, rows, *(getattr(thresholds, name) for name in RANKING)
        if record not in self._quiet_scenes:
            self._quiet_scenes[record] = quiet_scenes(case.model, inquiry)
        if key not in self._chance:
            self._chance[key] = reached_by_chance(self._quiet_scenes[record], *rows, thresholds)
        surprises = surprises_upstream(scene, window, thresholds)
        weighed = weigh(scene, surprises, thresholds)
        critical = critical_value(len(layout.columns), len(window), thresholds)
        found = finding(scene, surprises, weighed, critical, lambda: self._chance[key], thresholds)
        close = zip(layout.nodes, rivals(layout, weighed, thresholds), strict=True)
        return {node for node, rival in close if rival and found == "named"}


def _grid(
    base: IncidentThresholds, choices: dict[str, tuple[float, ...]]
) -> list[IncidentThresholds]:
    settings = (dict(zip(choices, values, strict=True)) for values in product(*choices.values()))
    return [replace(base, **setting) for setting in settings]  # type: ignore[arg-type]


def left_out_rows() -> Iterator[list[str]]:
    """Each system under the thresholds that do best on the other five: for rank, then for gain."""
    trials = {system: Trials(system) for system in SYSTEMS}

    @cache
    def first(system: str, thresholds: IncidentThresholds) -> float:
        found = trials[system].ranked(thresholds).sum(axis=0) @ [1, 1e-3]
        return float(found / len(trials[system].faults))

    @cache
    def gain(system: str, thresholds: IncidentThresholds) -> float:
        return trials[system].gain(thresholds)

    for system in (*SYSTEMS, "none"):
        others = [other for other in SYSTEMS if other != system]
        best = max(_grid(THRESHOLDS, RANKING), key=lambda t: sum(first(s, t) for s in others))
        best = max(_grid(best, NAMING), key=lambda t: sum(gain(s, t) for s in others))
        chosen = ", ".join(f"{getattr(best, name):g}" for name in RANKING | NAMING)
        if (own := trials.get(system)) is None:
            yield [system, *["–"] * 6, chosen]
            continue
        right, alarms = own.named(best)
        simpler = (hits(own.faults, method) for method in (largest_z, quartiles))
        ranks = map(_pair, (*own.ranked(best), *simpler))
        yield [f"{system} ({len(own.faults)})", *ranks, _share(right), _share(alarms), chosen]


def shipped_rows() -> Iterator[list[str]]:
    """The thresholds in use, which were chosen with all six systems in view."""
    for system in (*SYSTEMS, ALL_METRICS):
        some, row = cases(system), [system]
        row += [_pair(hits(variant, ranking)) for variant in (some, with_before(some, 0))]
        for ask in (from_start, from_files):
            said = [(set(ask(case).causes), set(case.causes)) for case in some]
            row.append(_share([bool(named & true) for named, true in said if named]))
            row.append(_share([bool(ask(case).causes) for case in quiet(some)]))
        yield [*row, _share([_leaves_a_trace(case) for case in some])]


def _leaves_a_trace(case: Case) -> bool:
    """Whether a true cause has a series that changed."""
    return any(c.moves for c in from_start(case).candidates if c.node in case.causes)


def _pair(found: np.ndarray) -> str:
    return " / ".join(f"{round(count, 1):g}" for count in found)


def _share(outcomes: Sequence[float]) -> str:
    return f"{np.count_nonzero(outcomes)} of {len(outcomes)}"


def main() -> None:
    ranks = ["First / top three", "Levels moved", "Largest z", "Median and quartiles"]
    naming = ["Named: right", "Quiet: named"]
    print_table(["Left out", *ranks, *naming, "Thresholds"], left_out_rows())
    found = [f"Onset found. {each}" for each in naming]
    print_table(
        ["As shipped", ranks[0], "No rows before", *naming, *found, "Trace"], shipped_rows()
    )


if __name__ == "__main__":
    main()
