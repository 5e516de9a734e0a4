"""Statistics of a series in time order, in which NaN is a gap."""

import numpy as np

from rca_core.arrays import Array


def bridged(values: Array, before: float | None = None) -> Array:
    """The series with gaps interpolated linearly, and `before` ahead of its first reading."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) == len(values):
        return values
    if not len(known):
        return np.full(len(values), np.nan if before is None else before)
    return np.asarray(np.interp(np.arange(len(values)), known, values[known], left=before))


def winsorised(values: Array) -> Array:
    """The series clipped to its 1st and 99th percentiles, so that no one flood decides."""
    known = values[~np.isnan(values)]
    return np.asarray(np.clip(values, *np.quantile(known, [0.01, 0.99]))) if len(known) else values


def lag_correlation(values: Array, lag: int = 1) -> float:
    """Pearson's autocorrelation, over the pairs that have both values; zero if undefined."""
    both = ~np.isnan(values[lag:] + values[:-lag])
    if both.sum() < 3:
        return 0.0
    a, b = (own - own.mean() for own in (values[lag:][both], values[:-lag][both]))
    size = np.sqrt((a @ a) * (b @ b))
    return float(a @ b / size) if size else 0.0


def effective_size(count: float, autocorrelation: float) -> float:
    """How many independent values `count` of an AR(1) series are worth; never more than that."""
    rho = min(max(autocorrelation, 0), 0.999)
    return count * (1 - rho) / (1 + rho)
