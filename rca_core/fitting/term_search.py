"""Choosing one node's lags and seasons by stepwise regression, under a penalty like the BIC's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rca_core.baseline.scale import Scale
from rca_core.baseline.seasons import CYCLES, covered_cycles
from rca_core.equations.choices import Choices
from rca_core.equations.memory import decay
from rca_core.equations.terms import Structure, Term
from rca_core.errors import RcaError
from rca_core.fitting.correlations import Input, correlations
from rca_core.time.grid import Grid

MEMORY = 3
"""The most steps of a node's own past that are tried."""
WORTHWHILE = 0.01
"""A lag must remove this share of the unexplained variance, besides being significant."""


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
    peaks: Mapping[str, list[int]],
) -> Selection:
    """The node's form. `parents` maps each to its lags, or to None to have them found.

    `peaks` gives the lags at which such a parent's cross-correlation with the node peaks.
    """
    required: list[Input] = []
    optional: list[Input] = []
    if choices.is_fixed:  # a given coefficient belongs to one lag: the travel time
        parents = {parent: lags or tuple(peaks[parent][:1]) for parent, lags in parents.items()}
    found = {}
    for parent, lags in parents.items():
        scale = scales[parent]
        if lags is None:
            found[parent] = peaks[parent]
            near = {lag + k for lag in found[parent] for k in range(-2, 3) if lag + k >= 0}
            optional += [Term(parent, lag, scale) for lag in sorted(near | {0, 1, 2})]
        required += [Term(parent, lag, scale) for lag in lags or found[parent][:1]]
    own = [
        Term(node, lag, scales[node])
        for lag in range(1, 1 + (MEMORY if choices.memory is None else choices.memory))
    ]
    (optional if choices.memory is None else required).extend(own)
    if choices.seasons is not False:
        read = ~np.isnan(grid.values[node])
        cycles = [] if grid.days is None else covered_cycles(grid.days[read])
        if choices.seasons and not cycles:
            raise RcaError(
                f"Seasons at '{node}' need dated rows that span two years, or several days at a "
                "finer step. Switch them off."
            )
        (required if choices.seasons else optional).extend(cycles)
    optional = [each for each in optional if each not in required]

    chosen, idle = required, set[str]()
    if optional:
        chosen, idle = _search(Term(node, 0, scales[node]), required, optional, set(found), grid)
    for parent in idle:  # its peak was a coincidence, such as two storms a day apart
        found[parent] = [0]
        chosen = [c for c in chosen if not (isinstance(c, Term) and c.source == parent)]
    travel = {parent: min(lags) for parent, lags in parents.items() if lags}
    for parent, its_peaks in found.items():
        # Own memory can stand in for a delay in a forecast, but the travel time is still wanted.
        kept = [lag for lag in its_peaks if Term(parent, lag, scales[parent]) in chosen]
        travel[parent] = (kept or its_peaks)[0]
        chosen = chosen if kept else [*chosen, Term(parent, its_peaks[0], scales[parent])]
    order = [*parents, node]
    terms = sorted(
        (c for c in chosen if isinstance(c, Term)), key=lambda t: (order.index(t.source), t.lag)
    )
    structure = Structure(node, scales[node], tuple(terms), tuple(c for c in CYCLES if c in chosen))
    return Selection(structure, travel)


def _search(
    own: Term, required: list[Input], optional: list[Input], movable: set[str], grid: Grid
) -> tuple[list[Input], set[str]]:
    """The inputs that a stepwise search keeps, and the `movable` parents that explain nothing."""
    from scipy.linalg.lapack import dgesv

    found = correlations(own, required, optional, grid)
    if found is None:
        return required, set()
    gram, columns, rows = found
    every, ridged = [*required, *optional], gram + 1e-13 * np.eye(len(gram))
    # From here on, an input is its place in `every`.
    sources = [each.source if isinstance(each, Term) else None for each in every]
    penalty = [
        len(its) * 1.5 * math.log(rows) / rows + WORTHWHILE * (source is not None)
        for its, source in zip(columns, sources, strict=True)
    ]
    past = {
        its[0]: each.lag
        for its, each in zip(columns, every, strict=True)
        if isinstance(each, Term) and each.source == own.source
    }

    def trial(inputs: list[int]) -> tuple[float, dict[int, float]]:
        """The cost, and the memory that comes with it."""
        if not (used := [j for each in inputs for j in columns[each]]):
            return 0.0, {}
        moments = gram[0].take(used)
        slopes = dgesv(ridged.take(used, axis=0).take(used, axis=1), moments)[2]
        log_variance = math.log(max(1 - moments @ slopes, 1e-10))
        memory = {past[j]: slopes[k] for k, j in enumerate(used) if j in past}
        return log_variance + sum(penalty[each] for each in inputs), memory

    def cost(inputs: list[int]) -> float:
        value, memory = trial(inputs)
        return value if _is_stationary(memory) else np.inf

    def removable(each: int) -> bool:
        if sources[each] in movable:  # every parent keeps a term
            return sum(sources[other] == sources[each] for other in chosen) > 1
        return each >= len(required)

    chosen = list(range(len(required)))
    least = cost(chosen)
    while True:
        moves = [[*chosen, each] for each in range(len(every)) if each not in chosen]
        moves += [[i for i in chosen if i != each] for each in chosen if removable(each)]
        tried = sorted(((*trial(move), move) for move in moves), key=lambda each: each[0])
        better = (each for each in tried if each[0] < least - 1e-12 and _is_stationary(each[1]))
        if (best := next(better, None)) is None:
            break
        least, _, chosen = best

    def is_idle(parent: str) -> bool:
        rest = [each for each in chosen if sources[each] != parent]
        return cost(rest) + WORTHWHILE * (len(chosen) - len(rest)) < least

    return [every[each] for each in chosen], set(filter(is_idle, movable))


def _is_stationary(memory: Mapping[int, float]) -> bool:
    return sum(map(abs, memory.values())) < 1 or decay(memory) < 1
