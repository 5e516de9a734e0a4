"""Offsets and drifts: intervention analysis (Box and Tiao, 1975) on a series' residuals.

An offset shows three times: as a step where it starts, as the opposite step where it ends, and in
the mean between. No one of these signs is enough alone, since rivers make each of them. A drift
has the last two.
"""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.jumps import step_places
from rca_core.baseline.neighbours import Regression, Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median, t_loss, t_weights
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.scan import best_spans, gains
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS

PARTNERS = 16
"""A step is tried with so many opposite ones on each side."""
DRIFT_LENGTHS = np.geomspace(FAULTS.shortest_drift, 6000, 17).astype(int)
"""The lengths, in steps, at which a drift is tried: each about 1.4 times the last."""


def offsets(record: Record, regression: Regression, residuals: Residuals) -> Iterator[Suspect]:
    """A node's possible offsets, drifts and spikes, none overlapping another.

    In a smooth series they start and end with steps that the readings themselves show.
    """
    node, smooth = regression.node, record.profiles[regression.node].smooth
    residuals = residuals.locally_scaled()
    spans = _candidates(residuals, step_places(record, node) if smooth else None)
    first, stop, size, nats = _likely(residuals, regression, *spans)
    brief = comes_back(record, node, first, stop, size) & bool(regression.below)
    order = np.flatnonzero(brief | (stop - first >= FAULTS.lasting))
    order = order[np.argsort(-nats[order], kind="stable")]
    while len(order):
        best = order[0]
        start, end, error = first[best], stop[best], np.full(stop[best] - first[best], size[best])
        if len(error) > FAULTS.spike:
            start, end, error = _shape(residuals, start, end, size[best])
        drift, lasting = error[0] != error[-1], len(error) >= FAULTS.lasting
        paired = len(error) <= FAULTS.paired[smooth] and not (smooth and drift)
        stands = paired or _stands_apart(record, regression, start, error)
        if stands and (lasting or comes_back(record, node, start, end, error[0])):
            kind = "drift" if drift else "offset" if len(error) > FAULTS.spike else "spike"
            prior, true = (
                FAULTS.uncommon if lasting else FAULTS.common,
                record.values[node][start:end] - error,
            )
            yield Suspect(node, start, end, kind, nats[best], prior, true)
            start, end = min(first[best], start), max(stop[best], end)
            order = order[(stop[order] < start) | (first[order] > end)]
        else:
            order = order[(stop[order] != stop[best]) & (first[order] != first[best])]


def _candidates(residuals: Residuals, only: Array | None) -> tuple[Array, Array, Array]:
    """The first places and stops of the spans worth weighing, and which are drifts.

    They run between opposite steps in the residuals, or from one to a gap or an end.
    """
    (faint, clear, striking), values = FAULTS.steps, np.append(np.nan, residuals.values[1:])
    recent = np.nan_to_num(np.concatenate([[0, 0, 0], values[:-1]]))
    steps = (values - (recent[2:] + recent[1:-1] + recent[:-2]) / 3) / residuals.scale
    missing = np.isnan(np.append(values, np.nan))
    gaps = np.flatnonzero(missing & ~(np.roll(missing, 1) & np.roll(missing, -1)))
    edges = np.flatnonzero(np.abs(steps) > faint)
    edges = edges if only is None else np.intersect1d(edges, only)
    pairs = [_pairs(edges[np.abs(steps[edges]) > striking], gaps, 2)]
    pairs += [
        _pairs(edges[z > clear], edges[z < 0], PARTNERS) for z in (steps[edges], -steps[edges])
    ]
    first, stop = np.concatenate(pairs, axis=1)
    ends = np.repeat(edges[np.abs(steps[edges]) > clear], len(DRIFT_LENGTHS))
    starts = ends - np.resize(DRIFT_LENGTHS, len(ends))
    drifts = np.arange(len(first) + (starts >= 0).sum()) >= len(first)
    return np.append(first, starts[starts >= 0]), np.append(stop, ends[starts >= 0]), drifts


def _pairs(anchors: Array, others: Array, count: int) -> Array:
    """Each anchor with the `count` others before it and after it, as first places and stops."""
    index = np.searchsorted(others, anchors)[:, None] + np.arange(-count, count)
    valid = (index >= 0) & (index < len(others))
    anchors, partners = np.broadcast_to(anchors[:, None], index.shape)[valid], others[index[valid]]
    return np.array([np.minimum(anchors, partners), np.maximum(anchors, partners)])


def _likely(
    residuals: Residuals, regression: Regression, first: Array, stop: Array, drifts: Array
) -> tuple[Array, ...]:
    """The first place, stop, error and nats of those spans that have evidence enough.

    Running sums give each span's three signs in constant time, against the mean of its flanks.
    """
    if not len(first):
        return first, stop, np.zeros(0), np.zeros(0)
    weights, count = residuals.mean_weights(), len(residuals.values)
    weighted, places = weights * np.nan_to_num(residuals.values), np.arange(count)
    terms = weights, weighted, weights * (1 - residuals.phi), weighted * places, weights * places
    sums = np.zeros((len(terms), count + 1))
    for row, term in zip(sums, terms, strict=True):
        np.cumsum(term, out=row[1:])
    values, scale, phi = (np.append(a, b) for a, b in zip(residuals, (np.nan, 1, 0), strict=True))
    values[0], length = np.nan, stop - first
    weight, total, kept, late_total, late_weight = _between(sums, np.minimum(first + 1, stop), stop)
    flank = np.maximum(length, FAULTS.flank)
    beside = _between(sums[:2], first - flank, first)
    beside += _between(sums[:2], stop + 1, stop + 1 + flank)
    weight, beside_weight = weight + 1e-9, beside[0] + 1 / scale[first] ** 2
    base = beside[1] / beside_weight
    # A drift's steps count by how far it has gone.
    reach = np.where(drifts, (late_weight - first * weight) / length, weight) + 1e-9
    mean = np.where(drifts, (late_total - first * total) / length, total) / reach
    mean_loading = kept / weight * np.where(drifts, 2 / 3, 1) + drifts / length
    mean_error = regression.inflation(length) * np.sqrt(
        (1 + drifts / 3) / weight + 1 / beside_weight
    )
    seen = np.array([values[first], values[stop], mean]) - base
    errors = np.array([scale[first], scale[stop], mean_error])
    loadings, unseen = np.array([1.0 - drifts, -phi[stop], mean_loading]), np.isnan(seen)
    loadings[unseen] = seen[unseen] = 0
    null = t_loss(seen / errors)
    # The sound stretch between two faults stands apart from its flanks too, but not from zero.
    hopeful = (null.sum(axis=0) >= FAULTS.evidence) & (
        (np.abs(mean) >= np.abs(base)) | (length <= FAULTS.spike)
    )
    first, stop, seen, loadings, errors, null = (
        a[..., hopeful] for a in (first, stop, seen, loadings, errors, null)
    )
    precisions = loadings / (errors**2 + (FAULTS.model_error * seen) ** 2)
    size = (precisions * seen).sum(axis=0) / ((precisions * loadings).sum(axis=0) + 1e-12)
    wider = np.hypot(errors, FAULTS.model_error * size * loadings)
    signs = null - t_loss((seen - size * loadings) / wider) - np.log(wider / errors)
    likely = np.minimum(signs, FAULTS.one_sign).sum(axis=0) >= FAULTS.evidence
    return tuple(
        a[likely & (np.abs(size) > FAULTS.smallest)] for a in (first, stop, size, signs.sum(axis=0))
    )


def _between(sums: Array, first: Array, stop: Array) -> Array:
    """The totals over some spans, from rows of running sums. Spans are cut off at the ends."""
    return sums.take(stop, axis=1, mode="clip") - sums.take(first, axis=1, mode="clip")


def comes_back(record: Record, node: str, first: Array, stop: Array, size: Array) -> Array:
    """Whether the readings themselves step out and back. A flood that comes early does not."""
    values, last = record.values[node], record.size - 1
    out = values[np.minimum(first, last)] - values[np.maximum(first - 1, 0)]
    back = values[stop - 1] - values[np.minimum(stop, last)]
    return (np.minimum(out / size, back / size) > SCREENING.mismatch) & (stop > first)


def wrong_throughout(record: Record, regression: Regression) -> Iterator[Suspect]:
    """A whole record that is many times too high or too low, which has no step to show it."""
    node, profile = regression.node, record.profiles[regression.node]
    values, least = record.values[node], 2 * np.log(FAULTS.scaled) / profile.width
    off = abs(median(values[:: record.size // 1000 + 1]))
    if profile.true_zero and not profile.intermittent and regression.neighbours and off > least / 2:
        residuals, scale, _ = regression.residuals(record, 0, record.size, [node])
        size, known = median(residuals), residuals[~np.isnan(residuals)]
        steady = len(known) >= FAULTS.shortest_drift and np.quantile(known / size, 0.05) > 0.5
        if steady and abs(size) > max(least, FAULTS.steps[2] * median(scale)):
            nats = FAULTS.evidence + t_loss(size / median(scale))
            yield Suspect(node, 0, record.size, "offset", nats, FAULTS.uncommon, values - size)


def _stands_apart(record: Record, regression: Regression, first: int, error: Array) -> bool:
    """Whether the values themselves stand off their neighbours' by the error, and only there."""
    low, high = record.around(first, first + len(error), len(error) // 2 + FAULTS.flank)
    residuals = regression.residuals(record, low, high, [regression.node]).values
    shape = np.zeros(high - low)
    shape[first - low :][: len(error)] = error
    size, inside = abs(error[-1]), np.abs(shape) > abs(error[-1]) / 2
    base = median(residuals[shape == 0])
    repaired = residuals - shape - base
    fits = max(median(np.abs(repaired)), abs(median(repaired[inside]))) < size / 3
    return fits and abs(median(residuals[inside])) > abs(base)


def _shape(residuals: Residuals, first: int, stop: int, size: float) -> tuple[int, int, Array]:
    """A span's likeliest ends and its error at each place, among one step and several ramps."""
    margin = max(stop - first, FAULTS.flank)
    low = max(first - 2 * margin, 0)
    values, scale, phi = residuals.part(slice(low, stop + margin))
    first, stop = first - low, stop - low
    values = values - np.nan_to_num(median(np.concatenate([values[:first], values[stop + 1 :]])))
    gained = gains(Residuals(values, scale, phi), np.full(len(values), size))
    start, end, _ = next(best_spans(gained, -np.inf))
    if end <= first or start >= stop:
        start, end = first, stop
    places = np.arange(-1, len(values))
    shapes = [(places >= start) & (places < end)]
    if stop - first >= FAULTS.shortest_drift / 2:
        lengths = np.geomspace(max((stop - first) / 2, FAULTS.shortest_drift), stop + 1, 10)
        ends = [last for last in (stop - 2, stop - 1, stop) if last > 0]
        shapes += [
            np.maximum(1 - (e - 1 - places) / n, 0) * (places < e) for n in lengths for e in ends
        ]
    errors = np.array(shapes, dtype=np.float32)
    traces = np.where(np.isnan(values), 0, errors[:, 1:] - phi * errors[:, :-1]) / scale
    z, constant = np.nan_to_num(values / scale), np.where(np.isnan(values), 0, 1 / scale)
    rest = z - size * traces
    for _ in range(2):  # robust regression on each shape and a constant
        weights = t_weights(rest, 1)
        along = weights * constant / ((weights * constant**2).sum(axis=1, keepdims=True) + 1e-12)
        own, seen = (a - constant * (along * a).sum(axis=1, keepdims=True) for a in (traces, z))
        sizes = (weights * own * seen).sum(axis=1) / ((weights * own**2).sum(axis=1) + 1e-12)
        rest = seen - sizes[:, None] * own
    best = int(t_loss(rest).sum(axis=1).argmin())
    inside = np.flatnonzero(errors[best, 1:])
    return low + inside[0], low + inside[-1] + 1, sizes[best] * errors[best, inside + 1]
