"""Fault, real, or can't tell. Neither of the first two is given without evidence."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.find import find_faults
from rca_core.diagnosis.faults.learning import Knowledge, knowledge_of
from rca_core.diagnosis.faults.record import LASTING, Record, median
from rca_core.diagnosis.faults.sheet import Sheet, check_spans, sheet_around, sheet_of
from rca_core.diagnosis.faults.testimony import CONVINCING, Claim, from_above, from_below
from rca_core.equations.network import Network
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
    sheet = sheet_around(network, frame, node, start, end)
    faults = find_faults(network, frame) if faults is None else faults
    return _Bench(network, sheet, faults).verdict(node, *sheet.span(start, end))


@on_one_thread
def verdicts(
    network: Network, frame: pd.DataFrame, spans: pd.DataFrame, faults: pd.DataFrame | None = None
) -> list[Verdict]:
    """`judge` for each row of a table with a node, a start and an end."""
    check_spans(network, spans)
    sheet = sheet_of(network, frame)
    bench = _Bench(network, sheet, find_faults(network, frame) if faults is None else faults)
    return [bench.verdict(*span) for span in sheet.spans(spans)]


class _Bench:
    """A record without its faults, and where those lie."""

    def __init__(self, network: Network, sheet: Sheet, faults: pd.DataFrame) -> None:
        check_spans(network, faults)
        self.known, self.record = knowledge_of(network), sheet.record
        self.faults = sheet.touching(faults)
        self.spans: dict[str, list[tuple[int, int, int]]] = {}
        for row, (node, first, stop) in enumerate(sheet.spans(self.faults)):
            self.spans.setdefault(node, []).append((row, first, stop))
            self.record.take_out(node, first, stop)

    def verdict(self, node: str, first: int, stop: int) -> Verdict:
        readings = self.record.readings[node]
        if np.isnan(readings[first:stop]).all():
            return Verdict("unclear", "no reading")
        low, high = self.record.around(first, stop, AROUND + stop - first)
        peak = first + int(np.nanargmax(np.abs(readings[first:stop] - median(readings[low:high]))))
        for row, start, end in self.spans.get(node, ()):
            if start <= peak < end or min(end, stop) - max(start, first) >= (stop - first) / 2:
                fault = self.faults.iloc[row]
                if not fault.get("sure", True):
                    return Verdict("unclear", "unconfirmed", fault=fault)
                witnesses = fault.get("witnesses")
                return Verdict(
                    "fault", "fault", witnesses if isinstance(witnesses, tuple) else (), fault
                )
        found = Verdict("unclear", "weak" if self.known.graph.out_degree(node) else "nothing below")
        if node in self.known.relations:
            found = _by_testimony(self.known, self.record, node, first, stop, peak)
        faulty = tuple(
            parent
            for parent in sorted(self.known.graph.predecessors(node), key=str)
            if any(
                start <= peak <= end + self.known.lags.get((parent, node), 0)
                for _, start, end in self.spans.get(parent, ())
            )
        )
        return (
            Verdict("unclear", "fault above", faulty) if faulty and found.kind != "real" else found
        )


def _by_testimony(
    known: Knowledge, record: Record, node: str, first: int, stop: int, peak: int
) -> Verdict:
    """First ask about what the gauges above do not explain, then about the whole rise or fall."""
    relation, levels = known.relations[node], record.levels[node]
    start, end, foot = _excursion(record, node, first, stop, peak)
    height = abs(levels[peak] - foot[peak - start])
    true, error = estimate(record, relation, first, stop, relation.below)
    surprise = levels[first:stop] - true
    if stop - first >= LASTING:  # ripples that pass downstream say nothing of an error that lasts
        surprise = np.full(stop - first, median(surprise))
    explained = np.nanmax(np.abs(surprise)) < EXPLAINED * height
    claim = whole = Claim(node, start, end, foot)
    if np.nanmax(np.abs(surprise) / error) > SURPRISING:
        own = Claim(node, first, stop, levels[first:stop] - surprise)
        # A flood that every gauge shows cannot vouch for weeks of readings that are too low.
        lasting = (
            stop - first >= LASTING and sum(from_below(known, record, own).values()) >= CONVINCING
        )
        if lasting or not explained:
            claim, explained = own, False
    heard = from_below(known, record, claim)
    followed = tuple(child for child in heard if heard[child] <= -CONVINCING)
    ignored = tuple(child for child in heard if heard[child] >= CONVINCING)
    if followed and len(followed) >= len(ignored):
        return Verdict("real", "followed", followed)
    if explained and from_above(known, record, whole) <= -CONVINCING:
        moved = [
            n
            for n in relation.neighbours
            if n not in relation.below
            and _moved(record, n, start, end, levels[peak] - foot[peak - start])
        ]
        parents = tuple(n for n in moved if known.graph.has_edge(n, node))
        if moved:
            return Verdict("real", "upstream" if parents else "beside", parents or tuple(moved))
    if ignored:
        return Verdict("unclear", "not followed", ignored)
    return Verdict("unclear", "weak" if heard else "nothing below")


def _excursion(
    record: Record, node: str, first: int, stop: int, peak: int
) -> tuple[int, int, Array]:
    """The whole rise or fall that a span is part of, and the levels had it not happened."""
    around = SMOOTH_AROUND if record.habits[node].smooth else AROUND
    low, high = record.around(first, stop, around + stop - first)
    levels = record.levels[node]
    base = median(levels[low:high])
    side = np.sign(levels[peak] - base)
    outside = low + np.flatnonzero((levels[low:high] - base) * side < abs(levels[peak] - base) / 4)
    start = outside[outside < first].max(initial=low - 1) + 1
    end = outside[outside >= stop].min(initial=high)
    ends = record.window(node, start - 1, end + 1)[[0, -1]]
    ends = np.where((ends - base) * side < abs(levels[peak] - base) / 4, ends, base)
    return start, end, np.linspace(ends[0], ends[1], end - start + 2)[1:-1]


def _moved(record: Record, node: str, first: int, stop: int, height: float) -> bool:
    """Whether a node went the same way, by a fair part of the same height."""
    length = stop - first
    base = median(record.window(node, first - AROUND - length, stop + AROUND + length))
    return bool(((record.window(node, first - 2 - length // 2, stop) - base) / height > 0.25).any())
