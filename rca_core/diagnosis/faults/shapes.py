"""Suspects from a series' own shape: the range, spike, step and flat-line tests of the baseline."""

from collections.abc import Iterator

import numpy as np

from rca_core.baseline.flat_runs import flat_runs, holds_last
from rca_core.baseline.jumps import Excursion, excursions, out_of_range
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS

UNIT_FACTORS = (10.0, 100.0, 1e3, 1e4, 1e6, 35.3147)
"""Metric prefixes, and the cubic feet in a cubic metre."""


def unit_factor(ratio: float) -> float | None:
    """The factor between two units that a ratio is close to, if any."""
    known = np.array([*UNIT_FACTORS, *(1 / factor for factor in UNIT_FACTORS)])
    distances = np.abs(np.log(known / ratio)) if ratio > 0 else np.full(1, np.inf)
    return (
        float(known[distances.argmin()]) if distances.min() < np.log(FAULTS.near_factor) else None
    )


def wild_values(record: Record, node: str) -> Iterator[Suspect]:
    """Runs far out of range. They are not measured against a model, so their nats are nominal."""
    for first, stop, impossible in out_of_range(record, node):
        prior = np.inf if impossible else FAULTS.unnatural
        yield Suspect(node, first, stop, "spike", 5 * FAULTS.evidence, prior)


def jumps(record: Record, node: str) -> Iterator[Suspect]:
    """Spikes, dropouts and steps. A step by the factor between two units lasts to an end."""
    for found in excursions(record, node):
        nats = 5 * np.log(found.sharpness)  # the t likelihood's tail
        first, stop = (found.first, found.stop) if found.stop else _wrong_unit(record, node, found)
        if first == stop:
            true = record.values[node][first:][: SCREENING.context * 7] - found.size
            yield Suspect(node, first, first + 1, "offset", nats * 0.6, FAULTS.uncommon, true)
        elif abs(found.size) > SCREENING.gross:
            yield Suspect(node, first, stop, "spike", nats + 20, _prior(record, node, first, stop))
        elif stop - first < FAULTS.lasting:
            ends = record.window(node, first - 1, stop + 1)[[0, -1]]
            ends = np.where(
                np.isnan(ends), median(record.values[node][first:stop]) - found.size, ends
            )
            true = np.linspace(*ends, stop - first + 2)[1:-1]
            yield Suspect(node, first, stop, "spike", nats, _prior(record, node, first, stop), true)
        else:
            true = record.values[node][first:stop] - found.size
            yield Suspect(
                node, first, stop, "offset", nats, _prior(record, node, first, stop), true
            )


def _prior(record: Record, node: str, first: int, stop: int) -> float:
    """No river stops and starts again within a spike's length, even if the next gauge agrees."""
    profile = record.profiles[node]
    stopped = stop - first <= FAULTS.spike and not record.readings[node][first:stop].any()
    if stopped and profile.true_zero and not profile.intermittent:
        return np.inf
    return FAULTS.unnatural if profile.smooth or 0 else FAULTS.uncommon


def _wrong_unit(record: Record, node: str, step: Excursion) -> tuple[int, int]:
    """The side of a lone step that is out by a unit's factor, or else an empty span."""
    profile, values, place = record.profiles[node], record.values[node], step.first
    before, after = profile.readings(values[place] - np.array([step.size, 0]))
    if not unit_factor(after / (before or np.nan)):
        return place, place
    sides = [(0, place), (place, record.size)]
    offs = [
        values[slice(*side)] * np.sign(step.size) * way
        for side, way in zip(sides, (-1, 1), strict=True)
    ]
    return next(
        (
            side
            for side, off in zip(sides, offs, strict=True)
            if np.mean(off < SCREENING.gross) < 0.1
        ),
        (place, place),
    )


def stuck(record: Record, node: str) -> Iterator[Suspect]:
    """Flat runs. A float sticks where it is, whereas a dam steps to the flow that it holds."""
    for first, stop, nats in flat_runs(record, node):
        prior = FAULTS.sure if holds_last(record, node, first) else FAULTS.common
        yield Suspect(node, first, stop, "stuck", nats, prior)
