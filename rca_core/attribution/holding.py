"""What holding a node at a set value needs: the values, and the products that lines leave out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.attribution.products import Pair, products_of, select_products
from rca_core.equations.estimation import training_rows
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.time.frames import readings
from rca_core.time.grid import Grid

Fixed: TypeAlias = Mapping[str, float | pd.Series]


def held_values(frame: pd.DataFrame, grid: Grid, node: str, value: object) -> Array:
    """A node's value at each place of a frame's grid; NaN where a series gives none."""
    if isinstance(value, Real) and np.isfinite(float(value)):
        return np.full(grid.size, float(value))
    if not isinstance(value, pd.Series) or not value.index.is_unique:
        raise RcaError(
            f"'{node}' must be fixed at a finite number, or at a Series with one value a time."
        )
    column = _numbers(node, value.reindex(frame.index))
    if np.isnan(column).all():
        raise RcaError(
            f"The series for '{node}' has no value at the frame's times. Give it the same index."
        )
    places = grid.place_of(np.arange(len(frame)))
    order = np.argsort(places)
    return np.asarray(np.interp(np.arange(grid.size), places[order], column[order]))


def _numbers(node: str, value: float | pd.Series) -> Array:
    return readings(pd.Series(value).to_frame(node), [node])[node]


def untrained(network: Network, fixed: Fixed) -> Iterator[str]:
    """A sentence for each node that is held outside the range of its training readings."""
    for node, value in fixed.items():
        values, seen = _numbers(node, value), readings(network.training, [node])[node]
        low, high = np.nanmin(seen), np.nanmax(seen)
        if ((values < low) | (values > high)).any():
            yield (
                f"{node} is held outside anything seen in training, which ran from {low:,.6g} to "
                f"{high:,.6g}. The answer assumes that what held there holds beyond."
            )


@dataclass(frozen=True, eq=False)
class Interaction:
    """The part of an equation's residual that follows products of its parents."""

    columns: list[int]
    centres: Array
    pairs: list[Pair]
    weights: Array

    def __call__(self, inputs: Array) -> Array:
        return np.asarray(_terms(inputs[:, self.columns] - self.centres, self.pairs) @ self.weights)


def interaction_of(network: Network, node: str) -> Interaction | None:
    """The interaction at a node; None if training shows none, or its form was not left open."""
    equation = network.equations[node]
    if network.method != "auto" or not equation.linear or equation.choices.is_fixed:
        return None
    if len(equation.parents) < 2 or equation.perfect:
        return None
    return network.keep("interactions", node, lambda: _fit(network, node), len(network.graph))


def _fit(network: Network, node: str) -> Interaction | None:
    equation = network.equations[node]
    terms, grid = (
        equation.structure.terms,
        network.grid(network.training, [node, *equation.parents]),
    )
    inputs, y = training_rows(equation.structure, grid)
    columns = [j for j, term in enumerate(terms) if term.source != node]
    centres, residuals = inputs[:, columns].mean(axis=0), y - equation.expected(inputs)
    centred, sources = inputs[:, columns] - centres, [terms[j].source for j in columns]
    across = ((a, b) for a, b in combinations(range(len(columns)), 2) if sources[a] != sources[b])
    if not (pairs := select_products([(centred, residuals)], across)):
        return None
    design = _terms(centred, pairs)
    sizes = design.std(axis=0)
    weights = np.linalg.lstsq((design - design.mean(axis=0)) / sizes, residuals, rcond=None)[0]
    return Interaction(columns, centres, pairs, weights / sizes)


def _terms(centred: Array, pairs: list[Pair]) -> Array:
    return np.column_stack([centred, products_of(centred, pairs)])
