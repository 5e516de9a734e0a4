"""A scan statistic: the spans over which taking off a known error most raises the likelihood."""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.neighbours import Residuals
from rca_core.baseline.robust import DEGREES_OF_FREEDOM


def gains(residuals: Residuals, error: Array, carried: Array | None = None) -> Array:
    """Three rows: the nats gained at each place if a span opens there, runs on, or has just closed.

    `error` is what the fault adds to the residuals at once, and `carried` what its past takes off.
    """
    residual, scale, phi = residuals
    if carried is None:
        carried = phi * np.concatenate([error[:1], error[:-1]])
    gained = np.array([residual - error, residual - error + carried, residual + carried])
    # The loss as read less that once repaired, in place and with one logarithm.
    room = DEGREES_OF_FREEDOM * scale * scale
    gained *= gained
    gained += room
    np.log(np.divide(room + residual * residual, gained, out=gained), out=gained)
    gained *= (DEGREES_OF_FREEDOM + 1) / 2
    gained[np.isnan(gained)] = 0
    return gained


def best_spans(
    gained: Array, least: float, toll: float = 0.0, shortest: int = 1
) -> Iterator[tuple[int, int, float]]:
    """The first place, stop and nats of each span that gains `least`, at `toll` a step."""
    total = np.cumsum(gained[1] - toll, dtype=float)
    opening, closing = gained[0] - total, total + np.append(gained[2, 1:], 0)
    parts = _hopeful(opening, closing, least) if least > 0 else [(0, len(total))]
    while parts:
        low, high = parts.pop()
        if high - low >= shortest:
            nats = closing[low:high] + np.maximum.accumulate(opening[low:high])
            last = low + int(nats.argmax())
            if nats[last - low] >= least:
                first = low + int(opening[low : last + 1].argmax())
                if last + 1 - first >= shortest:
                    yield first, last + 1, float(nats[last - low])
                parts += [(low, first - 1), (last + 2, high)]


def _hopeful(opening: Array, closing: Array, least: float) -> list[tuple[int, int]]:
    """The stretches that hold a span. No span crosses a start better than all before it."""
    best = np.maximum.accumulate(opening)
    ends = np.flatnonzero(closing + best >= least)
    starts = np.searchsorted(best, best[ends])
    last = np.flatnonzero(np.diff(starts, append=-1))
    return list(zip(starts[last].tolist(), (ends[last] + 1).tolist(), strict=True))
