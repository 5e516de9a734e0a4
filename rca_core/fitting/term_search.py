"""Choosing the form of one node's equation from the training period."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from rca_core.arrays import Array
from rca_core.equations.choices import Choices
from rca_core.equations.log_scale import Scale
from rca_core.equations.terms import CYCLES, Structure, Term, waves
from rca_core.errors import RcaError
from rca_core.fitting.travel_times import echoes
from rca_core.time.correlogram import Changes
from rca_core.time.grid import Grid

MEMORY = 3
"""The most steps of a node's own past that are tried."""
WORTHWHILE = 0.01
"""A lag must remove this share of the unexplained variance, besides being significant."""
Input = Term | str
"""A term, or the name of a season."""


@dataclass(frozen=True)
class Selection:
    """The chosen form, and each parent's travel time."""

    structure: Structure
    travel: Mapping[str, int]


def select(
    node: str,
    parents: Mapping[str, tuple[int, ...] | None],
    scales: Mapping[str, Scale],
    grid: Grid,
    choices: Choices,
) -> Selection:
    """Choose what is still open. `parents` maps each to its lags, or to None to have them found."""
    y = scales[node].apply(grid.values[node])
    required: list[Input] = []
    optional: list[Input] = []
    changes = cache(lambda name: Changes(grid.values[name]))
    if choices.is_fixed:  # a given coefficient belongs to one lag: the travel time
        parents = {
            parent: lags or tuple(echoes(changes(parent), changes(node))[:1])
            for parent, lags in parents.items()
        }
    found = {}
    for parent, lags in parents.items():
        scale = scales[parent]
        if lags is None:
            found[parent] = echoes(changes(parent), changes(node))
            near = {lag + k for lag in found[parent] for k in range(-2, 3) if lag + k >= 0}
            optional += [Term(parent, lag, scale) for lag in sorted(near | {0, 1, 2})]
        required += [Term(parent, lag, scale) for lag in lags or found[parent][:1]]
    own = [
        Term(node, lag, scales[node])
        for lag in range(1, 1 + (MEMORY if choices.memory is None else choices.memory))
    ]
    (optional if choices.memory is None else required).extend(own)
    if choices.seasons is not False:
        cycles = _cycles(grid, y)
        if choices.seasons and not cycles:
            raise RcaError(
                f"Seasons at '{node}' need dated rows that span two years, or several days at a "
                "finer step. Switch them off."
            )
        (required if choices.seasons else optional).extend(cycles)
    optional = [each for each in optional if each not in required]

    chosen, idle = required, set[str]()
    if optional:
        chosen, idle = _search(y, required, optional, set(found), grid, node)
    for parent in idle:  # its echo was a coincidence, such as two storms a day apart
        found[parent] = [0]
        chosen = [c for c in chosen if not (isinstance(c, Term) and c.source == parent)]
    travel = {parent: min(lags) for parent, lags in parents.items() if lags}
    for parent, echoed in found.items():
        # Own memory can stand in for a delay in a forecast, but the travel time is still wanted.
        kept = [lag for lag in echoed if Term(parent, lag, scales[parent]) in chosen]
        travel[parent] = (kept or echoed)[0]
        chosen = chosen if kept else [*chosen, Term(parent, echoed[0], scales[parent])]
    order = [*parents, node]
    terms = sorted(
        (c for c in chosen if isinstance(c, Term)), key=lambda t: (order.index(t.source), t.lag)
    )
    structure = Structure(node, scales[node], tuple(terms), tuple(c for c in CYCLES if c in chosen))
    return Selection(structure, travel)


def _cycles(grid: Grid, y: Array) -> list[Input]:
    """The seasons that the data covers often enough, and finely enough, to learn."""
    days = np.zeros(0) if grid.days is None else grid.days[~np.isnan(y)]
    if len(days) < 30:
        return []
    step = np.median(np.diff(days))
    repeats = {"year": 1.9, "week": 8, "day": 3}
    return [
        c
        for c, length in CYCLES.items()
        if step <= length / 5 and len(days) * step >= repeats[c] * length
    ]


def _search(
    y: Array, required: list[Input], optional: list[Input], movable: set[str], grid: Grid, node: str
) -> tuple[list[Input], set[str]]:
    """Add inputs while they are worthwhile, and drop those that others have made idle.

    Also returns the `movable` parents that explain nothing at any lag.
    """
    every = [*required, *optional]
    blocks = [
        [each.column(grid)] if isinstance(each, Term) else waves(grid, each) for each in every
    ]
    table = np.array([y, *(column for block in blocks for column in block)])
    needed = ~np.isnan(table[: 1 + sum(map(len, blocks[: len(required)]))]).any(axis=0)
    table = table[:, ~np.isnan(table).any(axis=0)]
    rows = table.shape[1]
    if rows < max(4 * len(table), 30, 0.1 * needed.sum()) or not np.ptp(table[0]):
        return required, set()
    table = (table - table.mean(axis=1, keepdims=True)) * (np.ptp(table, axis=1) > 0)[:, None]
    table /= np.maximum(table.std(axis=1, keepdims=True), 1e-300)
    gram = table @ table.T / rows
    ends = np.cumsum([1, *map(len, blocks)])
    columns = {each: list(range(ends[j], ends[j + 1])) for j, each in enumerate(every)}

    def solve(inputs: list[Input]) -> tuple[list[int], Array]:
        used = [j for each in inputs for j in columns[each]]
        return used, np.linalg.solve(
            gram[np.ix_(used, used)] + 1e-13 * np.eye(len(used)), gram[used, 0]
        )

    def cost(inputs: list[Input]) -> float:
        used, slopes = solve(inputs)
        memory = {
            each.lag: slopes[used.index(columns[each][0])]
            for each in inputs
            if isinstance(each, Term) and each.source == node
        }
        if not _fades(memory):
            return np.inf
        price = sum(
            len(columns[i]) * 1.5 * np.log(rows) / rows + WORTHWHILE * isinstance(i, Term)
            for i in inputs
        )
        return float(np.log(max(gram[0, 0] - gram[0, used] @ slopes, 1e-10)) + price)

    def removable(each: Input, inputs: list[Input]) -> bool:
        if isinstance(each, Term) and each.source in movable:  # every parent keeps a term
            return sum(isinstance(i, Term) and i.source == each.source for i in inputs) > 1
        return each in optional

    chosen = list(required)
    while True:
        moves = [[*chosen, each] for each in every if each not in chosen]
        moves += [[i for i in chosen if i != each] for each in chosen if removable(each, chosen)]
        best = min(moves, key=cost, default=chosen)
        if not cost(best) < cost(chosen) - 1e-12:
            break
        chosen = best

    def is_idle(parent: str) -> bool:
        rest = [i for i in chosen if not (isinstance(i, Term) and i.source == parent)]
        return cost(rest) + WORTHWHILE * (len(chosen) - len(rest)) < cost(chosen)

    return chosen, set(filter(is_idle, movable))


def _fades(memory: Mapping[int, float]) -> bool:
    """Whether a shock dies away under these coefficients of a node's own past."""
    coefficients = [1, *(-memory.get(lag, 0.0) for lag in range(1, max(memory, default=0) + 1))]
    return bool((np.abs(np.roots(coefficients)) < 1).all())
