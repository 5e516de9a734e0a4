"""Fault, real, or can't tell, for any span: the witnesses' likelihood ratio test, put to it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.find import find_faults
from rca_core.diagnosis.faults.sheet import around, laid_out, placed, sheets
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.diagnosis.faults.witnesses import Repair, from_above, from_below
from rca_core.equations.network import Network
from rca_core.graph import parents_of
from rca_core.threads import on_one_thread

SURPRISING = 2.5
"""Standard errors by which a span must differ from what the gauges above imply, to be tested."""
EXPLAINED = 0.3
"""A rise or fall counts as explained if no more than this share of it is left over."""
AROUND, SMOOTH_AROUND = 20, 200
"""The steps on each side in which a rise or fall is traced to its foot."""


class Verdict(NamedTuple):
    """`kind` is "fault", "real" or "unclear"; `reason` says why, and `witnesses` who showed it.

    Real: "followed" (downstream), "upstream" or "beside". Unclear: "unconfirmed" (a listed fault
    that may be real), "fault above", "not followed", "weak", "nothing below" or "no reading".
    """

    kind: str
    reason: str
    witnesses: tuple[str, ...] = ()
    fault: pd.Series | None = None


@on_one_thread
def judge(
    network: Network,
    frame: pd.DataFrame,
    node: str,
    start: Any,
    end: Any,
    faults: pd.DataFrame | None = None,
) -> Verdict:
    """Whether what a node read from `start` to `end` really happened, given the frame's faults."""
    near = around(network.baseline, frame, node, start, end)
    span = pd.DataFrame([{"node": node, "start": start, "end": end}])
    faults = find_faults(network, frame) if faults is None else faults
    return verdicts(network, near, span, faults)[0]


@on_one_thread
def verdicts(
    network: Network, frame: pd.DataFrame, spans: pd.DataFrame, faults: pd.DataFrame | None = None
) -> list[Verdict]:
    """`judge` for each row of a table with a node, a start and an end."""
    faults = find_faults(network, frame) if faults is None else faults
    if not (parts := sheets(network, frame)):
        return _verdicts(network.baseline, frame, spans, faults)
    heard: list[list[Verdict]] = [[] for _ in range(len(spans))]
    for sheet in parts:
        found = _verdicts(sheet.network.baseline, sheet.frame, spans, faults)
        for k, (node, start, end) in enumerate(spans[["node", "start", "end"]].to_numpy()):
            if sheet.own_between(node, start, end).any():
                heard[k].append(found[k])
    return [_agreed(each) for each in heard]


def _agreed(heard: list[Verdict]) -> Verdict:
    """One verdict from several sheets': a fault in any, else real if most say so, else unclear."""
    real = [verdict for verdict in heard if verdict.kind == "real"]
    faulty = [verdict for verdict in heard if verdict.fault is not None]
    unclear = [verdict for verdict in heard if verdict.kind == "unclear"]
    ranked = [*faulty, *real * (len(real) > len(unclear)), *unclear]
    return ranked[0] if ranked else Verdict("unclear", "no reading")


def _verdicts(
    baseline: Baseline, frame: pd.DataFrame, spans: pd.DataFrame, faults: pd.DataFrame
) -> list[Verdict]:
    axis, record = laid_out(baseline, frame)
    listed: dict[str, list[tuple[int, int, int]]] = {node: [] for node in baseline.graph}
    for row, (node, first, stop) in enumerate(placed(baseline, axis, faults)):
        listed[node] += [(row, first, stop)] * (first < stop)
        record.blank(node, first, stop)

    def verdict(node: str, first: int, stop: int) -> Verdict:
        readings = record.readings[node]
        if np.isnan(readings[first:stop]).all():
            return Verdict("unclear", "no reading")
        low, high = record.around(first, stop, AROUND + stop - first)
        peak = first + int(np.nanargmax(np.abs(readings[first:stop] - median(readings[low:high]))))
        for row, start, end in listed[node]:
            if start <= peak < end or min(end, stop) - max(start, first) >= (stop - first) / 2:
                return _of_fault(faults.iloc[row])
        found = Verdict("unclear", "weak" if baseline.graph.out_degree(node) else "nothing below")
        if node in baseline.regressions:
            found = _by_witnesses(baseline, record, node, first, stop, peak)
        faulty = tuple(
            parent
            for parent in parents_of(baseline.graph, node)
            if any(a <= peak <= b + baseline.lags[parent, node] for _, a, b in listed[parent])
        )
        return (
            Verdict("unclear", "fault above", faulty) if faulty and found.kind != "real" else found
        )

    return [verdict(*span) for span in placed(baseline, axis, spans)]


def _of_fault(fault: pd.Series) -> Verdict:
    if not fault.get("sure", True):
        return Verdict("unclear", "unconfirmed", fault=fault)
    witnesses = fault.get("witnesses")
    return Verdict("fault", "fault", witnesses if isinstance(witnesses, tuple) else (), fault)


def _by_witnesses(
    baseline: Baseline, record: Record, node: str, first: int, stop: int, peak: int
) -> Verdict:
    """First ask about what the gauges above do not explain, then about the whole rise or fall."""
    regression, values = baseline.regressions[node], record.values[node]
    start, end, foot = _excursion(record, node, first, stop, peak)
    height = abs(values[peak] - foot[peak - start])
    true, error = estimate(record, regression, first, stop, regression.below)
    surprise = values[first:stop] - true
    if (
        stop - first >= FAULTS.lasting
    ):  # ripples that pass downstream say nothing of an error that lasts
        surprise = np.full(stop - first, median(surprise))
    explained = np.nanmax(np.abs(surprise)) < EXPLAINED * height
    repair = whole = Repair(node, start, end, foot)
    if np.nanmax(np.abs(surprise) / error) > SURPRISING:
        own = Repair(node, first, stop, values[first:stop] - surprise)
        # A flood that every gauge shows cannot vouch for weeks of readings that are too low.
        lasting = (
            stop - first >= FAULTS.lasting
            and sum(from_below(baseline, record, own).values()) >= FAULTS.witness
        )
        if lasting or not explained:
            repair, explained = own, False
    heard = from_below(baseline, record, repair)
    followed = tuple(child for child in heard if heard[child] <= -FAULTS.witness)
    ignored = tuple(child for child in heard if heard[child] >= FAULTS.witness)
    if followed and len(followed) >= len(ignored):
        return Verdict("real", "followed", followed)
    if explained and from_above(baseline, record, whole) <= -FAULTS.witness:
        moved = [
            n
            for n in regression.neighbours
            if n not in regression.below
            and _moved(record, n, start, end, values[peak] - foot[peak - start])
        ]
        parents = tuple(n for n in moved if baseline.graph.has_edge(n, node))
        if moved:
            return Verdict("real", "upstream" if parents else "beside", parents or tuple(moved))
    if ignored:
        return Verdict("unclear", "not followed", ignored)
    return Verdict("unclear", "weak" if heard else "nothing below")


def _excursion(
    record: Record, node: str, first: int, stop: int, peak: int
) -> tuple[int, int, Array]:
    """The whole rise or fall that a span is part of, and the values had it not happened."""
    around = SMOOTH_AROUND if record.profiles[node].smooth else AROUND
    low, high = record.around(first, stop, around + stop - first)
    values = record.values[node]
    base = median(values[low:high])
    side = np.sign(values[peak] - base)
    outside = low + np.flatnonzero((values[low:high] - base) * side < abs(values[peak] - base) / 4)
    start = outside[outside < first].max(initial=low - 1) + 1
    end = outside[outside >= stop].min(initial=high)
    ends = record.window(node, start - 1, end + 1)[[0, -1]]
    ends = np.where((ends - base) * side < abs(values[peak] - base) / 4, ends, base)
    return start, end, np.linspace(ends[0], ends[1], end - start + 2)[1:-1]


def _moved(record: Record, node: str, first: int, stop: int, height: float) -> bool:
    """Whether a node went the same way, by a fair part of the same height."""
    length = stop - first
    base = median(record.window(node, first - AROUND - length, stop + AROUND + length))
    return bool(((record.window(node, first - 2 - length // 2, stop) - base) / height > 0.25).any())
