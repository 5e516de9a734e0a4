"""Linear routing: when the water that passes one gauge reaches the next."""

from collections.abc import Mapping

import numpy as np

from rca_core.arrays import ROUNDING, TINY, Array, thinned
from rca_core.baseline.balance import ROWS_A_WEIGHT
from rca_core.baseline.robust import t_weights
from rca_core.baseline.selection import taps_around

MOST_ROWS = 5000
"""Steps, evenly spread, that are plenty for a few weights."""
LEAST_WEIGHT = 0.02
"""Of an edge's largest weight. A smaller one is lost in the gauges' errors, and is dropped."""
ROUNDS = 3
"""Of reweighting. More hardly move a weight."""
LARGE = 0.99
"""The quantile of the changes above which none counts for more, so that no one flood decides."""


def lags_around(travel: int) -> tuple[int, ...]:
    """The lags over which water may arrive, with the travel time first."""
    return travel, *sorted(k for k in {travel - 1, *taps_around(travel)} - {travel} if k >= 0)


def routing_weights(
    own: Array, above: Mapping[str, Array], lags: Mapping[str, tuple[int, ...]]
) -> dict[str, dict[int, float]]:
    """For each gauge above, the share of its water that arrives at each of its `lags`.

    They are non-negative slopes between first differences, rescaled to sum to one: the size
    of a slope holds the ungauged streams that rise with a gauge, and only its timing is wanted.
    Where the readings show nothing, all the water takes the first of the `lags`.
    """
    taps = [(parent, lag) for parent, its in lags.items() for lag in its]
    places = np.flatnonzero(~np.isnan(own))
    places = thinned(places[places > max(lag for _, lag in taps)], MOST_ROWS)
    columns = [*((above[parent], lag) for parent, lag in taps), (own, 0)]
    table = np.array([values[places - lag] - values[places - lag - 1] for values, lag in columns])
    table = table[:, ~np.isnan(table).any(axis=0)]
    slopes = np.zeros(len(taps))
    if table.shape[1] >= ROWS_A_WEIGHT * len(taps):
        scales = np.abs(table).mean(axis=1) + TINY
        table = table / scales[:, None]
        sizes = np.abs(table).max(axis=0)
        table /= np.maximum(sizes, np.quantile(sizes, LARGE) or 1)
        slopes = _robust_slopes(table) / scales[:-1]
    found = dict(zip(taps, slopes, strict=True))
    return {p: _shares({lag: found[p, lag] for lag in its}) for p, its in lags.items()}


def _robust_slopes(table: Array) -> Array:
    """The last row's non-negative slopes on the others, under the t likelihood.

    A reach's own showers are large and rare, so the quiet steps show the timing best.
    """
    from scipy.optimize import nnls

    trust = np.ones(table.shape[1])
    for _ in range(ROUNDS):
        triangle = np.asarray(np.linalg.qr((table * np.sqrt(trust)).T, mode="r"))
        slopes = np.asarray(nnls(triangle[:, :-1], triangle[:, -1], maxiter=1000)[0])
        residuals = table[-1] - slopes @ table[:-1]
        trust = t_weights(residuals, np.abs(residuals).mean() / 2 + ROUNDING)
    return slopes


def _shares(slopes: Mapping[int, float]) -> dict[int, float]:
    least = LEAST_WEIGHT * max(slopes.values())
    kept = {lag: slopes[lag] for lag in sorted(slopes) if slopes[lag] > least}
    shares = {lag: float(slope / sum(kept.values())) for lag, slope in kept.items()}
    return shares or {next(iter(slopes)): 1.0}
