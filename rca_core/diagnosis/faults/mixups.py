"""Right readings in the wrong place: at the wrong time, or in a neighbour's column.

In a wild spell almost any change makes a relation fit better. So a mix-up must also explain
the spell: once it is undone, the readings have to fit their neighbours about as well as usual.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.learning import Knowledge
from rca_core.diagnosis.faults.record import Record, Suspect
from rca_core.diagnosis.faults.relation import TAPS, Misfit, Relation
from rca_core.diagnosis.faults.spans import best_spans, gains

LEAST_EVIDENCE = 12.0
TOLL = 0.1
"""Nats for each step of a span, which a travel time or a rating that is slightly off cannot pay."""
SHORTEST_CLOCK, SHORTEST_SWAP = 10, 4
IMPROVEMENT = 1.5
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
    travel = min((abs(lags[1]) for lags in relation.lags), default=np.inf)
    # Floods travel faster than low water, which must not pass for a clock.
    for shift in (shift for shift in shifts if travel / 2 <= abs(shift) < record.size):
        moved = record.window(node, shift, record.size + shift)
        error = record.levels[node] - moved
        for first, stop, nats in best_spans(gains(misfit, error), LEAST_EVIDENCE * alike, TOLL):
            if stop - first < max(
                SHORTEST_CLOCK * (8 if record.habits[node].smooth else 1), 4 * abs(shift)
            ):
                continue
            left, spread, memory = (part[first + 1 : stop] for part in misfit)
            mended = left - error[first + 1 : stop] + memory * error[first : stop - 1]
            read, now, moves = _typical(
                np.array([left, mended, np.diff(moved[first:stop])]) / spread
            )
            evidence = (stop - first) / alike * np.log(read / now)
            if now < min(read / IMPROVEMENT, moves / IMPROVEMENT, POOREST_FIT) and evidence > 8:
                true = moved[first:stop].copy()
                yield Suspect(node, first, stop, "clock", nats / alike, true, True, shift=shift)


def swaps(known: Knowledge, record: Record, misfits: Mapping[str, Misfit]) -> Iterator[Suspect]:
    """The spans in which two nodes fit far better when exchanged."""
    for one in misfits:
        for other in partners(known, one):
            if str(one) < str(other) and other in misfits:
                errors = {
                    a: record.levels[a]
                    - record.habits[a].level(record.readings[b]).astype(np.float32)
                    for a, b in ((one, other), (other, one))
                }
                gained = sum(_swap_gains(known.relations[n], misfits[n], errors) for n in errors)
                alike = max(known.relations[n].slow[1] for n in errors) ** 2
                for first, stop, _ in best_spans(gained, LEAST_EVIDENCE * alike, 2 * TOLL):
                    if suspect := swap_of(known, record, one, other, first, stop):
                        yield suspect


def or_swap(known: Knowledge, record: Record, suspect: Suspect) -> Suspect:
    """The swap that would explain a suspect, or else the suspect."""
    node, span = suspect.node, (suspect.first, suspect.stop)
    found = (swap_of(known, record, node, other, *span) for other in partners(known, node))
    return max(filter(None, found), key=lambda swap: swap.evidence, default=suspect)


def swap_of(
    known: Knowledge, record: Record, one: str, other: str, first: int, stop: int
) -> Suspect | None:
    """The swap of two nodes over a span, if it explains the misfit of both."""
    if stop - first < SHORTEST_SWAP:
        return None
    relations = [known.relations[node] for node in (one, other)]
    span = first, min(stop + 1, record.size)
    read = [relation.misfit(record, *span) for relation in relations]
    true = record.habits[one].level(record.readings[other][first:stop])
    others = record.habits[other].level(record.readings[one][first:stop])
    with record.supposing(one, first, true), record.supposing(other, first, others):
        mended = [relation.misfit(record, *span) for relation in relations]
    nats = 0.0
    for relation, before, after in zip(relations, read, mended, strict=True):
        was, now = _typical(np.array([before.left, after.left]) / after.spread)
        if not now < min(was / 1.2, POOREST_FIT):
            return None
        nats += (
            gains(after._replace(left=before.left), before.left - after.left)[0].sum()
            / relation.slow[1] ** 2
        )
    return (
        Suspect(one, first, stop, "swap", nats, true, True, partner=other)
        if nats > 1.5 * LEAST_EVIDENCE
        else None
    )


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
