"""Right readings in the wrong place: at the wrong time, or in a neighbour's column.

In a wild spell almost any change makes a regression fit better. So a mix-up must also explain
the spell: once it is undone, the readings have to fit their neighbours about as well as usual.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.neighbours import TAPS, Regression, Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median, t_loss
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.scan import best_spans, gains
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS

SHORTEST_SWAP, SHORTEST_SMOOTH_CLOCK = 4, 80
"""Steps. In a smooth series, one pulse that travels at its own pace must not pass for a clock."""
ONE_PULSE = 0.5
MOST_SIBLINGS = 4


def clock_errors(step: Any) -> list[int]:
    """The steps by which clocks go wrong: one or two, an hour or two, or a day."""
    steps = {1, 2}
    if isinstance(step, np.timedelta64):
        hours = np.array([1, 2, 24]) * np.timedelta64(1, "h") / step
        steps |= {int(count) for count in hours if count == int(count)}
    return [sign * count for count in sorted(steps) for sign in (1, -1)]


def wrong_clocks(
    record: Record, regression: Regression, residuals: Residuals, shifts: list[int]
) -> Iterator[Suspect]:
    """The spans in which a node fits its neighbours far better when moved in time."""
    node, alike = regression.node, regression.inflations[1] ** 2
    smooth = record.profiles[node].smooth
    shortest = SHORTEST_SMOOTH_CLOCK if (smooth and True) or (smooth and True) else FAULTS.lasting
    travel = min((abs(lags[1]) for lags in regression.lags), default=np.inf)
    # Floods travel faster than low water, which must not pass for a clock.
    for shift in (shift for shift in shifts if travel * 0.5 <= abs(shift) < record.size):
        moved = record.window(node, shift, record.size + shift)
        error = record.values[node] - moved
        gained = gains(residuals, error)
        for first, stop, nats in best_spans(gained, FAULTS.evidence * alike, FAULTS.toll):
            if stop - first < max(shortest, 4 * abs(shift)):
                continue
            if True and smooth and _one_pulse(gained[1, first:stop] - FAULTS.toll):
                continue
            residual, scale, phi = (part[first + 1 : stop] for part in residuals)
            mended = residual - error[first + 1 : stop] + phi * error[first : stop - 1]
            read, now, moves = _typical(
                np.array([residual, mended, np.diff(moved[first:stop])]) / scale
            )
            explained = now < min(read / FAULTS.improvement, moves / 1.15, FAULTS.poorest_fit)
            if explained and (stop - first) * np.log(read / now) > 0.6 * FAULTS.evidence * alike:
                # Of two gauges alone, either could be the one that is wrong.
                plain = nats > 2 * FAULTS.evidence * alike and len(regression.neighbours) > 1
                true = moved[first:stop].copy()
                yield Suspect(
                    node,
                    first,
                    stop,
                    "clock",
                    nats / alike,
                    FAULTS.unnatural if plain else FAULTS.uncommon,
                    true,
                    shift=shift,
                )


def _one_pulse(gained: Array) -> bool:
    """Whether one rise holds most of the evidence. A storm may fall nearby, or far upstream."""
    so_far = np.cumsum(np.pad(gained, (1, 0)), dtype=float)
    best = (so_far[SHORTEST_SMOOTH_CLOCK:] - so_far[:-SHORTEST_SMOOTH_CLOCK]).max()
    return bool(best > ONE_PULSE * so_far[-1])


def swaps(
    baseline: Baseline, record: Record, residuals: Mapping[str, Residuals]
) -> Iterator[Suspect]:
    """The spans in which two nodes fit far better when exchanged."""
    beside = {node: set(partners(baseline, node)) for node in residuals}
    pairs = ((a, b) for a, b in combinations(residuals, 2) if b in beside[a])
    for pair in pairs:
        near = _near_reversals(record, *pair)
        errors = {
            node: record.values[node][near]
            - record.profiles[node].values(record.readings[other][near])
            for node, other in (pair, pair[::-1])
        }
        gained = np.zeros((3, len(near)))
        for node in pair if len(near) else ():
            gained += _swap_gains(baseline.regressions[node], residuals[node].part(near), errors)
        alike = max(baseline.regressions[node].inflations[1] for node in pair) ** 2
        for first, stop, _ in best_spans(gained, FAULTS.evidence * alike, 2 * FAULTS.toll):
            if suspect := swap_of(baseline, record, *pair, near[first], near[stop - 1] + 1):
                yield suspect


def _near_reversals(record: Record, one: str, other: str) -> Array:
    """The places near which the usually smaller of two series is the larger, as a swap makes it."""
    small, large = sorted((one, other), key=lambda node: float(record.profiles[node].readings(0)))
    so_far = np.cumsum(
        np.pad(
            record.readings[small] > record.readings[large], (FAULTS.lasting + 1, FAULTS.lasting)
        )
    )
    return np.flatnonzero(so_far[2 * FAULTS.lasting + 1 :] > so_far[: -2 * FAULTS.lasting - 1])


def or_swap(baseline: Baseline, record: Record, suspect: Suspect) -> Suspect:
    """The swap that would explain a suspect, or else the suspect."""
    node, span = suspect.node, (suspect.first, suspect.stop)
    found = (swap_of(baseline, record, node, other, *span) for other in partners(baseline, node))
    swap = max(filter(None, found), key=lambda swap: swap.evidence, default=None)
    return (
        replace(swap, prior=FAULTS.unnatural, evidence=max(swap.evidence, suspect.evidence))
        if swap
        else suspect
    )


def swap_of(
    baseline: Baseline, record: Record, one: str, other: str, first: int, stop: int
) -> Suspect | None:
    """The swap of two nodes over a span, if it explains the residuals of both."""
    gap = np.abs(record.readings[one][first:stop] - record.readings[other][first:stop])
    if (
        stop - first < SHORTEST_SWAP
        or not median(gap)
        > 1 * SCREENING.instrument_steps * record.resolution_near(one, first, stop) / 2
    ):
        return None
    if True and any(_held(record.readings[node][first:stop]) for node in (one, other)):
        return None
    regressions = [baseline.regressions[node] for node in (one, other)]
    span = first, min(stop + 1, record.size)
    read = [regression.residuals(record, *span) for regression in regressions]
    true = record.profiles[one].values(record.readings[other][first:stop])
    others = record.profiles[other].values(record.readings[one][first:stop])
    with record.supposing(one, first, true), record.supposing(other, first, others):
        mended = [regression.residuals(record, *span) for regression in regressions]
    nats, plain = 0.0, True
    for regression, before, after in zip(regressions, read, mended, strict=True):
        scores = np.array([before.values, after.values]) / after.scale
        was, now = _typical(scores)
        if not now < min(was / 1.2, FAULTS.poorest_fit):
            return None
        nats += np.nansum(t_loss(scores[0]) - t_loss(scores[1])) / regression.inflations[1] ** 2
        plain &= now < min(was / FAULTS.improvement**2, 0.7 * FAULTS.poorest_fit)
    if nats < 1.5 * FAULTS.evidence:
        return None
    return Suspect(
        one,
        first,
        stop,
        "swap",
        nats,
        FAULTS.unnatural if plain else FAULTS.uncommon,
        true,
        partner=other,
    )


def _held(readings: Array) -> bool:
    """Whether a series mostly holds one flow, which would be as odd in any other column."""
    return bool(np.mean((np.diff(readings) == 0) & (readings[1:] != 0)) > 0.75)


def partners(baseline: Baseline, node: str) -> list[str]:
    """The nodes that a node could be swapped with: those linked to it, and those that it meets."""
    graph = baseline.graph
    near = set(graph.predecessors(node))
    for child in graph.successors(node):
        near |= {
            child,
            *(graph.predecessors(child) if graph.in_degree(child) <= MOST_SIBLINGS else ()),
        }
    return sorted((n for n in near - {node} if n in baseline.regressions), key=str)


def _swap_gains(regression: Regression, residuals: Residuals, errors: Mapping[str, Array]) -> Array:
    """A swap spoils a node's own level, and its partner's among its neighbours."""
    error = errors[regression.node].copy()
    carried = residuals.phi * np.roll(error, 1)
    coefficients = regression.solve()[0][2:].reshape(-1, TAPS)
    for neighbour, lags, weights in zip(
        regression.neighbours, regression.lags, coefficients, strict=True
    ):
        for lag, weight in zip(lags, weights, strict=True) if neighbour in errors else ():
            if lag > 0:
                carried += weight * np.roll(errors[neighbour], lag)
            else:
                error -= weight * np.roll(errors[neighbour], lag)
    return gains(residuals, error, carried)


def _typical(scores: Array) -> Array:
    """Each row's typical size, which one large score cannot decide."""
    known = scores[:, ~np.isnan(scores.sum(axis=0))]
    return (np.sqrt(np.abs(known)).sum(axis=1) / max(known.shape[1], 1) / 0.82) ** 2 + 1e-9
