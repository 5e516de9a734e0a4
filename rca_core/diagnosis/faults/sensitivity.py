"""What can be found at a gauge: the power of the search, on faults planted in its training rows."""

from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.record import Record
from rca_core.diagnosis.faults.find import search
from rca_core.diagnosis.faults.sheet import laid_out
from rca_core.equations.network import Network
from rca_core.threads import on_one_thread

SHARES = (0.05, 0.1, 0.2, 0.3, 0.5)
"""The offsets tried: shares of the reading, or with no true zero, of its usual range."""
STEPS, APART, MOST_TRIALS, FEWEST_TRIALS = 14, 100, 30, 5
"""Faults of so many steps are planted so many steps apart, as often as there is room."""
POWER = 0.8
"""The share of them that must be found: the usual standard for a test."""


class Sensitivity(NamedTuple):
    """The least `offset` that is found four times in five, or None if none of those tried is.

    It is a share of the reading if `relative`, and else in units. Each of the `trials` faults, of
    `steps` steps, was an offset, and then a `stuck` reading. With no trials, nothing is known.
    """

    offset: float | None
    relative: bool
    steps: int
    stuck: bool
    trials: int


@on_one_thread
def detectable(network: Network, node: str) -> Sensitivity:
    """What the search finds at a node, among faults planted in the latest training rows."""
    return network.keep("sensitivity", node, lambda: _measure(network, node), len(network.graph))


def _measure(network: Network, node: str) -> Sensitivity:
    baseline, relative = network.baseline, network.baseline.has_true_zero(node)
    readings = laid_out(baseline, baseline.without_gross_faults()[0])[1].readings
    stop = int(np.flatnonzero(~np.isnan(readings[node])).max(initial=0)) + 1
    readings = {n: its[max(stop - APART * MOST_TRIALS, 0) : stop] for n, its in readings.items()}
    sound = readings[node]
    spans = np.arange(APART // 2, len(sound) - APART // 2, APART)[:, None] + np.arange(-1, STEPS)
    spans = spans[~np.isnan(sound[spans]).any(axis=1), 1:]

    def found(planted: Array) -> Array:
        column, listed = sound.copy(), np.zeros(len(sound), dtype=bool)
        column[spans] = planted
        record = Record.of(readings | {node: column}, baseline.profiles)
        for suspect in (finding.suspect for finding in search(baseline, record, only=near)):
            listed[suspect.first : suspect.stop] |= node in suspect.nodes
        return np.asarray(listed[spans].any(axis=1))

    if node in baseline.regressions and len(spans):
        near = {node, *baseline.regressions[node].neighbours}
        spans = spans[~found(sound[spans])]  # where it lists something anyway, that proves nothing
    if node not in baseline.regressions or len(spans) < FEWEST_TRIALS:
        return Sensitivity(None, relative, STEPS, False, 0)
    signs = np.resize([1, -1], len(spans))[:, None]
    unit = sound[spans] if relative else baseline.profiles[node].width
    share = next(
        (s for s in SHARES if found(sound[spans] + signs * s * unit).mean() >= POWER), None
    )
    offset = share if relative or share is None else share * baseline.profiles[node].width
    stuck = bool(found(sound[spans[:, :1] - 1]).mean() >= POWER)
    return Sensitivity(offset, relative, STEPS, stuck, len(spans))
