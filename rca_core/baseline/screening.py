"""Screening a training period: leaving out the faults so gross that they show without a model."""

from collections.abc import Callable, Iterator, Mapping

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.flat_runs import flat_runs, holds_last
from rca_core.baseline.jumps import excursions, out_of_range, shared
from rca_core.baseline.lags import TravelTimes
from rca_core.baseline.profile import Profile, profile_of, sample_of, with_sharpest
from rca_core.baseline.record import Record
from rca_core.baseline.thresholds import SCREENING
from rca_core.baseline.zero import by_readings
from rca_core.threads import for_each

Span = tuple[int, int]


def screen(
    readings: Mapping[str, Array], graph: nx.DiGraph, lags: TravelTimes, zeros: Mapping[str, bool]
) -> tuple[dict[str, Profile], dict[str, list[Span]]]:
    """Each series' profile without its gross faults, and their spans. In doubt a reading is kept.

    `zeros` says which series are known to have a true zero or none.
    """
    readings, size = dict(readings), len(next(iter(readings.values())))
    samples = for_each(lambda node: sample_of(readings[node]), readings, size)
    record = Record(readings, {}, {}, size)
    spans: dict[str, list[Span]] = {}

    def measure(changed: set[str]) -> None:
        usable = {node: sample for node, sample in samples.items() if sample}
        zero = by_readings({node: sample[0] for node, sample in usable.items()}, graph) | zeros

        def one(node: str) -> None:
            profile = profile_of(*usable[node], zero[node])
            record.values[node] = profile.values(readings[node]).astype(np.float32)
            record.profiles[node] = with_sharpest(profile, record.values[node])

        for_each(
            one,
            [n for n in usable if n in changed or zero[n] != record.profiles[n].true_zero],
            size,
        )

    def leave_out(test: Callable[[str], list[Span]]) -> None:
        found = {node: its for node, its in for_each(test, record.values, size).items() if its}
        for node, its in found.items():
            spans.setdefault(node, []).extend(its)
            readings[node] = blanked(readings[node], its)
            samples[node] = sample_of(readings[node]) or samples[node]
        if found:
            measure(set(found))

    measure(set(readings))
    leave_out(lambda n: [(first, stop) for first, stop, sure in out_of_range(record, n) if sure])
    leave_out(lambda n: list(_gross(record, n, graph, lags)))
    return {node: record.profiles[node] for node in readings if node in record.profiles}, spans


def blanked(readings: Array, spans: list[Span]) -> Array:
    """A copy with NaN in some spans."""
    readings = readings.copy()
    for first, stop in spans:
        readings[first:stop] = np.nan
    return readings


def linked(record: Record, node: str, graph: nx.DiGraph, lags: TravelTimes) -> dict[str, int]:
    """The steps that water takes to each series linked to one, negative for those above."""
    found = {n: -lags[n, node] for n in graph.pred[node] if n in record.values}
    return found | {n: lags[node, n] for n in graph.succ[node] if n in record.values}


def _gross(record: Record, node: str, graph: nx.DiGraph, lags: TravelTimes) -> Iterator[Span]:
    """The large excursions that no linked series shared, and the flat runs that each ignored."""
    for found in excursions(record, node):
        if (
            found.stop
            and abs(found.size) > SCREENING.gross
            and not shared(record, node, linked(record, node, graph, lags), found)
        ):
            yield found.first, found.stop
    others = [n for n in nx.all_neighbors(graph, node) if n in record.values]
    for first, stop, nats in flat_runs(record, node):
        if nats < 2.5 * SCREENING.flat or not holds_last(record, node, first):
            continue
        moved = [
            np.mean(
                np.abs(np.diff(record.values[n][first:stop]))
                > record.profiles[n].typical_change / 2
            )
            for n in others
        ]
        leaving = abs(np.diff(record.window(node, stop - 1, stop + 1))[0])
        grain = SCREENING.instrument_steps * record.resolution_near(node, first, stop)
        if (
            min(moved, default=0) > 0.25
            and leaving > record.profiles[node].typical_change / 2
            and abs(record.readings[node][stop] - record.readings[node][first]) > grain
        ):
            yield first, stop
