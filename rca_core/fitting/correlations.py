"""The correlations among a node and every input that it might have: all that a search needs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.equations.terms import Term, waves
from rca_core.time.grid import Grid

Input = Term | str
"""A term, or the name of a season."""
AT_ONCE = 4096


class Correlations(NamedTuple):
    """Column 0 of `gram` is the node's; `columns` gives each input's, the required first."""

    gram: Array
    columns: list[range]
    rows: int


def correlations(
    own: Term, required: list[Input], optional: list[Input], grid: Grid
) -> Correlations | None:
    """Over the places that have every input. None if the `optional` ones leave too few."""
    every = [own, *required, *optional]
    terms = [each for each in every if isinstance(each, Term)]
    reach = max(term.lag for term in terms)
    values, known = {}, {}
    for source, scale in {term.source: term.scale for term in terms}.items():
        scaled = np.concatenate([np.full(reach, np.nan), scale.apply(grid.values[source])])
        known[source] = ~np.isnan(scaled)
        if known[source].any():
            scaled -= scaled[known[source]].mean()
        values[source] = np.where(known[source], scaled, 0.0)

    def lagged(table: dict[str, Array], term: Term) -> Array:
        return table[term.source][reach - term.lag :][: grid.size]

    complete = np.all([lagged(known, term) for term in terms], axis=0)
    needed = np.all([lagged(known, t) for t in (own, *required) if isinstance(t, Term)], axis=0)
    blocks = [[lagged(values, i)] if isinstance(i, Term) else waves(grid, i) for i in every]
    columns = [column for block in blocks for column in block]
    rows = int(np.count_nonzero(complete))
    if rows < max(4 * len(columns), 30, 0.1 * np.count_nonzero(needed)):
        return None

    products = _products([*columns, complete], complete) / rows
    covariance = products[:-1, :-1] - np.outer(products[-1, :-1], products[-1, :-1])
    varies = np.diag(covariance) > 1e-12 * np.diag(products)[:-1]
    if not varies[0]:
        return None
    weights = varies / np.sqrt(np.where(varies, np.diag(covariance), 1))
    ends = pairwise(np.cumsum([len(block) for block in blocks]).tolist())
    places = [range(*span) for span in ends]
    return Correlations(covariance * np.outer(weights, weights), places, rows)


def _products(columns: list[Array], wanted: Array) -> Array:
    """Summed over the wanted places, a stretch at a time so that the table stays in the cache."""
    total = np.zeros((len(columns), len(columns)))
    for start in range(0, len(wanted), AT_ONCE):
        part = slice(start, start + AT_ONCE)
        table = np.array([column[part] for column in columns])
        if not wanted[part].all():
            table *= wanted[part]
        total += table @ table.T
    return total
