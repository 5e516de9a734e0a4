"""Suspects from a series' own shape: the range, spike, step and flat-line tests of the baseline."""

from collections.abc import Iterator

import numpy as np

from rca_core.baseline.flat_runs import flat_runs, holds_last, plunged
from rca_core.baseline.jumps import excursions, out_of_range
from rca_core.baseline.record import Record
from rca_core.baseline.robust import t_loss
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.time.grid import window

UNIT_FACTORS = np.array([10.0, 100.0, 1e3, 1e4, 1e6, 35.3147])
"""Metric prefixes, and the cubic feet in a cubic metre."""


def unit_factor(ratio: float) -> float | None:
    """The factor between two units that a ratio is close to, if any."""
    known = np.append(UNIT_FACTORS, 1 / UNIT_FACTORS)
    near = (ratio < known * FAULTS.near_factor) & (known < ratio * FAULTS.near_factor)
    return float(known[near][0]) if near.any() else None


def wild_values(record: Record, node: str) -> Iterator[Suspect]:
    """Runs far out of range. They are measured against no model, so their nats are nominal."""
    for first, stop, impossible in out_of_range(record, node):
        prior = np.inf if impossible else _prior(record, node, first, stop, FAULTS.unnatural)
        yield Suspect(node, first, stop, "spike", 5 * FAULTS.evidence, prior)


def jumps(record: Record, node: str) -> Iterator[Suspect]:
    """Spikes, dropouts and steps. Each of an excursion's two jumps counts as evidence."""
    for start, end, size, sharpness in excursions(record, node):
        nats = 2 * float(t_loss(sharpness))
        first, stop = (start, end) if end else _wrong_unit(record, node, start, size)
        if first == stop:  # a lone step, which the neighbours are asked about for a while
            true = record.values[node][first:][: FAULTS.paired[0]] - size
            yield Suspect(node, first, first + 1, "offset", nats / 2, FAULTS.uncommon, true)
        elif abs(size) > SCREENING.gross:
            prior = _prior(record, node, first, stop, FAULTS.unnatural)
            yield Suspect(node, first, stop, "spike", nats, prior)
        else:
            kind, true = "offset", record.values[node][first:stop] - size
            ends = record.window(node, first - 1, stop + 1)[[0, -1]]
            if stop - first < FAULTS.lasting:
                line = np.linspace(ends[0], ends[1], stop - first + 2)[1:-1]
                kind, true = "spike", np.where(np.isnan(line), true, line)
            prior = _prior(record, node, first, stop, FAULTS.sure)
            yield Suspect(node, first, stop, kind, nats, prior, true)


def _prior(record: Record, node: str, first: int, stop: int, if_smooth: float) -> float:
    """The log odds of an excursion's shape. A flashy series may do much in one step, but no river
    stops and starts again at once, or steps out and back by the factor between two units."""
    profile = record.profiles[node]
    stopped = stop - first <= FAULTS.spike and not record.readings[node][first:stop].any()
    if stopped and profile.true_zero and not profile.intermittent:
        return np.inf
    ends = window(record.readings[node], first - 1, stop + 1)[[1, -2, 0, -1]]
    ratio = np.sqrt(ends[:2].prod() / ends[2:].prod()) if (ends > 0).all() else 1
    if stop - first > FAULTS.spike and unit_factor(ratio):
        return FAULTS.unnatural
    return if_smooth if profile.smooth else FAULTS.uncommon


def _wrong_unit(record: Record, node: str, place: int, size: float) -> tuple[int, int]:
    """The side of a lone step that is out by a unit's factor to the end; else an empty span."""
    values = record.values[node]
    before, after = record.profiles[node].readings(values[place] - np.array([size, 0]))
    if before and unit_factor(after / before):
        for first, stop, side in ((0, place, -np.sign(size)), (place, record.size, np.sign(size))):
            if np.nanquantile(side * values[first:stop], 0.1) > SCREENING.gross:
                return first, stop
    return place, place


def stuck(record: Record, node: str) -> Iterator[Suspect]:
    """Flat runs. A float sticks where it is, and for longer than the series holds still of itself,
    whereas a dam steps to the flow that it holds."""
    profile = record.profiles[node]
    for first, stop, nats in flat_runs(record, node):
        if profile.smooth and plunged(record, node, np.array(first)):  # a dropout
            yield Suspect(node, first - 1, stop, "spike", nats, FAULTS.unnatural)
        else:
            odd = stop - first > profile.longest_hold and holds_last(record, node, first)
            yield Suspect(node, first, stop, "stuck", nats, FAULTS.sure if odd else FAULTS.common)
