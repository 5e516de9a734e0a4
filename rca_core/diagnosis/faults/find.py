"""Finding the faults of a record: the crudest first, so that they hide no subtler ones."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress, share_of
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.neighbours import CHUNK, Residuals
from rca_core.baseline.record import Record
from rca_core.diagnosis.faults.asleep import asleep
from rca_core.diagnosis.faults.decision import Findings
from rca_core.diagnosis.faults.merging import merged
from rca_core.diagnosis.faults.mixups import or_swap, swaps, wrong_clocks
from rca_core.diagnosis.faults.offsets import offsets, wrong_throughout
from rca_core.diagnosis.faults.pointwise import outlier_odds, outliers
from rca_core.diagnosis.faults.shapes import jumps, stuck, wild_values
from rca_core.diagnosis.faults.sheet import Sheet, laid_out, sheets
from rca_core.diagnosis.faults.suspect import Finding, Suspect, is_step
from rca_core.diagnosis.faults.table import table_of
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.graph import causal_order
from rca_core.threads import for_each, on_one_thread
from rca_core.time.axis import TimeAxis
from rca_core.time.frames import frame_of, in_time, rows_at


@on_one_thread
def find_faults(
    network: Network, frame: pd.DataFrame, at: Any = None, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The faults that touch the rows `at`, strongest first."""
    if not (parts := sheets(network, frame)):
        axis, record = laid_out(network.baseline, frame)
        asked = np.sort(axis.places[rows_at(frame, at)])
        found = search(network.baseline, record, progress)
        return table_of(network.baseline, axis, record, found, asked)
    wanted = frame.index[rows_at(frame, at)].sort_values()
    tables = [_own_faults(network, sheet, report) for sheet, report in _in_turn(parts, progress)]
    table = merged(parts, tables, frame.index.unique().sort_values(), network.step)
    touched = wanted.searchsorted(table["start"]) < wanted.searchsorted(table["end"], "right")
    return table[touched].reset_index(drop=True)


def _own_faults(network: Network, sheet: Sheet, progress: Progress | None) -> pd.DataFrame:
    """The faults that touch a sheet's own readings, with shifts in the model's steps."""
    baseline = sheet.network.baseline
    axis, record = laid_out(baseline, sheet.frame)

    def is_own(finding: Finding) -> bool:
        suspect, profile = finding.suspect, network.baseline.profiles.get(finding.suspect.node)
        # A smooth series looks flashy when thinned, but its storms still come early or late.
        if sheet.every > 1 and finding.alternative == "rain" and profile and profile.smooth:
            return False
        rows = axis.rows(suspect.first, suspect.stop)
        return any(sheet.own[node][rows].any() for node in suspect.nodes)

    found = filter(is_own, search(baseline, record, progress))
    table = table_of(baseline, axis, record, found, axis.ordered)
    return table.assign(shift=table["shift"] * sheet.every)


def _in_turn(
    parts: list[Sheet], progress: Progress | None
) -> Iterator[tuple[Sheet, Progress | None]]:
    """Each sheet with its share of the progress."""
    for k, sheet in enumerate(parts):
        yield sheet, share_of(progress, k / len(parts), (k + 1) / len(parts))


@on_one_thread
def suspect_sensors(
    network: Network, frame: pd.DataFrame, progress: Progress | None = None
) -> pd.DataFrame:
    """Time × node: the log odds that this one reading is wrong, against nothing being wrong.

    The search for faults has the last word. Every spike that it lists is above zero. Readings that
    it does not list keep their order, but stay below zero.
    """
    try:
        timed, numbered = in_time(frame, network.graph, network.step), False
    except RcaError:
        network.grid(frame)  # a model without lags takes any index, and then the rows as they come
        timed, numbered = frame.reset_index(drop=True), True
    nodes = causal_order(network.graph)
    if numbered or not (parts := sheets(network, timed)):
        laid = laid_out(network.baseline, timed, numbered=numbered)
        return frame_of(_odds(network.baseline, *laid, progress), nodes, frame.index)
    odds = {node: np.full(len(frame), np.nan) for node in nodes}
    for sheet, report in _in_turn(parts, progress):
        baseline = sheet.network.baseline
        column = _odds(baseline, *laid_out(baseline, sheet.frame), report)
        for node, own in sheet.own.items():
            rows = sheet.rows[own]
            odds[node][rows] = np.fmax(odds[node][rows], column(node)[own])
    return frame_of(odds.__getitem__, nodes, frame.index)


def _odds(
    baseline: Baseline, axis: TimeAxis, record: Record, progress: Progress | None
) -> Callable[[str], Array]:
    """A function that gives each node's log odds in the rows of an axis, once."""
    residuals, every = _upstream(baseline, record, baseline.regressions), np.arange(record.size)

    def log_odds(node: str) -> Array:
        odds = np.full(record.size, np.log(FAULTS.wrong_reading))
        for part in np.array_split(every, record.size // CHUNK + 1) if node in residuals else ():
            odds[part] = outlier_odds(baseline, residuals, node, part)[0]
        return np.where(np.isnan(record.readings[node]), np.nan, odds)

    odds = for_each(log_odds, baseline.order, record.size, share_of(progress, 0, 0.3))
    residuals.clear()
    listed = {node: np.zeros(record.size, dtype=bool) for node in odds}
    for found in search(baseline, record, share_of(progress, 0.3, 1)):
        span = slice(found.suspect.first, found.suspect.stop)
        for node in found.suspect.nodes:
            listed[node][span] = True
            if found.suspect.kind == "spike":
                odds[node][span] = np.maximum(
                    odds[node][span], min(found.log_odds, FAULTS.evidence)
                )

    def column(node: str) -> Array:
        own = odds.pop(node)
        with np.errstate(invalid="ignore"):
            return np.where(listed[node], own, -np.logaddexp(0, -own))[axis.places]

    return column


def _upstream(baseline: Baseline, record: Record, nodes: Collection[str]) -> dict[str, Residuals]:
    """The residuals of some nodes and of those just below, each given what is not below it."""

    def one(node: str) -> Residuals:
        regression = baseline.regressions[node]
        return regression.residuals(record, 0, record.size, regression.below).locally_scaled()

    return for_each(one, {*nodes, *(c for n in nodes for c in baseline.children(n))}, record.size)


def search(
    baseline: Baseline,
    record: Record,
    progress: Progress | None = None,
    only: Collection[str] | None = None,
) -> list[Finding]:
    """The faults of a record, or `only` of some nodes. Its values are left without them."""
    nodes = [node for node in baseline.regressions if only is None or node in only]
    nodes = [node for node in nodes if not np.isnan(record.values[node]).all()]
    findings = Findings(baseline, record)

    def suspects(
        test: Callable[[Record, str], Iterable[Suspect]], at: Collection[str] = nodes
    ) -> list[Suspect]:
        found = for_each(lambda node: list(test(record, node)), at, record.size)
        return [suspect for its in found.values() for suspect in its]

    def scan(node: str) -> tuple[Residuals, list[Suspect]]:
        regression = baseline.regressions[node]
        residuals = regression.residuals(record, 0, record.size)
        steady = offsets(record, regression, residuals)
        return residuals, [*steady, *wrong_clocks(record, regression, residuals, baseline.step)]

    or_swapped = partial(or_swap, baseline, record)
    findings.decide(
        s for node in nodes for s in wrong_throughout(record, baseline.regressions[node])
    )
    findings.decide(map(or_swapped, suspects(wild_values)))
    sudden = suspects(jumps)
    findings.decide(or_swapped(s) for s in sudden if not is_step(s.kind, s.stop - s.first))
    findings.decide(suspects(stuck))
    findings.decide(suspects(partial(asleep, baseline)))
    scans = for_each(scan, nodes, record.size, share_of(progress, 0, 0.8))
    residuals = {node: its for node, (its, _) in scans.items()}
    findings.decide(
        [*(s for _, its in scans.values() for s in its), *swaps(baseline, record, residuals)]
    )
    flashy = [node for node in nodes if not record.profiles[node].smooth]  # else, jumps do better
    upstream = _upstream(baseline, record, flashy)
    findings.decide(suspects(lambda _, node: outliers(baseline, record, upstream, node), flashy))
    # Lone steps come last. A spike often hides one, where the sensor was put back differently.
    changed = dict.fromkeys(node for found in findings.found for node in found.suspect.nodes)
    steps = [s for s in sudden if is_step(s.kind, s.stop - s.first) and s.node not in changed]
    findings.decide([*steps, *suspects(jumps, changed)])
    if progress:
        progress(1.0)
    return findings.found
