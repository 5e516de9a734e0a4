"""Products of causes, as revenue is orders times price: interaction terms, by forward selection."""

from collections.abc import Iterable, Sequence

import numpy as np

from rca_core.arrays import ROUNDING, Array, thinned
from rca_core.baseline.balance import ROWS_A_WEIGHT
from rca_core.baseline.serial import effective_size, lag_correlation

Pair = tuple[int, int]
WORTHWHILE = 0.01
"""The share of the unexplained variance that a product must remove, besides being significant."""
SIGNIFICANT = 15.0
"""Twice the log likelihood ratio that a product needs. Chance gives it once in 10,000 tries."""
MOST_ROWS = 5000
"""Of a longer sample, evenly spread: plenty to show a product that is `WORTHWHILE`."""


def products_of(inputs: Array, pairs: Sequence[Pair]) -> Array:
    """Rows × pairs: the product of each pair of columns."""
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    return np.asarray(inputs[:, first] * inputs[:, second])


def select_products(samples: Sequence[tuple[Array, Array]], pairs: Iterable[Pair]) -> list[Pair]:
    """Those of the `pairs` of inputs whose products improve a straight line, best first.

    Each sample has inputs and a response, in time order with no gaps, and gets its own line.
    """
    pairs, chosen = list(pairs), list[Pair]()
    tables = [
        _unexplained(thinned(x.T, MOST_ROWS).T, thinned(y, MOST_ROWS), pairs) for x, y in samples
    ]
    room = min(len(y) // ROWS_A_WEIGHT - inputs.shape[1] for inputs, y in samples)
    least = ROUNDING**2 * sum(len(y) * y.var() for _, y in samples)
    while len(chosen) < min(room, len(pairs)):
        total = sum(table[:, -1] @ table[:, -1] for table in tables)
        if total <= least:
            break
        gains = sum(np.square(table[:, -1] @ _unit(table[:, :-1])) for table in tables) / total
        best = int(np.argmax(gains))
        for table in tables:
            direction = _unit(table[:, [best]])
            table[:] -= direction * (direction.T @ table)
        rows = sum(effective_size(len(table), lag_correlation(table[:, -1])) for table in tables)
        gain = min(np.max(gains), 1 - ROUNDING)
        if gain < WORTHWHILE or -rows * np.log1p(-gain) < SIGNIFICANT:
            break
        chosen.append(pairs[best])
    return chosen


def _unexplained(inputs: Array, y: Array, pairs: Sequence[Pair]) -> Array:
    """The residuals from a straight line of each standardised product, and then of the response."""
    inputs = (inputs - inputs.mean(axis=0)) / np.where(
        np.ptp(inputs, axis=0), inputs.std(axis=0), 1
    )
    table = np.column_stack([products_of(inputs, pairs), y])
    table -= table.mean(axis=0)
    return np.asarray(table - inputs @ np.linalg.lstsq(inputs, table, rcond=None)[0])


def _unit(columns: Array) -> Array:
    """The columns at length one, or zero where nothing but rounding error is left of them."""
    sizes = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(sizes**2 > ROUNDING * len(columns), sizes, np.inf))
