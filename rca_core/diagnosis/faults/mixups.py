"""Right readings in the wrong place: a scan statistic for a shift in time, or an exchange.

In a wild spell almost any change makes a regression fit better. So a mix-up must also explain the
spell: once it is undone, the readings have to fit their neighbours about as well as usual.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.neighbours import Regression, Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.faults.alternatives import rises
from rca_core.diagnosis.faults.scan import best_spans, gains
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.time.grid import window

MOST_SIBLINGS = 4
"""Of more parents than this, each pair is not tried for a swap."""


def clock_errors(step: Any, smooth: bool = False) -> list[int]:
    """The steps by which clocks go wrong: an hour or two, a day, or one or two steps.

    In a `smooth` series a step or two is within what travel times vary by, so is not tried.
    """
    steps = set() if smooth else {1, 2}
    if isinstance(step, np.timedelta64):
        hours = np.array([1, 2, 24]) * np.timedelta64(1, "h") / step
        steps |= {int(count) for count in hours if count == int(count)}
    return [sign * count for count in sorted(steps) for sign in (1, -1)]


def wrong_clocks(
    record: Record, regression: Regression, residuals: Residuals, step: Any
) -> Iterator[Suspect]:
    """The spans in which a node fits its neighbours far better when moved in time."""
    node, inflation = regression.node, regression.dependence
    least, smooth = FAULTS.evidence * inflation, record.profiles[node].smooth
    shortest = 2 * FAULTS.one_storm if smooth else FAULTS.lasting
    travel = min((abs(lags[1]) for lags in regression.lags), default=np.inf)
    # Floods travel faster than low water, which must not pass for a clock.
    for shift in clock_errors(step, smooth):
        if not travel / 2 <= abs(shift) < record.size:
            continue
        moved = record.window(node, shift, record.size + shift)
        error = record.values[node] - moved
        gained = gains(residuals, error)
        for first, stop, nats in best_spans(gained, least, FAULTS.toll, shortest):
            if smooth and rises(record, node, first, stop) < FAULTS.several_rises:
                continue
            values, scale, phi = residuals.part(slice(first + 1, stop))
            repaired = values - error[first + 1 : stop] + phi * error[first : stop - 1]
            was, now, moves = _typical(
                np.array([values, repaired, np.diff(moved[first:stop])]) / scale
            )
            explained = now < min(
                was / FAULTS.improvement**2, moves / FAULTS.improvement, FAULTS.poorest_fit
            )
            if explained and (stop - first) * np.log(was / now) > 0.6 * least:
                # Of two gauges alone, either could be the one that is wrong.
                plain = nats > 2 * least and len(regression.neighbours) > 1
                prior, true = (
                    FAULTS.unnatural if plain else FAULTS.uncommon,
                    moved[first:stop].copy(),
                )
                yield Suspect(node, first, stop, "clock", nats / inflation, prior, true, shift)


def swaps(
    baseline: Baseline, record: Record, residuals: Mapping[str, Residuals]
) -> Iterator[Suspect]:
    """The spans in which two nodes fit far better when exchanged."""
    size = {node: (record.profiles[node].readings(0), k) for k, node in enumerate(residuals)}
    pairs = ((a, b) for a in size for b in partners(baseline, a) if b in size and size[a] < size[b])
    for small, large in pairs:
        # Only near where the smaller series is the larger, as a swap makes it.
        reach, reversed_ = FAULTS.lasting, record.readings[small] > record.readings[large]
        if not reversed_.any():
            continue
        so_far = np.cumsum(np.pad(reversed_, (reach + 1, reach)))
        near = np.flatnonzero(so_far[2 * reach + 1 :] > so_far[: -2 * reach - 1])
        errors = {
            a: record.values[a][near] - record.profiles[a].values(record.readings[b][near])
            for a, b in ((small, large), (large, small))
        }
        regressions = [baseline.regressions[node] for node in errors]
        gained = sum(_swap_gains(r, residuals[r.node].part(near), errors) for r in regressions)
        least = FAULTS.evidence * max(r.dependence for r in regressions)
        for first, stop, _ in best_spans(np.asarray(gained), least, FAULTS.toll, FAULTS.spike + 1):
            if suspect := _swap(baseline, record, small, large, near[first], near[stop - 1] + 1):
                yield suspect


def or_swap(baseline: Baseline, record: Record, suspect: Suspect) -> Suspect:
    """The swap that would explain a suspect, or else the suspect."""
    node, span = suspect.node, (suspect.first, suspect.stop)
    found = (_swap(baseline, record, node, other, *span) for other in partners(baseline, node))
    if swap := max(filter(None, found), key=lambda swap: swap.evidence, default=None):
        return replace(swap, prior=FAULTS.unnatural, evidence=swap.evidence + suspect.evidence)
    return suspect


def _swap(
    baseline: Baseline, record: Record, one: str, other: str, first: int, stop: int
) -> Suspect | None:
    """The swap of two nodes over a span, if it explains the residuals of both."""
    readings = [record.readings[node][first:stop] for node in (one, other)]
    # A flow that is held would be as odd in any other column.
    if stop - first <= FAULTS.spike or any(
        np.mean((np.diff(r) == 0) & (r[1:] != 0)) > 0.75 for r in readings
    ):
        return None
    if _makes_steps(record, one, other, first, stop):
        return None
    span, nats, margin = (first, min(stop + 1, record.size)), 0.0, np.inf
    true, others = (
        record.profiles[one].values(readings[1]),
        record.profiles[other].values(readings[0]),
    )
    for regression in (baseline.regressions[node] for node in (one, other)):
        before = regression.residuals(record, *span)
        with record.supposing(one, first, true), record.supposing(other, first, others):
            after = regression.residuals(record, *span)
        z = np.array([before.values, after.values]) / after.scale
        was, now = _typical(z)
        margin = min(margin, was / FAULTS.improvement / now, FAULTS.poorest_fit / now)
        if not margin > 1:
            return None
        nats += np.nansum(t_loss(z[0]) - t_loss(z[1])) / regression.dependence
    if nats < 1.5 * FAULTS.evidence:
        return None
    prior = FAULTS.unnatural if margin > FAULTS.improvement**2 else FAULTS.uncommon
    return Suspect(one, first, stop, "swap", nats, prior, true, partner=other)


def _makes_steps(record: Record, one: str, other: str, first: int, stop: int) -> bool:
    """Whether an exchange would put steps into the readings, where a true one takes them out."""
    both = np.array([window(record.readings[node], first - 1, stop + 1) for node in (one, other)])
    outside, inside = both[:, [0, -1]], both[:, [1, -2]]
    as_read, exchanged = (np.nansum(np.abs(outside - ends)) for ends in (inside, inside[::-1]))
    return bool(exchanged > FAULTS.improvement * as_read)


def partners(baseline: Baseline, node: str) -> list[str]:
    """The nodes that a node could be swapped with: those linked to it, and those that it meets."""
    graph = baseline.graph
    near = {*graph.pred[node], *graph.succ[node]}
    near |= {
        n for c in graph.succ[node] if graph.in_degree(c) <= MOST_SIBLINGS for n in graph.pred[c]
    }
    return sorted((n for n in near - {node} if n in baseline.regressions), key=str)


def _swap_gains(regression: Regression, residuals: Residuals, errors: Mapping[str, Array]) -> Array:
    """`gains` for a swap, which spoils a node's own value and its partner's as a neighbour."""
    error = errors[regression.node].copy()
    carried = residuals.phi * np.roll(error, 1)
    for partner in errors.keys() & set(regression.neighbours):
        for lag, slope in regression.slopes(partner):
            if lag > 0:
                carried += slope * np.roll(errors[partner], lag)
            else:
                error -= slope * np.roll(errors[partner], lag)
    return gains(residuals, error, carried)


def _typical(z: Array) -> Array:
    """Each row's scale from its mean root size (0.82 if normal), which no one value decides."""
    known = z[:, ~np.isnan(z.sum(axis=0))]
    return (np.sqrt(np.abs(known)).sum(axis=1) / max(known.shape[1], 1) / 0.82) ** 2 + 1e-9
