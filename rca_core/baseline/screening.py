"""Screening a training period: leaving out the faults so gross that they show without a model."""

from collections.abc import Callable, Iterator, Mapping

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.flat_runs import flat_runs, holds_last
from rca_core.baseline.jumps import excursions, out_of_range, shared
from rca_core.baseline.lags import TravelTimes
from rca_core.baseline.profile import Profile, profile_of, sample_of, with_habits
from rca_core.baseline.record import Record
from rca_core.baseline.thresholds import SCREENING
from rca_core.baseline.zero import by_readings
from rca_core.threads import for_each

Spans = list[tuple[int, int]]


def screen(
    columns: Mapping[str, Array], graph: nx.DiGraph, lags: TravelTimes, zeros: Mapping[str, bool]
) -> tuple[dict[str, Profile], dict[str, Spans]]:
    """Each series' profile without its gross faults, and their spans. In doubt a reading is kept.

    `zeros` says which series are known to have a true zero or none.
    """
    readings, size, spans = dict(columns), len(next(iter(columns.values()))), dict[str, Spans]()
    samples = {node: sample for node in readings if (sample := sample_of(readings[node]))}
    values, profiles = dict[str, Array](), dict[str, Profile]()
    record = Record(readings, values, profiles, size)

    def measure(changed: Mapping[str, object]) -> None:
        zero = by_readings({n: sample[0] for n, sample in samples.items()}, graph) | dict(zeros)

        def one(node: str) -> None:
            profile = profile_of(*samples[node], zero[node])
            values[node] = profile.values(readings[node]).astype(np.float32)
            profiles[node] = with_habits(profile, *record.present(node))

        due = [n for n in samples if n in changed or zero[n] != profiles[n].true_zero]
        for_each(one, due, size)

    def leave_out(test: Callable[[str], Spans]) -> None:
        found = {node: its for node, its in for_each(test, samples, size).items() if its}
        for node, its in found.items():
            spans.setdefault(node, []).extend(its)
            readings[node] = blanked(readings[node], its)
            samples[node] = sample_of(readings[node]) or samples[node]
        if found:
            measure(found)

    measure(samples)
    leave_out(lambda n: [(first, stop) for first, stop, sure in out_of_range(record, n) if sure])
    leave_out(lambda n: list(_gross(record, n, graph, lags)))
    return {node: profiles[node] for node in samples}, spans


def blanked(readings: Array, spans: Spans) -> Array:
    """A copy with NaN in some spans."""
    readings = readings.copy()
    for first, stop in spans:
        readings[first:stop] = np.nan
    return readings


def linked(record: Record, node: str, graph: nx.DiGraph, lags: TravelTimes) -> dict[str, int]:
    """The steps that water takes to each series linked to one, negative for those above."""
    found = {n: -lags[n, node] for n in graph.pred[node] if n in record.values}
    return found | {n: lags[node, n] for n in graph.succ[node] if n in record.values}


def _gross(
    record: Record, node: str, graph: nx.DiGraph, lags: TravelTimes
) -> Iterator[tuple[int, int]]:
    """The large excursions that no linked series shared, and the stuck runs that each ignored."""
    for first, stop, size, _ in excursions(record, node):
        large = stop is not None and abs(size) > SCREENING.gross
        if (
            stop
            and large
            and not shared(record, node, linked(record, node, graph, lags), [first, stop])
        ):
            yield first, stop

    def moved(name: str, first: int, stop: int) -> float:
        changes = np.abs(np.diff(record.window(name, first, stop)))
        return float(np.mean(changes > record.profiles[name].typical_change / 2))

    others = [name for name in nx.all_neighbors(graph, node) if name in record.values]
    for first, stop, nats in flat_runs(record, node):
        if (
            nats > SCREENING.flat[1]
            and holds_last(record, node, first)
            and moved(node, stop - 1, stop + 1)
        ):
            release = abs(record.readings[node][stop] - record.readings[node][first])
            ignored = min((moved(name, first, stop) for name in others), default=0) > 0.25
            if ignored and release > record.least_error(node, first, stop):
                yield first, stop
