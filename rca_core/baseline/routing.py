"""Linear routing: when the water that passes one gauge reaches the next."""

from collections.abc import Mapping

import numpy as np

from rca_core.arrays import TINY, Array, thinned
from rca_core.baseline.balance import ROWS_A_WEIGHT
from rca_core.baseline.selection import taps_around
from rca_core.time.grid import shifted

MOST_ROWS = 20_000
"""Steps, evenly spread, that are plenty for a few weights."""
LEAST_WEIGHT = 0.02
"""Of an edge's largest weight. A smaller one is lost in the gauges' errors, and is dropped."""
LARGE = 0.99
"""The quantile of the changes above which none counts for more, so that no one flood decides."""


def lags_around(travel: int) -> tuple[int, ...]:
    """The lags over which water may arrive, with the travel time first."""
    return travel, *sorted(k for k in {travel - 1, *taps_around(travel)} - {travel} if k >= 0)


def routing_weights(
    own: Array, above: Mapping[str, Array], lags: Mapping[str, tuple[int, ...]]
) -> dict[str, dict[int, float]]:
    """For each gauge above, the share of its water that arrives at each of its `lags`.

    They are non-negative least squares between first differences, rescaled to sum to one: the size
    of a slope holds the ungauged streams that rise with a gauge, and only its timing is wanted.
    Where the readings show nothing, all the water takes the first of the `lags`.
    """
    from scipy.optimize import nnls

    taps = [(parent, lag) for parent, its in lags.items() for lag in its]
    table = np.diff([*(shifted(above[parent], lag) for parent, lag in taps), own])
    table = thinned(table[:, ~np.isnan(table).any(axis=0)], MOST_ROWS)
    slopes = np.zeros(len(taps))
    if table.shape[1] >= ROWS_A_WEIGHT * len(taps):
        scales = np.abs(table).mean(axis=1) + TINY
        table = table / scales[:, None]
        sizes = np.abs(table).max(axis=0)
        table /= np.maximum(sizes, np.quantile(sizes, LARGE) or 1)
        triangle = np.asarray(np.linalg.qr(table.T, mode="r"))
        slopes = nnls(triangle[:, :-1], triangle[:, -1], maxiter=1000)[0] / scales[:-1]
    found = dict(zip(taps, slopes, strict=True))
    return {p: _shares({lag: found[p, lag] for lag in its}) for p, its in lags.items()}


def _shares(slopes: Mapping[int, float]) -> dict[int, float]:
    least = LEAST_WEIGHT * max(slopes.values())
    kept = {lag: slopes[lag] for lag in sorted(slopes) if slopes[lag] > least}
    shares = {lag: float(slope / sum(kept.values())) for lag, slope in kept.items()}
    return shares or {next(iter(slopes)): 1.0}
