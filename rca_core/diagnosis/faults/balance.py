"""A node as a weighted sum of the nodes just above it, as the water adds up.

A relation between logarithms gives each tributary a fixed share of the river. That is the more
precise for small changes, but wrong for a flood on one small stream, which a sum gets right.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.record import Record, median
from rca_core.diagnosis.faults.relation import FREEDOM, Misfit

ROWS_A_WEIGHT = 10
ROUGHNESS = 0.1
"""The sum is out by about this share of each change, since waves flatten as they travel."""


@dataclass(frozen=True, eq=False)
class Balance:
    """`weights` has a constant, then one for each of the `lags` of each parent."""

    node: str
    lags: Mapping[str, tuple[int, ...]]
    weights: Array
    memory: float
    spread: float

    def gain(self, parent: str) -> float:
        """How much the node rises for each unit at a parent. Ungauged streams make it over 1."""
        names = [name for name, lags in self.lags.items() for _ in lags]
        return float(self.weights[1:] @ [name == parent for name in names])

    def misfit(self, record: Record, first: int, stop: int) -> Misfit:
        """What the sum leaves unexplained at some places, as a change of level."""
        summed = record.habits[self.node].level(
            self.weights @ _inputs(record, self.lags, first - 1, stop)
        )
        apart = record.window(self.node, first - 1, stop) - summed
        spread = np.hypot(self.spread, ROUGHNESS * np.diff(summed))
        return Misfit(
            apart[1:] - self.memory * apart[:-1], spread, np.full(stop - first, self.memory)
        )


def fit_balance(record: Record, node: str, lags: Mapping[str, tuple[int, ...]]) -> Balance | None:
    """Weights that are not negative, by relative error. None where series are not amounts."""
    from scipy.optimize import nnls

    if not lags or not all(record.habits[name].knee for name in (node, *lags)):
        return None
    habit, levels = record.habits[node], record.levels[node]
    inputs, readings = _inputs(record, lags, 0, record.size), habit.reading(levels)
    table = np.vstack([inputs, readings]) / np.hypot(readings, habit.knee)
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
        left = table[-1] - weights @ table[:-1]
        trust = 1 / (FREEDOM * (median(np.abs(left)) / 0.7) ** 2 + left**2 + 1e-12)
    weights *= units[-1] / units[:-1]
    apart = levels - habit.level(weights @ inputs)
    step, both = (median(np.abs(apart[1:] + sign * apart[:-1])) ** 2 for sign in (-1, 1))
    memory = float(np.fmax((both - step) / (both + step + 1e-12), 0))
    spread = np.fmax(median(np.abs(apart[1:] - memory * apart[:-1])) / 0.7, habit.usual / 50)
    return Balance(node, lags, weights, memory, float(spread))


def _inputs(record: Record, lags: Mapping[str, tuple[int, ...]], first: int, stop: int) -> Array:
    rows = [np.ones(stop - first)]
    for parent, its in lags.items():
        readings = record.habits[parent].reading(
            record.window(parent, first - its[-1], stop - its[0])
        )
        rows += [readings[its[-1] - lag :][: stop - first] for lag in its]
    return np.array(rows)
