"""A reading that stays the same while the river moves."""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.record import Record, Suspect, runs

SHORTEST = 6
LEAST_EVIDENCE = 13.0
AROUND = 60


def flat_runs(record: Record, node: str) -> Iterator[Suspect]:
    """Runs of one value that are far too long for how often the series repeats itself nearby."""
    places = np.flatnonzero(~np.isnan(record.levels[node]))
    readings = record.readings[node][places]
    same = readings[1:] == readings[:-1]
    firsts, stops = runs(same)
    lengths = stops - firsts
    long = lengths >= SHORTEST - 1
    if not long.any():
        return
    lowest = np.quantile(readings, 0.002)
    near = 3 * record.habits[node].resolution
    for first, stop in zip(firsts[long], stops[long], strict=True):
        if abs(readings[first]) <= near or readings[first] <= lowest + near:
            continue
        margin = max(AROUND, stop - first)
        low = max(first - margin, 0)
        beside = np.concatenate([same[low:first], same[stop : stop + margin]])
        others = lengths[
            np.searchsorted(stops, low, "right") : np.searchsorted(firsts, stop + margin)
        ]
        again = (others.sum() - (stop - first) - (len(others) - 1) + 0.5) / (
            others.sum() - (stop - first) + 3
        )
        chance = max((beside.sum() + 1) / (len(beside) + 2), again)
        evidence = -(stop - first) * np.log(chance)
        if evidence >= LEAST_EVIDENCE:
            yield Suspect(node, places[first + 1], places[stop] + 1, "stuck", evidence, plain=True)


def grain_near(readings: Array, first: int, stop: int) -> float:
    """The smallest difference between the readings around a span: how coarse the gauge is there."""
    near = readings[max(first - AROUND, 0) : stop + AROUND]
    gaps = np.diff(np.unique(near[~np.isnan(near)]))
    return float(np.sort(gaps)[len(gaps) // 4]) if len(gaps) else 0.0
