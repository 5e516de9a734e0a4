"""A node's relation to its parents in each period: least squares, with a block jackknife.

Each period is cut into `BLOCKS`, and everything is estimated again without each (Künsch, 1989).
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from rca_core.arrays import ROUNDING, Array
from rca_core.attribution.periods.series import FEWEST_READINGS, NodeSeries
from rca_core.attribution.products import Pair, products_of, select_products
from rca_core.baseline.serial import lag_correlation

BLOCKS = FEWEST_READINGS
"""Few, so that each is long against a series' memory, yet enough that Student's t is near 2."""
BORROWED = 1e-3
"""Rows' worth of both periods that is added to each. It decides only a slope that one of them
cannot show, because the parent stood still."""


@dataclass(frozen=True, eq=False)
class Relation:
    """Its arrays start with period × replicate: the whole period, then without each block.

    It is a polynomial in how far the parents' means are from that period's.
    """

    node: str
    parents: list[str]
    pairs: list[Pair]
    mean: Array
    slopes: Array
    products: Array
    noise: Array
    """The residuals' standard deviation."""
    inflation: Array
    """By period, the factor by which the jackknife understates an error, for its short blocks."""
    implied: list[Array]
    """In each row of each period, what the parents imply by the earlier period's relation. Where
    every gain is given, it is what they deliver."""


def fit_relation(series: NodeSeries) -> Relation:
    """The relation in both periods, with the same products of parents in each."""
    free, gains = ~series.given, np.array(list(series.gains.values()))
    inputs = [np.where(np.isnan(x), _centre(x), x) for x in series.inputs]
    usable = [_usable(*each) for each in zip(series.readings, series.inputs, strict=True)]
    excess = [y - x.sum(axis=1) for y, x in zip(series.readings, inputs, strict=True)]
    centres = [x[:, free].mean(axis=0) for x in inputs]
    lines = [
        np.column_stack([x[:, free] - centre, others if free.any() else x[:, :0]])
        for x, centre, others in zip(inputs, centres, series.nuisance, strict=True)
    ]
    samples = [(x[rows], y[rows]) for x, y, rows in zip(lines, excess, usable, strict=True)]
    count = int(free.sum())
    pairs = (
        select_products(samples, combinations_with_replacement(range(count), 2)) if count else []
    )
    tables = [
        np.column_stack([products_of(x, pairs), x, y - y[rows].mean()])
        for x, y, rows in zip(lines, excess, usable, strict=True)
    ]
    estimates, noise = _least_squares(tables, usable)
    products, slopes = estimates[..., : len(pairs)], np.ones((2, BLOCKS + 1, len(free)))
    slopes[..., free] += estimates[..., len(pairs) : len(pairs) + count]
    pairs_of_parents = [(a, b) for a, b in np.flatnonzero(free)[np.array(pairs, int)].tolist()]
    residuals = [t[:, -1] - t[:, :-1] @ its[0] for t, its in zip(tables, estimates, strict=True)]

    def implied(period: int) -> Array:
        moved = inputs[period][:, free] - centres[0]
        terms = np.column_stack([products_of(moved, pairs), moved])
        return terms @ estimates[0, 0, : terms.shape[1]] + series.inputs[period].sum(axis=1)

    level = _centre((series.readings[0] - implied(0))[:, None])[0] if count else 0.0
    return Relation(
        series.node,
        list(series.gains),
        pairs_of_parents,
        np.array([_replicates(x) / _replicates(np.ones(len(x))) for x in series.arriving]),
        slopes * gains,
        products * products_of(gains[None], pairs_of_parents),
        noise,
        np.array([_inflation(its) for its in residuals]),
        [implied(period) + level for period in range(2)],
    )


def _centre(inputs: Array) -> Array:
    """Each column's mean, or zero if it is all gaps."""
    return np.asarray(np.nansum(inputs, axis=0) / np.maximum((~np.isnan(inputs)).sum(axis=0), 1))


def _usable(readings: Array, inputs: Array) -> Array:
    """The complete rows, or if those are too few, all in which the node itself was read."""
    complete = ~np.isnan(readings + inputs.sum(axis=1))
    enough = complete.sum() >= FEWEST_READINGS + inputs.shape[1]
    return np.asarray(complete if enough else ~np.isnan(readings))


def _replicates(rows: Array) -> Array:
    """The sum of all rows, and then without each block."""
    blocks = np.array([block.sum(axis=0) for block in np.array_split(rows, BLOCKS)])
    return _without_each(blocks)


def _without_each(blocks: Array) -> Array:
    return np.asarray(blocks.sum(axis=0) - np.concatenate([0 * blocks[:1], blocks]))


def _least_squares(tables: list[Array], usable: list[Array]) -> tuple[Array, Array]:
    """Period × replicate: the last column's coefficients on the others, and its residuals' size."""
    sums = []
    for table, rows in zip(tables, usable, strict=True):
        design = np.column_stack([np.ones(len(table)), table])
        blocks = np.array_split(np.where(rows[:, None], design, 0), BLOCKS)
        sums.append(_without_each(np.array([block.T @ block for block in blocks])))
    gram = np.array(sums)
    count = np.maximum(gram[..., :1, :1], 1)
    centred = gram[..., 1:, 1:] - gram[..., 1:, :1] * gram[..., :1, 1:] / count
    pooled = centred[:, 0].sum(axis=0) / count[:, 0].sum()
    sizes = np.sqrt(np.abs(pooled.diagonal()))
    sizes = np.where(sizes > 0, sizes, np.inf)
    scaled = (centred + BORROWED * pooled) / np.outer(sizes, sizes)
    ridge = ROUNDING * np.eye(len(sizes) - 1)
    solved = np.linalg.solve(scaled[..., :-1, :-1] + ridge, scaled[..., :-1, -1:])[..., 0]
    estimates = solved * np.nan_to_num(sizes[-1], posinf=0) / sizes[:-1]
    left = centred[..., -1, -1] - (estimates * centred[..., -1, :-1]).sum(axis=-1)
    return estimates, np.sqrt(np.maximum(left, 0) / count[..., 0, 0])


def _inflation(residuals: Array) -> float:
    """The true standard error of an AR(1) series' mean, over what its blocks would show."""
    rows, rho = len(residuals), lag_correlation(residuals)
    rho = np.clip(rho, 0, 1 - 1 / rows)

    def variance(n: float) -> float:
        return float(((1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n) / (n * (1 - rho) ** 2)) / n)

    return float(
        np.sqrt(variance(rows) * (BLOCKS - 1) / (variance(rows / BLOCKS) - variance(rows)))
    )
