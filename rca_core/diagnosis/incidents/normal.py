"""A series in quiet times: its mean, spread and variogram, and least squares on its parents.

The fitted equations are not used. They leave out switches that never moved, need history that an
incident's file lacks, and may be on a log scale that a moved level falls off.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import ROUNDING, Array

FEWEST_ROWS = 10
HORIZONS = 2 ** np.arange(11)
MOST_PAIRS = 5000


@dataclass(frozen=True)
class Moments:
    """Level and spread, NaN if there are too few readings.

    `variogram` is the root of the semivariance at each of `HORIZONS` rows apart, which is far less
    than `spread` in a slow series.
    """

    centre: float
    spread: float
    variogram: Array
    step: float = np.inf
    """The smallest change from one reading to the next."""


@dataclass(frozen=True)
class QuietFit:
    """The moments of a series, and of its residuals from a straight line on its parents."""

    alone: Moments
    given: Moments
    slopes: Array
    inputs: Array
    """The parents' means, from which the line counts."""
    gap_variances: Array
    """The variance that each parent adds to the residual, in a row where it has no reading."""


def fit_quiet(values: Array, parents: Sequence[Array]) -> QuietFit:
    """The fit to every reading of the series, with a parent's gaps filled by its mean."""
    alone, known = _moments(values), ~np.isnan(values)
    slopes, means, gap_variances = np.zeros((3, len(parents)))
    theirs = [_moments(parent[known]) for parent in parents]
    used = [j for j, moments in enumerate(theirs) if moments.spread > 0]
    if not (used and alone.spread > 0 and known.sum() >= FEWEST_ROWS + 2 * len(used)):
        return QuietFit(alone, alone, slopes, means, gap_variances)
    means[used] = [theirs[j].centre for j in used]
    spreads = np.array([theirs[j].spread for j in used])
    inputs = np.nan_to_num((np.array([parents[j] for j in used]).T - means[used]) / spreads)
    gram = inputs[known].T @ inputs[known]
    ridge = 1e-3 * np.eye(len(used))  # parents may be copies of each other
    weights = np.linalg.solve(gram + ridge, inputs[known].T @ (values[known] - alone.centre))
    slopes[used], gap_variances[used] = weights / spreads, weights**2 * np.diag(gram) / known.sum()
    return QuietFit(
        alone,
        _moments(values - inputs @ weights, 1e-3 * alone.spread),
        slopes,
        means,
        gap_variances,
    )


def _moments(values: Array, least: float = 0.0) -> Moments:
    """The moments. A spread under `least` is none: the series is an exact sum of its parents."""
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_ROWS:
        return Moments(np.nan, np.nan, np.full(len(HORIZONS), np.nan))
    centre, plain = float(known.mean()), float(known.std())
    if plain <= max(ROUNDING * abs(centre), least):
        return Moments(float(np.median(known)), 0.0, np.zeros(len(HORIZONS)))
    spread = plain * (1 + FEWEST_ROWS / len(known))  # a few readings understate heavy tails
    variogram = np.full(len(HORIZONS), spread)
    stride = len(values) // MOST_PAIRS + 1
    for j, horizon in enumerate(HORIZONS[len(values) > HORIZONS]):
        changes = values[horizon::stride] - values[:-horizon:stride]
        changes = changes[~np.isnan(changes)]
        if np.count_nonzero(changes) >= FEWEST_ROWS:
            variogram[j] *= min(np.sqrt(np.mean(changes**2) / 2) / plain, 1)
    steps = np.abs(np.diff(known))
    return Moments(centre, spread, variogram, float(steps[steps > 0].min()))
