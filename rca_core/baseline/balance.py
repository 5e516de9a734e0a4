"""A water balance: a gauge as a non-negative weighted sum of the gauges just above it.

A regression between logarithms gives each tributary a fixed share of the river. That is the more
precise for small changes, but wrong for a flood on one small stream, which a sum gets right.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.neighbours import Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import autocorrelation, t_scale, t_weights

ROWS_A_WEIGHT = 10
"""The usual rule for a regression."""
ROUGHNESS = 0.1
"""The sum is out by about this share of each change, since waves flatten as they travel."""


@dataclass(frozen=True, eq=False)
class Balance:
    """`weights` has a constant, then one for each of the `lags` of each parent."""

    node: str
    lags: Mapping[str, tuple[int, ...]]
    weights: Array
    phi: float
    scale: float

    def residuals(self, record: Record, first: int, stop: int) -> Residuals:
        """What the sum, and the last step's imbalance, leave unexplained of some values."""
        summed = self.weights @ _inputs(record, self.lags, first - 1, stop)
        summed = record.profiles[self.node].values(summed)
        apart = record.window(self.node, first - 1, stop) - summed
        scale, phi = (
            np.hypot(self.scale, ROUGHNESS * np.diff(summed)),
            np.full(stop - first, self.phi),
        )
        return Residuals(apart[1:] - phi * apart[:-1], scale, phi)


def fit_balance(record: Record, node: str, lags: Mapping[str, tuple[int, ...]]) -> Balance | None:
    """The balance of some flows with the least relative error; None with too few readings."""
    from scipy.optimize import nnls

    profile, values = record.profiles[node], record.values[node]
    inputs, readings = _inputs(record, lags, 0, record.size), profile.readings(values)
    table = np.vstack([inputs, readings]) / np.hypot(readings, profile.scale.floor or 0)
    table = table.compress(~np.isnan(table.sum(axis=0)), axis=1)
    if table.shape[1] < ROWS_A_WEIGHT * len(table):
        return None
    units = np.abs(table).mean(axis=1) + 1e-300
    table /= units[:, None]
    trust = 1 / (1 + (np.abs(table).max(axis=0) / 10) ** 4)
    for _ in range(2):
        products = (table * trust) @ table.T / trust.sum()
        root = np.linalg.cholesky(products + 1e-9 * np.eye(len(table)) * products.trace()).T
        weights = nnls(root[:, :-1], root[:, -1], maxiter=1000)[0]
        residuals = table[-1] - weights @ table[:-1]
        trust = t_weights(residuals, t_scale(residuals) + 1e-6)
    weights *= units[-1] / units[:-1]
    apart = values - profile.values(weights @ inputs)
    phi = autocorrelation(apart)
    scale = np.fmax(t_scale(apart[1:] - phi * apart[:-1]), profile.typical_change / 50)
    return Balance(node, lags, weights, phi, float(scale))


def _inputs(record: Record, lags: Mapping[str, tuple[int, ...]], first: int, stop: int) -> Array:
    rows = [np.ones(stop - first)]
    for parent, its in lags.items():
        readings = record.profiles[parent].readings(
            record.window(parent, first - its[-1], stop - its[0])
        )
        rows += [readings[its[-1] - lag :][: stop - first] for lag in its]
    return np.array(rows)
