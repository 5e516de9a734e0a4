"""The spans over which taking off a known error makes a relation fit better."""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.relation import Misfit, surprise


def gains(misfit: Misfit, error: Array, carried: Array | None = None) -> Array:
    """Three rows: the nats gained at each place if a span opens there, runs on, or has just closed.

    `error` is what the fault adds to the misfit at once, and `carried` what its past takes off.
    """
    left, spread, memory = misfit
    if carried is None:
        carried = memory * np.concatenate([error[:1], error[:-1]])
    mended = np.array([left - error, left - error + carried, left + carried])
    gained = surprise(left / spread) - surprise(mended / spread)
    gained[np.isnan(gained)] = 0
    return gained


def best_spans(gained: Array, least: float, toll: float = 0.0) -> Iterator[tuple[int, int, float]]:
    """The first place, stop and nats of each span that gains `least`, at `toll` a step."""
    total = np.cumsum(gained[1] - toll, dtype=float)
    opening, closing = gained[0] - total, total + np.append(gained[2, 1:], 0)
    parts = [(0, len(total))]
    while parts:
        low, high = parts.pop()
        if low < high:
            nats = closing[low:high] + np.maximum.accumulate(opening[low:high])
            last = low + int(nats.argmax())
            if nats[last - low] >= least:
                first = low + int(opening[low : last + 1].argmax())
                yield first, last + 1, float(nats[last - low])
                parts += [(low, first - 1), (last + 2, high)]
