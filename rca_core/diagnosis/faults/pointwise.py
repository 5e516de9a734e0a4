"""The odds that each single reading is wrong: a Bayes factor for an additive outlier (Fox, 1972).

A real change travels on, so the next readings and the gauges below follow it. A wrong reading
leaves a residual at its own gauge, and opposite ones wherever it is an input. The error has a
Cauchy prior as wide as the series, and is integrated out by Laplace's method.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.neighbours import Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import t_loss, t_weights
from rca_core.diagnosis.faults.offsets import comes_back
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS


def outlier_odds(
    baseline: Baseline, residuals: Mapping[str, Residuals], node: str, places: Array
) -> tuple[Array, Array]:
    """The log odds that a node's reading at each of some places is wrong, and the likeliest error.

    `residuals` are each node's, given only what is not below it.
    """
    terms: list[tuple[str, int, Array | float]] = [(node, 0, 1.0)]
    terms += [(node, 1, -residuals[node].phi.take(places + 1, mode="clip"))]
    for child in baseline.children(node):
        regression = baseline.regressions[child]
        terms += [(child, lag, -slope) for lag, slope in regression.slopes(node, regression.below)]
    z, slopes = np.empty((2, len(terms), len(places)), np.float32)
    for k, (name, lag, slope) in enumerate(terms):
        values, scale, _ = residuals[name]
        later = np.clip(places + lag, 0, len(values) - 1)
        z[k] = np.where(later == places + lag, values[later] / scale[later], np.nan)
        slopes[k] = slope / scale[later]
    z, slopes = np.where(np.isnan(z + slopes), 0, [z, slopes])
    weights = t_weights(np.float32(0), 1)
    for _ in range(2):  # iteratively reweighted least squares
        precision = (weights * slopes * slopes).sum(axis=0) + 1e-3
        error = (weights * slopes * z).sum(axis=0) / precision
        weights = t_weights(z - slopes * error, 1)
    gain = (t_loss(z) - t_loss(z - slopes * error)).sum(axis=0)
    occam = np.log((1 + error * error) * np.sqrt(precision * np.pi / 2 + 1))
    return np.log(FAULTS.wrong_reading) + gain - occam, error


def outliers(
    baseline: Baseline, record: Record, residuals: Mapping[str, Residuals], node: str
) -> Iterator[Suspect]:
    """The single readings that are clearly more likely wrong than not, and that stand off."""
    places = np.flatnonzero(
        np.abs(residuals[node].values) > FAULTS.steps[1] * residuals[node].scale
    )
    odds, errors = outlier_odds(baseline, residuals, node, places)
    for k in np.flatnonzero(odds > FAULTS.uncommon):
        place, nats = places[k], odds[k] - np.log(FAULTS.wrong_reading)
        if comes_back(record, node, place, place + 1, errors[k]):
            true = record.values[node][place : place + 1] - errors[k]
            yield Suspect(node, place, place + 1, "spike", nats, FAULTS.common / 2, true)
