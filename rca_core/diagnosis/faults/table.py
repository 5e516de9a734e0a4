"""The table of faults: each one's span, kind and size, in the series' own units."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.shapes import unit_factor
from rca_core.diagnosis.faults.suspect import Finding, Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.time.axis import TimeAxis

KINDS = ("spike", "stuck", "offset", "drift", "scale", "clock", "swap")
COLUMNS = (
    *("node", "start", "end", "kind", "size", "evidence"),
    *("reading", "implied", "shift", "partner", "witnesses", "sure", "alternative"),
)
SHORTEST_STEADY = 4


def table_of(
    baseline: Baseline, axis: TimeAxis, record: Record, faults: Iterable[Finding], asked: Array
) -> pd.DataFrame:
    """The faults that touch the sorted places `asked`. A swap has a row for each of its nodes."""
    rows, spans = [], []
    for fault in _joined(faults):
        suspect = fault.suspect
        if np.searchsorted(asked, suspect.first) == np.searchsorted(asked, suspect.stop):
            continue
        sides = [suspect]
        if suspect.partner is not None:
            sides.append(replace(suspect, node=suspect.partner, partner=suspect.node))
        for side in sides:
            read = side.first + np.flatnonzero(
                ~np.isnan(record.readings[side.node][side.first : side.stop])
            )
            if len(read):
                spans.append(np.searchsorted(axis.ordered, read[[0, -1]]))
                rows.append(
                    _row(baseline, record, side)
                    | {"witnesses": fault.witnesses if fault.sure else (), "sure": fault.sure}
                    | {"alternative": fault.alternative}
                )
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    starts, ends = np.array(spans, dtype=int).reshape(-1, 2).T
    table["start"], table["end"] = axis.times[starts], axis.times[ends]
    numbers = dict.fromkeys(("size", "evidence", "reading", "implied", "shift"), float)
    table = table.astype(numbers | {"sure": bool})
    return table.sort_values("evidence", ascending=False, kind="stable", ignore_index=True)


def _joined(faults: Iterable[Finding]) -> Iterator[Finding]:
    """A wrong clock or a swap cannot be seen in a calm spell, which does not make it two."""
    last: dict[tuple[Any, ...], Finding] = {}
    for fault in sorted(faults, key=lambda fault: fault.suspect.first):
        new = fault.suspect
        if new.kind not in ("clock", "swap"):
            yield fault
            continue
        key = new.node, new.shift, new.partner
        if key in last:
            old = last[key].suspect
            if new.first - old.stop <= (old.stop - old.first + new.stop - new.first) / 2:
                whole = replace(old, stop=new.stop, evidence=old.evidence + new.evidence)
                last[key] = replace(last[key], suspect=whole)
                continue
            yield last[key]
        last[key] = fault
    yield from last.values()


def _row(baseline: Baseline, record: Record, suspect: Suspect) -> dict[str, Any]:
    node, first, stop, kind = suspect.node, suspect.first, suspect.stop, suspect.kind
    profile, readings = record.profiles[node], record.readings[node][first:stop]
    if suspect.partner is not None:
        true = record.readings[suspect.partner][first:stop]
    elif suspect.true is None or kind == "clock":
        true = profile.readings(estimate(record, baseline.regressions[node], first, stop)[0])
    else:
        true = profile.readings(suspect.true[: stop - first])
    if kind in ("spike", "offset") and stop - first >= SHORTEST_STEADY:
        kind, true = _steady_kind(kind, readings, true)
    errors = np.abs(readings - true)
    both = np.flatnonzero(~np.isnan(errors))
    if not len(both):
        reading = implied = np.nan
    elif kind in ("offset", "scale", "swap"):
        reading, implied = readings[both].mean(), true[both].mean()
    else:
        worst = both[-1] if kind == "drift" else both[errors[both].argmax()]
        reading, implied = readings[worst], true[worst]
    figures = {"size": reading - implied, "reading": reading, "implied": implied}
    details = {"shift": suspect.shift or np.nan, "partner": suspect.partner}
    return {"node": node, "kind": kind, "evidence": suspect.evidence} | figures | details


def _steady_kind(kind: str, readings: Array, true: Array) -> tuple[str, Array]:
    """Readings that move with the true ones, at a steady ratio, are scaled or offset."""
    usable = (readings * true > 0) & ~np.isnan(readings)
    if usable.sum() < 0.9 * (~np.isnan(readings)).sum() or np.mean(np.diff(readings) == 0) > 0.7:
        return kind, true
    logs = np.log(readings[usable] / true[usable])
    ratio = float(np.exp(median(logs)))
    if not median(np.abs(logs - median(logs))) < abs(median(logs)) / 5:
        return kind, true
    if 1 / FAULTS.scaled < ratio < FAULTS.scaled:
        return (
            ("offset", readings / ratio)
            if kind == "spike" and len(logs) >= FAULTS.lasting
            else (kind, true)
        )
    factor = unit_factor(ratio)
    return (
        ("scale", readings / (factor or ratio))
        if factor or len(logs) >= FAULTS.lasting
        else (kind, true)
    )
