"""Offsets and drifts: a node that stands apart from its neighbours, and then comes back.

An offset shows three times in the node's residuals: as a step where it starts, as the opposite step
where it ends, and as a steady push between. No one of the three is enough alone, since rivers
make each of them. A drift has the last two.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.jumps import step_places
from rca_core.baseline.neighbours import Regression, Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import DEGREES_OF_FREEDOM, median, t_loss
from rca_core.diagnosis.faults.scan import best_spans, gains
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS

PARTNERS = 16
DRIFT_LENGTHS = np.unique(np.geomspace(24, 6000, 17).astype(int))
MATCHED, LONG = 48, 150
"""Up to so many steps apart, in a smooth series and in any other, two steps belong together."""
THROUGHOUT = 5.0
"""The least factor by which a whole record can be told to be wrong."""


class Weighed(NamedTuple):
    """Spans, each with its error and its nats: in all, and with each sign capped."""

    first: Array
    stop: Array
    size: Array
    nats: Array
    evidence: Array


class Scan:
    """Running sums of a residuals, from which any span is weighed in constant time."""

    def __init__(self, residuals: Residuals, regression: Regression) -> None:
        self.regression, self.size = regression, len(residuals.values)
        self.residual, self.phi = np.append(residuals.values, np.nan), np.append(residuals.phi, 0)
        self.residual[0] = np.nan
        self.scale = np.append(residuals.scale, 1)
        weights = residuals.mean_weights()
        pushes, places = weights * np.nan_to_num(residuals.values), np.arange(self.size)
        terms = weights, pushes, weights * (1 - residuals.phi), pushes * places, weights * places
        self.sums = np.zeros((len(terms), self.size + 1))
        for row, term in zip(self.sums, terms, strict=True):
            np.cumsum(term, out=row[1:])

    def candidates(self, only: Array | None) -> tuple[Array, Array, Array]:
        """The spans between opposite steps, or up to a gap; and those that could be drifts."""
        residual = self.residual
        recent = np.nan_to_num(np.concatenate([[0, 0, 0], residual[:-1]]))
        steps = (residual - 1 * (recent[2:] + recent[1:-1] + recent[:-2]) / 3) / self.scale
        missing = np.isnan(residual)
        gaps = np.flatnonzero(missing & ~(np.roll(missing, 1) & np.roll(missing, -1)))
        gaps = np.union1d(gaps, [0, self.size])
        edges = np.flatnonzero(np.abs(steps) > FAULTS.faint_step)
        if only is not None:
            edges = np.intersect1d(edges, only)
        pairs = []
        for signed in (steps[edges], -steps[edges]):
            clear, striking = (
                edges[signed > FAULTS.clear_step],
                edges[signed > FAULTS.striking_step],
            )
            pairs += [
                _pairs(clear, edges[signed < 0], PARTNERS),
                _pairs(striking, edges[signed < -FAULTS.striking_step], 4),
                _pairs(striking, gaps, 2),
                _pairs(striking, np.array([0, self.size]), 1),
            ]
        first, stop = np.concatenate(pairs, axis=1)
        ends = np.repeat(edges[np.abs(steps[edges]) > FAULTS.clear_step], len(DRIFT_LENGTHS))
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
        weight, beside_weight = weight + 1e-9, beside[0] + 1 / self.scale[first] ** 2
        base = beside[1] / beside_weight
        # A drift's steps count by how far it has gone.
        reach = np.where(drifts, (late_weight - first * weight) / length, weight) + 1e-9
        mean = np.where(drifts, (late_push - first * push) / length, push) / reach
        loading = kept / weight * np.where(drifts, 2 / 3, 1) + drifts / length
        inflation = self.regression.inflation(length)
        seen = np.array([self.residual[first], self.residual[stop], mean]) - base
        outside = self.residual[[np.maximum(first - 1, 0), np.minimum(stop + 1, self.size)]]
        seen[:2] -= 1 * self.regression.autocorrelation * np.nan_to_num(outside - base)
        loadings = np.array([1.0 - drifts, -self.phi[stop], loading])
        errors = np.array(
            [
                self.scale[first],
                self.scale[stop],
                inflation * np.sqrt((1 + drifts / 3) / weight + 1 / beside_weight),
            ]
        )
        unseen = np.isnan(seen)
        seen[unseen] = loadings[unseen] = 0
        most = t_loss(seen / errors)
        # Without phi a spike shows only once, so it needs less here, and more from witnesses.
        spared = np.where(length <= FAULTS.spike, 0 * (1 - self.phi[first]), 0)
        hopeful = most.sum(axis=0) + spared >= FAULTS.evidence
        first, stop, spared, mean, base = (a[hopeful] for a in (first, stop, spared, mean, base))
        seen, loadings, errors, most = (a[:, hopeful] for a in (seen, loadings, errors, most))
        precisions = loadings / (errors**2 + (FAULTS.model_error * seen) ** 2)
        size = (precisions * seen).sum(axis=0) / ((precisions * loadings).sum(axis=0) + 1e-12)
        wider = np.hypot(errors, FAULTS.model_error * size * loadings)
        gains = most - t_loss((seen - size * loadings) / wider) - np.log(wider / errors)
        # The sound stretch between two faults stands apart from its flanks too, but not from zero.
        sound = True & (np.abs(mean) < np.abs(base)) & (stop - first > FAULTS.spike)
        evidence = np.where(sound, 0, np.minimum(gains, FAULTS.one_sign).sum(axis=0))
        evidence = np.where(stop - first <= FAULTS.spike, gains.sum(axis=0) + spared, evidence)
        return Weighed(first, stop, size, gains.sum(axis=0), evidence)


def _pairs(anchors: Array, others: Array, count: int) -> Array:
    """Each anchor with the `count` others before it and after it, as first places and stops."""
    index = np.searchsorted(others, anchors)[:, None] + np.arange(-count, count)
    valid = (index >= 0) & (index < len(others))
    anchors, partners = np.broadcast_to(anchors[:, None], index.shape)[valid], others[index[valid]]
    return np.array([np.minimum(anchors, partners), np.maximum(anchors, partners)])


def offsets(
    record: Record, regression: Regression, residuals: Residuals, witnessed: bool
) -> Iterator[Suspect]:
    """A node's possible offsets, drifts and spikes, none overlapping another.

    Brief ones are sought only if the node is `witnessed` from below, or smooth.
    """
    node, smooth = regression.node, record.profiles[regression.node].smooth
    residuals = residuals.locally_scaled()
    scan = Scan(residuals, regression)
    found = scan.weigh(*scan.candidates(step_places(record, node) if smooth else None))
    likely = (found.evidence >= FAULTS.evidence) & (np.abs(found.size) > FAULTS.smallest)
    first, stop, size, nats, _ = (column[likely] for column in found)
    brief = _comes_back(record, node, first, stop, size) & (witnessed or smooth)
    order = np.flatnonzero(brief | (stop - first >= FAULTS.lasting))
    order = order[np.argsort(-nats[order], kind="stable")]
    while len(order):
        best = order[0]
        start, end, error = first[best], stop[best], np.full(stop[best] - first[best], size[best])
        if len(error) > FAULTS.spike:
            start, end, error = _shape(residuals, start, end, size[best])
        kind = (
            "drift" if error[0] != error[-1] else "offset" if len(error) > FAULTS.spike else "spike"
        )
        matched = len(error) <= (MATCHED if smooth else LONG) and not (smooth and kind == "drift")
        if len(error) < FAULTS.lasting:
            stands = bool(_comes_back(record, node, start, end, error[0]))
        else:
            stands = (
                matched
                or (True and kind == "offset" and _twins(record, node, start, end))
                or (True and _stands_apart(record, regression, start, error))
            )
        stands = stands and (
            not True
            or not record.profiles[node].true_zero
            or (record.readings[node][start:end] < record.profiles[node].scale.floor / 10).sum()
            < FAULTS.spike
        )
        if stands and not (True and _mirrors(record, regression, start, end, error[-1])):
            true = record.values[node][start:end] - error
            prior = (
                FAULTS.unnatural
                if smooth and matched and True
                else FAULTS.common
                if len(error) < FAULTS.lasting
                else FAULTS.uncommon
                if kind == "drift"
                else FAULTS.uncommon
            )
            yield Suspect(node, start, end, kind, nats[best], prior, true)
            start, end = min(first[best], start), max(stop[best], end)
            order = order[(stop[order] < start) | (first[order] > end)]
        else:
            order = order[(stop[order] != stop[best]) & (first[order] != first[best])]


def _comes_back(record: Record, node: str, first: Array, stop: Array, size: Array) -> Array:
    """Whether the readings themselves step out and back. A flood that comes early does not."""
    values, last = record.values[node], record.size - 1
    out = values[np.minimum(first, last)] - values[np.maximum(first - 1, 0)]
    back = values[stop - 1] - values[np.minimum(stop, last)]
    return (np.minimum(out / size, back / size) > 0.4) & (stop > first)


def _steps(record: Record, node: str, first: int, stop: int) -> Array:
    """How far a node stands from the level before a span, and from the one after it."""
    values = record.window(node, first - 1, stop + 1)
    return np.array([values[1] - values[0], values[-2] - values[-1]])


def _twins(record: Record, node: str, first: int, stop: int) -> bool:
    """Whether a smooth series steps back by just what it stepped out, which chance seldom does."""
    out, back = _steps(record, node, first, stop)
    return bool(record.profiles[node].smooth and abs(out - back) < 0.1 * abs(out + back) / 2)


def _mirrors(record: Record, regression: Regression, first: int, stop: int, size: float) -> bool:
    """Whether it is a neighbour that steps out and back, which throws the regression off."""

    if 1 < _steps(record, regression.node, first, stop).sum() / size < 3:
        return False
    return any(
        out * back > 0
        and min(abs(out), abs(back)) > max(record.profiles[node].large_change / 2, abs(size))
        for node in regression.neighbours
        for out, back in [_steps(record, node, first, stop)]
    )


def wrong_throughout(record: Record, regression: Regression) -> Iterator[Suspect]:
    """A whole record that is many times too high or too low, which has no step to show it."""
    node, profile = regression.node, record.profiles[regression.node]
    values = record.values[node]
    off = abs(median(values[:: record.size // 1000 + 1])) * profile.width
    if (
        profile.true_zero
        and not profile.intermittent
        and regression.neighbours
        and off > np.log(THROUGHOUT) / 2
    ):
        residual, scale, _ = regression.residuals(record, 0, record.size, [node])
        size, known = median(residual), residual[~np.isnan(residual)]
        steady = len(known) >= 30 and np.quantile(known / size, 0.05) > 0.5
        if steady and abs(size) > max(np.log(THROUGHOUT) / profile.width, 5 * median(scale)):
            evidence = 5 * np.log(abs(size) / median(scale)) + FAULTS.evidence
            yield Suspect(node, 0, record.size, "offset", evidence, FAULTS.uncommon, values - size)


def _stands_apart(record: Record, regression: Regression, first: int, error: Array) -> bool:
    """Whether the level itself shows the error: steps far apart may be unrelated."""
    low, high = record.around(first, first + len(error), len(error) // 2 + 8)
    residual = regression.residuals(record, low, high, [regression.node]).values
    shape = np.zeros(high - low)
    shape[first - low :][: len(error)] = error
    size, inside = error[-1], np.abs(shape) > np.abs(error[-1]) / 2
    base, off = median(residual[shape == 0]), median(residual[inside])
    mended = residual - shape - base
    return (
        abs(off) > abs(base)
        and max(median(np.abs(mended)), abs(median(mended[inside]))) < abs(size) / 3
    )


def _shape(residuals: Residuals, first: int, stop: int, size: float) -> tuple[int, int, Array]:
    """Settle a span's ends step by step, and whether its error is steady or grows."""
    margin = max(stop - first, 12)
    low = max(first - 2 * margin, 0)
    residual, scale, phi = (part[low : stop + margin] for part in residuals)
    first, stop = first - low, stop - low
    base = median(np.concatenate([residual[:first], residual[stop + 1 :]]))
    residual = residual - np.nan_to_num(base)
    start, end, _ = next(
        best_spans(gains(Residuals(residual, scale, phi), np.full(len(residual), size)), -np.inf)
    )
    if end <= first or start >= stop:
        start, end = first, stop
    places = np.arange(-1, len(residual))
    shapes = [(places >= start) & (places < end)]
    if stop - first >= DRIFT_LENGTHS[0] / 2:
        lengths = np.geomspace(max((stop - first) * 0.6, DRIFT_LENGTHS[0]), stop + 1, 10)
        ends = [last for last in (stop - 2, stop - 1, stop) if last > 0]
        shapes += [
            np.maximum(1 - (e - 1 - places) / n, 0) * (places < e) for n in lengths for e in ends
        ]
    errors = np.array(shapes, dtype=np.float32)
    traces = np.where(np.isnan(residual), 0, errors[:, 1:] - phi * errors[:, :-1]) / scale
    scores, steady = np.nan_to_num(residual / scale), np.where(np.isnan(residual), 0, 1 / scale)
    sizes, rest = np.full((len(errors), 1), size), scores - size * traces
    for _ in range(2):  # each shape's size, beside a base of its own
        weights = 1 / (DEGREES_OF_FREEDOM + rest**2)
        along = weights * steady / ((weights * steady**2).sum(axis=1, keepdims=True) + 1e-12)
        own, seen = (a - steady * (along * a).sum(axis=1, keepdims=True) for a in (traces, scores))
        sizes = ((weights * own * seen).sum(axis=1) / ((weights * own**2).sum(axis=1) + 1e-12))[
            :, None
        ]
        rest = seen - sizes * own
    best = int(t_loss(rest).sum(axis=1).argmin())
    inside = np.flatnonzero(errors[best, 1:])
    return low + inside[0], low + inside[-1] + 1, sizes[best] * errors[best, inside + 1]
