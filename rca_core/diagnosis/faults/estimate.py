"""What the neighbours imply for a node over a span, without its own readings there."""

from collections.abc import Collection

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.neighbours import Regression
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median

FLANK = 30
"""The steps on each side of a span that say how the node stands to its neighbours just then."""
MOST_MEMORY = 0.9995


def estimate(
    record: Record, regression: Regression, first: int, stop: int, without: Collection[str] = ()
) -> tuple[Array, Array]:
    """The values and their standard errors.

    They follow the regression as closely as they can while joining the readings at both ends.
    """
    from scipy.linalg import solveh_banded

    count, flank = stop - first, max(FLANK, (stop - first) // 2)
    predicted, scale, phi = regression.predict(record, first - flank, stop + flank, without).astype(
        float
    )
    values = record.window(regression.node, first - flank - 1, stop + flank).astype(float)
    values[flank + 1 : -flank] = np.nan
    predicted += np.nan_to_num(median(values[1:] - phi * values[:-1] - predicted))
    ends = values[flank], values[-flank]
    predicted, scale, phi = (a[flank : flank + count + 1] for a in (predicted, scale, phi))
    weights = 1 / scale**2
    # The normal equations are tridiagonal. The constant is a faint pull toward the median.
    diagonal, side = weights[:-1] + 1e-2, weights[:-1] * predicted[:-1]
    if np.isnan(ends[0]):
        alone, scatter, _ = regression.predict(
            record, first, first + 1, {*without, regression.node}
        )[:, 0]
        diagonal[0], side[0] = 1 / scatter**2, alone / scatter**2
    else:
        side[0] += weights[0] * phi[0] * ends[0]
    onward = weights[1:] * phi[1:]
    if np.isnan(ends[1]):
        onward[-1] = 0
    else:
        side[-1] += onward[-1] * ends[1]
    diagonal += onward * phi[1:]
    side -= onward * predicted[1:]
    bands = np.array([diagonal, -onward])
    value = solveh_banded(bands, side, lower=True) if count > 1 else side / diagonal

    # The variance of an autoregression that is tied down at whichever ends have a reading.
    kept = np.clip(median(phi), 0.01, MOST_MEMORY) ** 2
    steps = np.arange(1, count + 1)
    since = 1 if np.isnan(ends[0]) else 1 - kept**steps
    until = 1 if np.isnan(ends[1]) else 1 - kept ** steps[::-1]
    share = since * until / (1 - (1 - since) * (1 - until)) / (1 - kept)
    scatter = np.hypot(scale[:-1], np.sqrt(np.mean(scale**2))) / np.sqrt(2)
    return value, scatter * np.sqrt(share) * regression.inflation(min(count, 256))
