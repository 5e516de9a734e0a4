"""Right readings in the wrong place: at the wrong time, or in a neighbour's column.

In a wild spell almost any change makes a relation fit better. So a mix-up must also explain
the spell: once it is undone, the readings have to fit their neighbours about as well as usual.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.learning import Knowledge
from rca_core.diagnosis.faults.record import LASTING, Record, Suspect, median
from rca_core.diagnosis.faults.relation import TAPS, Misfit, Relation, surprise
from rca_core.diagnosis.faults.spans import best_spans, gains
from rca_core.diagnosis.faults.stuck import GRAINS, grain_near

LEAST_EVIDENCE = 11.0
TOLL = 0.1
"""Nats for each step of a span, which a travel time or a rating that is slightly off cannot pay."""
SHORTEST_SWAP, SHORTEST_SMOOTH_CLOCK = 4, 80
"""Steps. In a smooth series, one pulse that travels at its own pace must not pass for a clock."""
ONE_PULSE = 0.5
IMPROVEMENT = 1.4
"""The least factor by which undoing a mix-up shrinks the misfit."""
POOREST_FIT = 2.5
"""The most that the misfit may then be, in spreads."""
MOST_SIBLINGS = 4


def clock_errors(step: Any) -> list[int]:
    """The steps by which clocks go wrong: one or two, an hour or two, or a day."""
    steps = {1, 2}
    if isinstance(step, np.timedelta64):
        hours = np.array([1, 2, 24]) * np.timedelta64(1, "h") / step
        steps |= {int(count) for count in hours if count == int(count)}
    return [sign * count for count in sorted(steps) for sign in (1, -1)]


def wrong_clocks(
    record: Record, relation: Relation, misfit: Misfit, shifts: list[int]
) -> Iterator[Suspect]:
    """The spans in which a node fits its neighbours far better when moved in time."""
    node, alike = relation.node, relation.slow[1] ** 2
    smooth = record.habits[node].smooth
    shortest = SHORTEST_SMOOTH_CLOCK if smooth else LASTING
    travel = min((abs(lags[1]) for lags in relation.lags), default=np.inf)
    # Floods travel faster than low water, which must not pass for a clock.
    for shift in (shift for shift in shifts if travel / 2 <= abs(shift) < record.size):
        moved = record.window(node, shift, record.size + shift)
        error = record.levels[node] - moved
        gained = gains(misfit, error)
        for first, stop, nats in best_spans(gained, LEAST_EVIDENCE * alike, TOLL):
            if stop - first < max(shortest, 4 * abs(shift)):
                continue
            if smooth and _one_pulse(gained[1, first:stop] - TOLL):
                continue
            left, spread, memory = (part[first + 1 : stop] for part in misfit)
            mended = left - error[first + 1 : stop] + memory * error[first : stop - 1]
            read, now, moves = _typical(
                np.array([left, mended, np.diff(moved[first:stop])]) / spread
            )
            explained = now < min(read / IMPROVEMENT, moves / 1.15, POOREST_FIT)
            if explained and (stop - first) * np.log(read / now) > 0.6 * LEAST_EVIDENCE * alike:
                # Of two gauges alone, either could be the one that is wrong.
                plain = nats > 2 * LEAST_EVIDENCE * alike and len(relation.neighbours) > 1
                true = moved[first:stop].copy()
                yield Suspect(node, first, stop, "clock", nats / alike, true, plain, shift=shift)


def _one_pulse(gained: Array) -> bool:
    """Whether one rise holds most of the evidence. A storm may fall nearby, or far upstream."""
    so_far = np.cumsum(np.pad(gained, (1, 0)), dtype=float)
    best = (so_far[SHORTEST_SMOOTH_CLOCK:] - so_far[:-SHORTEST_SMOOTH_CLOCK]).max()
    return bool(best > ONE_PULSE * so_far[-1])


def swaps(known: Knowledge, record: Record, misfits: Mapping[str, Misfit]) -> Iterator[Suspect]:
    """The spans in which two nodes fit far better when exchanged."""
    pairs = (
        (a, b) for a in misfits for b in partners(known, a) if str(a) < str(b) and b in misfits
    )
    for pair in pairs:
        near = _near_reversals(record, *pair)
        errors = {
            node: record.levels[node][near]
            - record.habits[node].level(record.readings[other][near])
            for node, other in (pair, pair[::-1])
        }
        gained = np.zeros((3, len(near)))
        for node in pair if len(near) else ():
            misfit = Misfit(*(part[near] for part in misfits[node]))
            gained += _swap_gains(known.relations[node], misfit, errors)
        alike = max(known.relations[node].slow[1] for node in pair) ** 2
        for first, stop, _ in best_spans(gained, LEAST_EVIDENCE * alike, 2 * TOLL):
            if suspect := swap_of(known, record, *pair, near[first], near[stop - 1] + 1):
                yield suspect


def _near_reversals(record: Record, one: str, other: str) -> Array:
    """The places near which the usually smaller of two series is the larger, as a swap makes it."""
    small, large = sorted((one, other), key=lambda node: float(record.habits[node].reading(0)))
    so_far = np.cumsum(
        np.pad(record.readings[small] > record.readings[large], (LASTING + 1, LASTING))
    )
    return np.flatnonzero(so_far[2 * LASTING + 1 :] > so_far[: -2 * LASTING - 1])


def or_swap(known: Knowledge, record: Record, suspect: Suspect) -> Suspect:
    """The swap that would explain a suspect, or else the suspect."""
    node, span = suspect.node, (suspect.first, suspect.stop)
    found = (swap_of(known, record, node, other, *span) for other in partners(known, node))
    swap = max(filter(None, found), key=lambda swap: swap.evidence, default=None)
    return replace(swap, plain=True) if swap else suspect


def swap_of(
    known: Knowledge, record: Record, one: str, other: str, first: int, stop: int
) -> Suspect | None:
    """The swap of two nodes over a span, if it explains the misfit of both."""
    gap = np.abs(record.readings[one][first:stop] - record.readings[other][first:stop])
    if (
        stop - first < SHORTEST_SWAP
        or not median(gap) > GRAINS * grain_near(record.readings[one], first, stop) / 2
    ):
        return None
    if any(_held(record.readings[node][first:stop]) for node in (one, other)):
        return None
    relations = [known.relations[node] for node in (one, other)]
    span = first, min(stop + 1, record.size)
    read = [relation.misfit(record, *span) for relation in relations]
    true = record.habits[one].level(record.readings[other][first:stop])
    others = record.habits[other].level(record.readings[one][first:stop])
    with record.supposing(one, first, true), record.supposing(other, first, others):
        mended = [relation.misfit(record, *span) for relation in relations]
    nats, plain = 0.0, True
    for relation, before, after in zip(relations, read, mended, strict=True):
        scores = np.array([before.left, after.left]) / after.spread
        was, now = _typical(scores)
        if not now < min(was / 1.2, POOREST_FIT):
            return None
        nats += np.nansum(surprise(scores[0]) - surprise(scores[1])) / relation.slow[1] ** 2
        plain &= now < min(was / IMPROVEMENT**2, 0.7 * POOREST_FIT)
    if nats < 1.5 * LEAST_EVIDENCE:
        return None
    return Suspect(one, first, stop, "swap", nats, true, bool(plain), partner=other)


def _held(readings: Array) -> bool:
    """Whether a series mostly holds one flow, which would be as odd in any other column."""
    return bool(np.mean((np.diff(readings) == 0) & (readings[1:] != 0)) > 0.75)


def partners(known: Knowledge, node: str) -> list[str]:
    """The nodes that a node could be swapped with: those linked to it, and those that it meets."""
    graph = known.graph
    near = set(graph.predecessors(node))
    for child in graph.successors(node):
        near |= {
            child,
            *(graph.predecessors(child) if graph.in_degree(child) <= MOST_SIBLINGS else ()),
        }
    return sorted((n for n in near - {node} if n in known.relations), key=str)


def _swap_gains(relation: Relation, misfit: Misfit, errors: Mapping[str, Array]) -> Array:
    """A swap spoils a node's own level, and its partner's among its neighbours."""
    error = errors[relation.node].copy()
    carried = misfit.memory * np.roll(error, 1)
    coefficients = relation.solve(relation.everything)[0][2:].reshape(-1, TAPS)
    for neighbour, lags, weights in zip(
        relation.neighbours, relation.lags, coefficients, strict=True
    ):
        for lag, weight in zip(lags, weights, strict=True) if neighbour in errors else ():
            if lag > 0:
                carried += weight * np.roll(errors[neighbour], lag)
            else:
                error -= weight * np.roll(errors[neighbour], lag)
    return gains(misfit, error, carried)


def _typical(scores: Array) -> Array:
    """Each row's typical size, which one large score cannot decide."""
    known = scores[:, ~np.isnan(scores.sum(axis=0))]
    return (np.sqrt(np.abs(known)).sum(axis=1) / max(known.shape[1], 1) / 0.82) ** 2 + 1e-9
