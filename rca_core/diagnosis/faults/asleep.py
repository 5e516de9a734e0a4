"""A gauge that sleeps through a flood: the attenuated-signal test of quality control.

A silted intake or a stranded probe still wobbles, so it makes no flat line. It shows in that its
readings keep within a narrow band while the gauges above imply a great rise.
"""

from collections.abc import Iterator

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.record import Record
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.time.grid import shifted


def asleep(baseline: Baseline, record: Record, node: str) -> Iterator[Suspect]:
    """The spans in which a node hardly moved, around a rise that it should have shown.

    Its swing counts only up to the node's high readings, beyond which the regression is unknown.
    """
    regression, profile = baseline.regressions[node], record.profiles[node]
    values, done = record.values[node], 0
    for start, end in sorted(_unanswered(baseline, record, node)):
        low, high = values[start:end].min(), values[start:end].max()
        if start < done or low <= profile.values(profile.lowest):  # a dry bed may swallow a flood
            continue
        band = max(high - low, FAULTS.attenuated * SCREENING.gross)
        inside = np.abs(values - (low + high) / 2) <= band
        outside = np.flatnonzero(~inside & ~np.isnan(record.readings[node]))  # or a known fault
        first = max(outside[outside < start].max(initial=-1) + 1, done)
        done = outside[outside >= end].min(initial=record.size)
        read = first + np.flatnonzero(~np.isnan(values[first:done]))
        first, done = read[0], read[-1] + 1
        implied = regression.predict(record, first, done, {node, *regression.below})[0]
        bottom, top = np.nanquantile(values[first:done], [0.05, 0.95])
        rise = implied.max() - max(bottom, implied.min())
        swing = min(implied.max(), profile.high) - np.quantile(implied, 0.05)
        flood = implied.max() > 0 and min(rise, swing) > SCREENING.gross
        if flood and top - bottom < FAULTS.attenuated * swing:
            yield Suspect(
                node, first, done, "stuck", 2 * FAULTS.evidence, FAULTS.uncommon, notable=True
            )


def _unanswered(baseline: Baseline, record: Record, node: str) -> Iterator[tuple[int, int]]:
    """The spans of three blocks in which a node hardly moved, and a parent did in the middle one.

    Blocks are tried at lengths from a few steps to the hundreds that a flood takes at short steps.
    """
    parents = [name for name in baseline.graph.pred[node] if name in record.values]
    if not parents:
        return
    rows = [shifted(record.values[name], baseline.lags[name, node]) for name in parents]
    low = high = np.array([record.values[node], *rows])
    length = 1
    while low.shape[1] >= 12 and length < (256 if record.profiles[node].smooth else 4):
        low, high, length = _by_fours(np.minimum, low), _by_fours(np.maximum, high), 4 * length
        above = np.fmax.reduce(high[1:, 1:-1] - low[1:, 1:-1])
        own = np.ptp([a[0, k:][: len(above)] for a in (low, high) for k in range(3)], axis=0)
        narrow = own < np.minimum(FAULTS.attenuated * above, SCREENING.gross / 2)
        for block in np.flatnonzero(narrow & (above > SCREENING.gross / 2)):
            yield int(block * length), int((block + 3) * length)


def _by_fours(how: np.ufunc, table: Array) -> Array:
    a, b, c, d = (table[:, k : table.shape[1] // 4 * 4 : 4] for k in range(4))
    return np.asarray(how(how(a, b), how(c, d)))
