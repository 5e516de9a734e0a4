"""Putting what the neighbours imply in place of faulty readings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median
from rca_core.diagnosis.faults.estimate import estimate
from rca_core.diagnosis.faults.find import find_faults
from rca_core.diagnosis.faults.mixups import clock_errors, partners
from rca_core.diagnosis.faults.shapes import unit_factor
from rca_core.diagnosis.faults.sheet import around, laid_out, placed
from rca_core.diagnosis.faults.suspect import is_step
from rca_core.equations.network import Network
from rca_core.threads import on_one_thread
from rca_core.time.grid import window
from rca_core.time.spans import runs

RESTORABLE = ("offset", "drift", "scale", "clock", "swap")
BAND = 2.4
"""Standard errors on each side that hold about 95% of readings, whose tails are heavy."""
BRIDGE = 6
"""With no neighbour to go by, a reading is implied only this near to one of the node's own."""


@on_one_thread
def implied(
    network: Network,
    frame: pd.DataFrame,
    node: str,
    start: Any,
    end: Any,
    faults: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The value, lower and upper for a node's rows from `start` to `end`, without its readings.

    The readings of `faults` are left out too. NaN where nothing is implied.
    """
    baseline = network.baseline
    axis, record = laid_out(baseline, around(baseline, frame, node, start, end))
    for span in () if faults is None else placed(baseline, axis, faults):
        record.blank(*span)
    first, stop = axis.span(start, end)
    rows, band = axis.rows(first, stop), _band(baseline, record, node, first, stop)
    return pd.DataFrame(
        band.T[axis.ordered[rows] - first], axis.times[rows], ["value", "lower", "upper"]
    )


@on_one_thread
def correct(
    network: Network, frame: pd.DataFrame, faults: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A copy, with the faults' readings replaced by what the neighbours imply, or else by NaN.

    `faults` needs only a node, a start and an end. Where a row's kind says that the true readings
    are still there, scaled, offset, late or in another column, they are restored instead.
    """
    faults = find_faults(network, frame) if faults is None else faults
    baseline, rows, spans = network.baseline, [], []
    axis, record = laid_out(baseline, frame)
    for (node, first, stop), fault in zip(
        list(placed(baseline, axis, faults)), faults.to_dict("records"), strict=True
    ):
        found = np.isfinite(_figure(fault, "reading"))
        if first < stop and not (found and is_step(fault.get("kind"), stop - first)):
            rows.append(fault)
            spans.append((node, first, stop))
    wrong = {node: np.zeros(record.size, dtype=np.int16) for node, _, _ in spans}
    for node, first, stop in spans:
        wrong[node][first:stop] += 1
        record.blank(node, first, stop)
    mended = {node: record.readings[node].copy() for node in wrong}
    for node, flags in wrong.items():
        for first, stop in zip(*runs(flags > 0), strict=True):
            mended[node][first:stop] = _band(baseline, record, node, first, stop)[0]
    for fault, (node, first, stop) in zip(rows, spans, strict=True):
        if str(fault.get("kind")) in RESTORABLE:
            part = mended[node][first:stop]
            true = _restored(baseline, record, fault, first, part, clock_errors(network.step))
            part[:] = np.where(np.isnan(true) | (wrong[node][first:stop] > 1), part, true)
    cleaned = frame.copy()
    for node, values in mended.items():
        cleaned[node] = np.where(np.isnan(record.readings[node]), np.nan, values)[axis.places]
    return cleaned


def _band(baseline: Baseline, record: Record, node: str, first: int, stop: int) -> Array:
    """Three rows: the implied readings, and their lower and upper bounds."""
    if node not in baseline.regressions or first == stop:
        return np.full((3, stop - first), np.nan)
    regression, profile = baseline.regressions[node], record.profiles[node]
    value, error = estimate(record, regression, first, stop)
    band = profile.readings(value + np.outer([0, -BAND, BAND], error))
    supported = (~np.isnan(regression.taps(record, first, stop).sum(axis=1))).any(axis=0)
    before, after = ~np.isnan(record.window(node, first - 1, stop + 1)[[0, -1]])
    supported[:BRIDGE] |= before
    supported[-BRIDGE:] |= after
    return np.where(supported, np.maximum(band, 0) if profile.true_zero else band, np.nan)


def _restored(
    baseline: Baseline,
    record: Record,
    fault: Mapping[str, Any],
    first: int,
    implied: Array,
    shifts: list[int],
) -> Array:
    """The true readings, if the fault says where they are or the neighbours agree on it."""
    node, kind, stop = fault["node"], fault["kind"], first + len(implied)
    readings, partner, shift = record.readings[node], fault.get("partner"), _figure(fault, "shift")
    if kind == "swap" and isinstance(partner, str) and partner in record.readings:
        return record.readings[partner][first:stop]
    if kind == "clock":
        options = [int(shift)] if abs(shift) >= 1 else shifts
        # The readings beyond the span are in their right places already.
        inside = readings[first:stop]
        ways = [window(inside, each, len(inside) + each) for each in options]
        if len(ways) == 1:
            return ways[0]
    elif kind == "swap":
        ways = [record.readings[other][first:stop] for other in partners(baseline, node)]
    else:
        ways = list(_rescaled(record, fault, readings[first:stop], implied))
    limit = median(np.abs(readings[first:stop] - implied))
    distances = [median(np.abs(way - implied)) for way in ways]
    close = [(distance, index) for index, distance in enumerate(distances) if not distance >= limit]
    return (
        ways[min(close)[1]] if close and (kind not in ("clock", "swap") or limit > 0) else implied
    )


def _rescaled(
    record: Record, fault: Mapping[str, Any], readings: Array, implied: Array
) -> Iterator[Array]:
    """The readings without the error that was measured, or without a change of unit."""
    reading, true = _figure(fault, "reading"), _figure(fault, "implied")
    profile = record.profiles.get(fault["node"])
    if fault["kind"] == "scale":
        if reading * true > 0:
            yield readings * true / reading
        elif (ratio := median(readings) / (median(implied) or np.nan)) > 0 and (
            factor := unit_factor(ratio)
        ):
            yield readings / factor
    elif profile and np.isfinite(reading - true):
        grown = np.arange(1, len(readings) + 1) / len(readings) if fault["kind"] == "drift" else 1
        yield profile.readings(
            profile.values(readings) - grown * (profile.values(reading) - profile.values(true))
        )


def _figure(fault: Mapping[str, Any], column: str) -> float:
    value = fault.get(column)
    return float(value) if isinstance(value, int | float) else np.nan
