"""Correcting a frame's faults, and previewing the correction of one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.faults.find import find_faults
from rca_core.diagnosis.faults.repair.choice import NO_SIGNAL, STEADY, Corrections, FaultSpan
from rca_core.diagnosis.faults.repair.estimation import Estimates
from rca_core.diagnosis.faults.repair.limits import trained_limits
from rca_core.diagnosis.faults.repair.methods import (
    BLANK,
    DEFAULT,
    KEEP,
    RESTORE,
    UNDOING,
    WAYS,
    method_of,
)
from rca_core.diagnosis.faults.sheet import around, laid_out, placed, sheets
from rca_core.equations.network import Network
from rca_core.threads import on_one_thread
from rca_core.time.frames import each_once, readings
from rca_core.time.spans import runs

UNTOUCHED = -1
"""In place of a row of the table of faults, for a reading that none has to do with."""


class Mended(NamedTuple):
    """A corrected frame. For each node with a fault, the mappings have a value for each row.

    `ways` has the place in `WAYS` of what became of the reading. `faults` has the row of the table
    of faults that had the last word on it, or `UNTOUCHED` if it is sound or missing.
    """

    frame: pd.DataFrame
    ways: Mapping[str, Array]
    faults: Mapping[str, Array]


class Preview(NamedTuple):
    """How one fault can be corrected. Each table has the rows of its span.

    `implied` has the neighbours' "value", "lower" and "upper". `written` has a column for each
    method that applies, of which `default` is one and `chosen` is what the fault's own comes to.
    `doubt` is a key of `DOUBTS`, or "" if the estimate is good.
    """

    implied: pd.DataFrame
    written: pd.DataFrame
    default: str
    chosen: str
    doubt: str


class _Workbench:
    """A frame on its grid, without the readings of its faults, so that no estimate rests on one."""

    def __init__(self, network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> None:
        self.network = network
        self._estimated: dict[tuple[str, int, int], Estimates] = {}
        self._sounds: dict[str, Array] = {}
        self.axis, self.record = laid_out(network.baseline, frame)
        places = list(placed(network.baseline, self.axis, faults))
        rows = zip(places, faults.to_dict("records"), strict=True)
        self.spans = [self._span(*place, fault) for place, fault in rows]
        self.covered = {span.node: np.zeros(self.record.size, np.int16) for span in self.spans}
        for span in filter(_is_wrong, self.spans):
            self.covered[span.node][span.first : span.stop] += 1
            self.record.blank(span.node, span.first, span.stop)

    def _span(self, node: str, first: int, stop: int, fault: Mapping[str, Any]) -> FaultSpan:
        kind, partner, shift = str(fault.get("kind")), fault.get("partner"), _figure(fault, "shift")
        return FaultSpan(
            *(node, first, stop, kind, method_of(fault.get("method"))),
            partner if isinstance(partner, str) and partner in self.record.readings else None,
            int(shift) if np.isfinite(shift) else 0,
            bool(np.isfinite(_figure(fault, "reading"))),
        )

    def corrections(self, span: FaultSpan) -> Corrections:
        """The ways to correct one of `spans`, which must not be empty."""
        node, part = span.node, slice(span.first, span.stop)
        wrong = ~np.isnan(self.record.readings[node][part])
        if span.kind in (*NO_SIGNAL, *STEADY) and _is_wrong(span):
            wrong &= ~self._sound(node)[part]
        estimates, alone = (
            self._estimates(node, span.first, span.stop),
            self.covered[node][part] <= 1,
        )
        return Corrections(self.network.baseline, self.record, span, estimates, alone, wrong)

    def _estimates(self, node: str, first: int, stop: int) -> Estimates | None:
        if (regression := self.network.baseline.regressions.get(node)) is None:
            return None
        if (node, first, stop) not in self._estimated:
            limits = trained_limits(self.network)
            self._estimated[node, first, stop] = Estimates(
                self.record, regression, limits, first, stop
            )
        return self._estimated[node, first, stop]

    def _sound(self, node: str) -> Array:
        """Where a node has sound readings within its faults, of which those that touch are one."""
        if node not in self._sounds:
            self._sounds[node] = sound = np.zeros(self.record.size, dtype=bool)
            for first, stop in zip(*runs(self.covered[node] > 0), strict=True):
                if estimates := self._estimates(node, first, stop):
                    sound[first:stop] = estimates.sound()
        return self._sounds[node]


def correct(
    network: Network, frame: pd.DataFrame, faults: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A copy with the faults corrected: those given, or else the sure ones that are found."""
    if faults is None:  # no estimate rests on an unconfirmed fault, though it is left as read
        found = find_faults(network, frame)
        faults = found.assign(method=np.where(found["sure"], DEFAULT, KEEP))
    return mend(network, frame, faults).frame


@on_one_thread
def mend(network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> Mended:
    """A corrected copy, and how each of its values was made.

    `faults` needs only a node, a start and an end, and may give each a "method". Where they overlap
    the shortest has the last word, unless it is to be kept as read.
    """
    if not (parts := sheets(network, frame)):
        return _mend(network, frame, faults)
    cleaned, ways, whose = frame.copy(), dict[str, Array](), dict[str, Array]()
    for sheet in parts:
        mended = _mend(sheet.network, sheet.frame, sheet.in_steps(faults))
        for node in mended.ways:
            if node not in ways:
                ways[node] = np.full(len(frame), WAYS.index(KEEP), np.int8)
                whose[node] = np.full(len(frame), UNTOUCHED, np.int32)
            own = sheet.own[node] & (mended.faults[node] != UNTOUCHED)
            rows, column = sheet.rows[own], readings(cleaned, [node])[node].copy()
            column[rows] = mended.frame[node].to_numpy()[own]
            ways[node][rows], whose[node][rows] = mended.ways[node][own], mended.faults[node][own]
            cleaned[node] = column
    return Mended(cleaned, ways, whose)


def _mend(network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> Mended:
    bench, keep = _Workbench(network, frame, faults), WAYS.index(KEEP)
    spans, raw, size = bench.spans, bench.record.readings, bench.record.size
    values = {node: raw[node].copy() for node in bench.covered}
    ways = {node: np.full(size, keep, np.int8) for node in values}
    whose = {node: np.full(size, UNTOUCHED, np.int32) for node in values}

    def precedence(row: int) -> tuple[bool, int]:
        span = spans[row]
        return span.method != KEEP and _is_wrong(span), span.first - span.stop

    for row in sorted((r for r, s in enumerate(spans) if s.first < s.stop), key=precedence):
        node, part = spans[row].node, slice(spans[row].first, spans[row].stop)
        corrections = bench.corrections(spans[row])
        readings, made = corrections.written(spans[row].method)
        # One error undone leaves another's in place.
        doubly = (ways[node][part] != keep) & np.isin(made, [WAYS.index(m) for m in UNDOING])
        readings[doubly], made[doubly] = np.nan, WAYS.index(BLANK)
        own = corrections.wrong & ((made != keep) | (ways[node][part] == keep))
        values[node][part][own], ways[node][part][own] = readings[own], made[own]
        whose[node][part][own] = row
    cleaned, places = frame.copy(), bench.axis.places
    for node, column in values.items():
        cleaned[node] = column[places]
    by_row = ({node: column[places] for node, column in each.items()} for each in (ways, whose))
    return Mended(cleaned, *by_row)


@on_one_thread
def preview(network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> Preview:
    """The ways to correct the first fault of a table, which must have rows, given the others."""
    node, start, end = faults.iloc[0][["node", "start", "end"]]
    near, found = around(network.baseline, frame, node, start, end), []
    for sheet in sheets(network, near):
        if (own := sheet.own_between(node, start, end)).any():
            found.append((own, _preview(sheet.network, sheet.frame, sheet.in_steps(faults))))
    if not found:
        return _preview(network, near, faults)
    main = max(found, key=lambda each: each[0].sum())[1]
    implied, written = [], []
    for own, its in found[::-1]:  # as in `mend`, the last sheet has the last word
        outcomes = {main.default: its.written[its.default], main.chosen: its.written[its.chosen]}
        implied.append(its.implied[own])
        written.append(its.written.assign(**outcomes).reindex(columns=main.written.columns)[own])
    rows = near.sort_index().loc[start:end].index
    band, outcome = (each_once(pd.concat(tables)).reindex(rows) for tables in (implied, written))
    return main._replace(implied=band, written=outcome)


def _preview(network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> Preview:
    bench = _Workbench(network, frame, faults)
    axis, span = bench.axis, bench.spans[0]
    corrections, rows = bench.corrections(span), axis.rows(span.first, span.stop)
    default, chosen = corrections.resolved(DEFAULT), corrections.resolved(span.method)
    methods = dict.fromkeys([default, *corrections.offered(), chosen])
    band = np.full((3, span.stop - span.first), np.nan)
    if it := corrections.estimates:
        band = it.profile.readings(it.value + np.outer([0, -1, 1], it.error))
        band = np.maximum(band, 0) if it.profile.true_zero else band

    def table(columns: Mapping[str, Array]) -> pd.DataFrame:
        places = axis.ordered[rows] - span.first
        return pd.DataFrame({name: its[places] for name, its in columns.items()}, axis.times[rows])

    implied = table(dict(zip(("value", "lower", "upper"), band, strict=True)))
    written = table({method: corrections.written(method).readings for method in methods})
    return Preview(implied, written, default, chosen, corrections.doubt)


def _is_wrong(span: FaultSpan) -> bool:
    """Whether a fault's readings are in doubt. That at a lone step is as good as the next."""
    return not (span.lone_step and span.method in (DEFAULT, RESTORE, KEEP))


def _figure(fault: Mapping[str, Any], column: str) -> float:
    value = fault.get(column)
    return float(value) if isinstance(value, int | float) else np.nan
