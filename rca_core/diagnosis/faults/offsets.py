"""Offsets and drifts: a node that stands apart from its neighbours, and then comes back.

An offset shows three times in the node's misfit: as a step where it starts, as the opposite step
where it ends, and as a steady push between. No one of the three is enough alone, since rivers
make each of them. A drift has the last two.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.jumps import clean_steps
from rca_core.diagnosis.faults.record import LASTING, Record, Suspect, median
from rca_core.diagnosis.faults.relation import (
    FREEDOM,
    Misfit,
    Relation,
    local_spread,
    steady_weights,
    surprise,
)
from rca_core.diagnosis.faults.spans import best_spans, gains

LEAST_EVIDENCE = 11.0
MOST_OF_ONE = 7.0
"""The most nats that one of the three signs can give."""
FAINT, CLEAR, STRIKING = 1.8, 3.0, 6.0
"""Steps of so many standard errors may end a span, may start a search, or may pair from afar."""
PARTNERS = 16
DRIFT_LENGTHS = np.unique(np.geomspace(24, 6000, 17).astype(int))
MISMATCH = 0.1
"""A real offset is neither quite constant nor quite proportional."""
SPIKE = 3
"""The most steps of a spike."""
MATCHED, LONG = 48, 150
"""Up to so many steps apart, in a smooth series and in any other, two steps belong together."""
THROUGHOUT = 5.0
"""The least factor by which a whole record can be told to be wrong."""
SMALLEST = 0.025
"""Of a series' range: smaller offsets are within what gauges disagree by."""


class Weighed(NamedTuple):
    """Spans, each with its error and its nats: in all, and with each sign capped."""

    first: Array
    stop: Array
    size: Array
    nats: Array
    evidence: Array


class Scan:
    """Running sums of a misfit, from which any span is weighed in constant time."""

    def __init__(self, misfit: Misfit, relation: Relation) -> None:
        self.relation, self.size = relation, len(misfit.left)
        self.left, self.memory = np.append(misfit.left, np.nan), np.append(misfit.memory, 0)
        self.left[0] = np.nan
        self.spread = np.append(misfit.spread, 1)
        weights = steady_weights(misfit.left, misfit.spread).astype(float)
        pushes, places = weights * np.nan_to_num(misfit.left), np.arange(self.size)
        terms = weights, pushes, weights * (1 - misfit.memory), pushes * places, weights * places
        self.sums = np.zeros((len(terms), self.size + 1))
        for row, term in zip(self.sums, terms, strict=True):
            np.cumsum(term, out=row[1:])

    def candidates(self, only: Array | None) -> tuple[Array, Array, Array]:
        """The spans between opposite steps, or up to a gap; and those that could be drifts."""
        left = self.left
        recent = np.nan_to_num(np.concatenate([[0, 0, 0], left[:-1]]))
        steps = (left - (recent[2:] + recent[1:-1] + recent[:-2]) / 3) / self.spread
        missing = np.isnan(left)
        gaps = np.flatnonzero(missing & ~(np.roll(missing, 1) & np.roll(missing, -1)))
        gaps = np.union1d(gaps, [0, self.size])
        edges = np.flatnonzero(np.abs(steps) > FAINT)
        if only is not None:
            edges = np.intersect1d(edges, only)
        pairs = []
        for signed in (steps[edges], -steps[edges]):
            clear, striking = edges[signed > CLEAR], edges[signed > STRIKING]
            pairs += [
                _pairs(clear, edges[signed < 0], PARTNERS),
                _pairs(striking, edges[signed < -STRIKING], 4),
                _pairs(striking, gaps, 2),
                _pairs(striking, np.array([0, self.size]), 1),
            ]
        first, stop = np.concatenate(pairs, axis=1)
        ends = np.repeat(edges[np.abs(steps[edges]) > CLEAR], len(DRIFT_LENGTHS))
        starts = ends - np.resize(DRIFT_LENGTHS, len(ends))
        drifts = np.arange(len(first) + (starts >= 0).sum()) >= len(first)
        return np.append(first, starts[starts >= 0]), np.append(stop, ends[starts >= 0]), drifts

    def weigh(self, first: Array, stop: Array, drifts: Array) -> Weighed:
        """Each span's error, and the evidence for it."""
        length = stop - first
        flank = np.maximum(length, 16)
        inner = np.minimum(first + 1, stop)
        weight, push, kept, late_push, late_weight = self.sums[:, stop] - self.sums[:, inner]
        bounds = np.clip([first - flank, first, stop + 1, stop + 1 + flank], 0, self.size)
        beside = np.diff(self.sums[:2, bounds], axis=1)[:, ::2].sum(axis=1)
        weight, beside_weight = weight + 1e-9, beside[0] + 1 / self.spread[first] ** 2
        base = beside[1] / beside_weight
        # A drift's steps count by how far it has gone.
        reach = np.where(drifts, (late_weight - first * weight) / length, weight) + 1e-9
        mean = np.where(drifts, (late_push - first * push) / length, push) / reach
        loading = kept / weight * np.where(drifts, 2 / 3, 1) + drifts / length
        slowness = self.relation.slowness(length)
        seen = np.array([self.left[first], self.left[stop], mean]) - base
        outside = self.left[[np.maximum(first - 1, 0), np.minimum(stop + 1, self.size)]]
        seen[:2] -= self.relation.echo * np.nan_to_num(outside - base)
        loadings = np.array([1.0 - drifts, -self.memory[stop], loading])
        errors = np.array(
            [
                self.spread[first],
                self.spread[stop],
                slowness * np.sqrt((1 + drifts / 3) / weight + 1 / beside_weight),
            ]
        )
        unseen = np.isnan(seen)
        seen[unseen] = loadings[unseen] = 0
        most = surprise(seen / errors)
        # Without memory a spike shows only once, so it needs less here, and more from witnesses.
        spared = np.where(length <= SPIKE, 4 * (1 - self.memory[first]), 0)
        hopeful = most.sum(axis=0) + spared >= LEAST_EVIDENCE
        first, stop, spared, mean, base = (a[hopeful] for a in (first, stop, spared, mean, base))
        seen, loadings, errors, most = (a[:, hopeful] for a in (seen, loadings, errors, most))
        precisions = loadings / (errors**2 + (MISMATCH * seen) ** 2)
        size = (precisions * seen).sum(axis=0) / ((precisions * loadings).sum(axis=0) + 1e-12)
        wider = np.hypot(errors, MISMATCH * size * loadings)
        gains = most - surprise((seen - size * loadings) / wider) - np.log(wider / errors)
        # The sound stretch between two faults stands apart from its flanks too, but not from zero.
        sound = (np.abs(mean) < np.abs(base)) & (stop - first > SPIKE)
        evidence = np.where(sound, 0, np.minimum(gains, MOST_OF_ONE).sum(axis=0))
        evidence = np.where(stop - first <= SPIKE, gains.sum(axis=0) + spared, evidence)
        return Weighed(first, stop, size, gains.sum(axis=0), evidence)


def _pairs(anchors: Array, others: Array, count: int) -> Array:
    """Each anchor with the `count` others before it and after it, as first places and stops."""
    index = np.searchsorted(others, anchors)[:, None] + np.arange(-count, count)
    valid = (index >= 0) & (index < len(others))
    anchors, partners = np.broadcast_to(anchors[:, None], index.shape)[valid], others[index[valid]]
    return np.array([np.minimum(anchors, partners), np.maximum(anchors, partners)])


def offsets(
    record: Record, relation: Relation, misfit: Misfit, witnessed: bool
) -> Iterator[Suspect]:
    """A node's possible offsets, drifts and spikes, none overlapping another.

    Brief ones are sought only if the node is `witnessed` from below, or smooth.
    """
    node, smooth = relation.node, record.habits[relation.node].smooth
    misfit = misfit._replace(spread=local_spread(misfit))
    scan = Scan(misfit, relation)
    found = scan.weigh(*scan.candidates(clean_steps(record, node) if smooth else None))
    likely = (found.evidence >= LEAST_EVIDENCE) & (np.abs(found.size) > SMALLEST)
    first, stop, size, nats, _ = (column[likely] for column in found)
    brief = _comes_back(record, node, first, stop, size) & (witnessed or smooth)
    order = np.flatnonzero(brief | (stop - first >= LASTING))
    order = order[np.argsort(-nats[order], kind="stable")]
    while len(order):
        best = order[0]
        start, end, error = first[best], stop[best], np.full(stop[best] - first[best], size[best])
        if len(error) > SPIKE:
            start, end, error = _shape(misfit, start, end, size[best])
        kind = "drift" if error[0] != error[-1] else "offset" if len(error) > SPIKE else "spike"
        matched = len(error) <= (MATCHED if smooth else LONG) and not (smooth and kind == "drift")
        if len(error) < LASTING:
            stands = bool(_comes_back(record, node, start, end, error[0]))
        else:
            stands = (
                matched
                or (kind == "offset" and _twins(record, node, start, end))
                or _stands_apart(record, relation, start, error)
            )
        stands = stands and record.dry(node, start, end).sum() < SPIKE
        if stands and not _mirrors(record, relation, start, end, error[-1]):
            true = record.levels[node][start:end] - error
            yield Suspect(node, start, end, kind, nats[best], true, plain=smooth and matched)
            start, end = min(first[best], start), max(stop[best], end)
            order = order[(stop[order] < start) | (first[order] > end)]
        else:
            order = order[(stop[order] != stop[best]) & (first[order] != first[best])]


def _comes_back(record: Record, node: str, first: Array, stop: Array, size: Array) -> Array:
    """Whether the readings themselves step out and back. A flood that comes early does not."""
    levels, last = record.levels[node], record.size - 1
    out = levels[np.minimum(first, last)] - levels[np.maximum(first - 1, 0)]
    back = levels[stop - 1] - levels[np.minimum(stop, last)]
    return (np.minimum(out / size, back / size) > 0.4) & (stop > first)


def _steps(record: Record, node: str, first: int, stop: int) -> Array:
    """How far a node stands from the level before a span, and from the one after it."""
    levels = record.window(node, first - 1, stop + 1)
    return np.array([levels[1] - levels[0], levels[-2] - levels[-1]])


def _twins(record: Record, node: str, first: int, stop: int) -> bool:
    """Whether a smooth series steps back by just what it stepped out, which chance seldom does."""
    out, back = _steps(record, node, first, stop)
    return bool(record.habits[node].smooth and abs(out - back) < 0.1 * abs(out + back) / 2)


def _mirrors(record: Record, relation: Relation, first: int, stop: int, size: float) -> bool:
    """Whether it is a neighbour that steps out and back, which throws the relation off."""

    if 1 < _steps(record, relation.node, first, stop).sum() / size < 3:
        return False
    return any(
        out * back > 0 and min(abs(out), abs(back)) > max(record.habits[node].fall / 2, abs(size))
        for node in relation.neighbours
        for out, back in [_steps(record, node, first, stop)]
    )


def wrong_throughout(record: Record, relation: Relation) -> Iterator[Suspect]:
    """A whole record that is many times too high or too low, which has no step to show it."""
    node, habit = relation.node, record.habits[relation.node]
    levels = record.levels[node]
    off = abs(median(levels[:: record.size // 1000 + 1])) * habit.width
    if habit.knee and not habit.rests and relation.neighbours and off > np.log(THROUGHOUT) / 2:
        left, spread, _ = relation.misfit(record, 0, record.size, remember=False)
        size, known = median(left), left[~np.isnan(left)]
        steady = len(known) >= 30 and np.quantile(known / size, 0.05) > 0.5
        if steady and abs(size) > max(np.log(THROUGHOUT) / habit.width, 5 * median(spread)):
            evidence = 5 * np.log(abs(size) / median(spread)) + LEAST_EVIDENCE
            yield Suspect(node, 0, record.size, "offset", evidence, levels - size)


def _stands_apart(record: Record, relation: Relation, first: int, error: Array) -> bool:
    """Whether the level itself shows the error: steps far apart may be unrelated."""
    low, high = record.around(first, first + len(error), len(error) // 2 + 8)
    left = relation.misfit(record, low, high, remember=False).left
    shape = np.zeros(high - low)
    shape[first - low :][: len(error)] = error
    size, inside = error[-1], np.abs(shape) > np.abs(error[-1]) / 2
    base, off = median(left[shape == 0]), median(left[inside])
    mended = left - shape - base
    return (
        abs(off) > abs(base)
        and max(median(np.abs(mended)), abs(median(mended[inside]))) < abs(size) / 3
    )


def _shape(misfit: Misfit, first: int, stop: int, size: float) -> tuple[int, int, Array]:
    """Settle a span's ends step by step, and whether its error is steady or grows."""
    margin = max(stop - first, 12)
    low = max(first - 2 * margin, 0)
    left, spread, memory = (part[low : stop + margin] for part in misfit)
    first, stop = first - low, stop - low
    base = median(np.concatenate([left[:first], left[stop + 1 :]]))
    left = left - np.nan_to_num(base)
    start, end, _ = next(
        best_spans(gains(Misfit(left, spread, memory), np.full(len(left), size)), -np.inf)
    )
    if end <= first or start >= stop:
        start, end = first, stop
    places = np.arange(-1, len(left))
    shapes = [(places >= start) & (places < end)]
    if stop - first >= DRIFT_LENGTHS[0] / 2:
        lengths = np.geomspace(max((stop - first) * 0.6, DRIFT_LENGTHS[0]), stop + 1, 10)
        ends = [last for last in (stop - 2, stop - 1, stop) if last > 0]
        shapes += [
            np.maximum(1 - (e - 1 - places) / n, 0) * (places < e) for n in lengths for e in ends
        ]
    errors = np.array(shapes, dtype=np.float32)
    traces = np.where(np.isnan(left), 0, errors[:, 1:] - memory * errors[:, :-1]) / spread
    scores, steady = np.nan_to_num(left / spread), np.where(np.isnan(left), 0, 1 / spread)
    sizes, rest = np.full((len(errors), 1), size), scores - size * traces
    for _ in range(2):  # each shape's size, beside a base of its own
        weights = 1 / (FREEDOM + rest**2)
        along = weights * steady / ((weights * steady**2).sum(axis=1, keepdims=True) + 1e-12)
        own, seen = (a - steady * (along * a).sum(axis=1, keepdims=True) for a in (traces, scores))
        sizes = ((weights * own * seen).sum(axis=1) / ((weights * own**2).sum(axis=1) + 1e-12))[
            :, None
        ]
        rest = seen - sizes * own
    best = int(surprise(rest).sum(axis=1).argmin())
    inside = np.flatnonzero(errors[best, 1:])
    return low + inside[0], low + inside[-1] + 1, sizes[best] * errors[best, inside + 1]
