"""Noise that cannot be pinned on one node, because a series upstream told the model nothing.

While a gauge is off, whatever happens there shows only at its children, mixed with their own
noise. So it is while a series that never moved in training is away from its one value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.equations.equation import Equation
from rca_core.equations.network import Network
from rca_core.time.frames import readings
from rca_core.time.grid import Grid

NOBODY = -1
FEWEST_READINGS = 10  # in training: with fewer, a series is not known to be constant
CHANGE_DELAY = 2  # steps that a constant series' move may take to show, if its edge states none


@dataclass(frozen=True)
class Constant:
    """A series that had one `value` throughout training. `delays` are by nearest fitted child."""

    value: float
    delays: Mapping[str, int]

    def moved(self, column: Array) -> Array:
        return np.asarray(np.abs(column - self.value) > 0)


def constants_above(network: Network, nodes: Sequence[str]) -> dict[str, Constant]:
    """The constant series that feed any of these nodes, the furthest upstream first."""
    graph = network.graph
    unfitted = [node for node in graph if node not in network.equations]
    found = {}
    for name in nx.lexicographical_topological_sort(graph.subgraph(unfitted), key=str):
        values = readings(network.training, [name])[name]
        values = values[~np.isnan(values)]
        if len(values) < FEWEST_READINGS or np.ptp(values):
            continue
        ways = {name, *nx.descendants(graph.subgraph(unfitted), name)}
        delays = {
            child: int(np.max(np.append(CHANGE_DELAY, [] if lags is None else lags)))
            for _, child, lags in graph.out_edges(sorted(ways, key=str), data="lags")
            if child in nodes
        }
        if delays:
            found[name] = Constant(float(values[0]), delays)
    return found


def filled(grid: Grid, equations: Sequence[Equation]) -> Grid:
    """The grid with each gap filled as its node's equation expects, given in causal order.

    A flood that was seen upstream thus passes through a gap, and adds no noise there.
    """
    values = dict(grid.values)
    whole = replace(grid, values=values)
    for equation in equations:
        column, structure = values[equation.node], equation.structure
        gaps = np.flatnonzero(np.isnan(column))
        if not len(gaps):
            continue
        column = values[equation.node] = column.copy()
        column[gaps] = equation.marginal.mean
        guess = structure.scale.apply(column[gaps])
        inputs = structure.inputs(whole)[gaps]
        change = equation.expected(inputs) + equation.centre(inputs) - guess
        column[gaps] = structure.scale.undo(guess + _carried(change, gaps, equation.memory))
    return whole


def _carried(change: Array, gaps: Array, memory: Mapping[int, float]) -> Array:
    """Changes to the values in gaps, with what each passes on to later ones through memory."""
    from scipy.linalg import solve_banded

    change = np.nan_to_num(change)  # the first places have no past
    if not memory or len(gaps) == 1:  # older SciPy gets a system of one wrong
        return change
    bands = np.zeros((max(memory) + 1, len(gaps)))
    bands[0] = 1
    for lag, slope in memory.items():
        later = np.minimum(np.searchsorted(gaps, gaps + lag), len(gaps) - 1)
        linked = np.flatnonzero(gaps[later] == gaps + lag)
        bands[later[linked] - linked, linked] = -slope
    return np.asarray(solve_banded((max(memory), 0), bands, change))


def unseen_sources(
    grid: Grid,
    equations: Sequence[Equation],
    constants: Mapping[str, Constant],
    ranked: Sequence[str],
) -> dict[str, Array]:
    """By node and place, the unseen series upstream whose noise the node's residual may hold.

    It is given as a position in `ranked`, and of several it is the last. Nodes with none at any
    place are left out.
    """
    rank = {name: k for k, name in enumerate(ranked)}
    hidden: dict[str, Array] = {}  # the same for the values that were filled in
    found, timed = {}, any(equation.structure.reach is not None for equation in equations)
    for equation in equations:
        node, terms = equation.node, equation.structure.terms
        sources = [(hidden[t.source], t.lag) for t in terms if t.source in hidden]
        for name, constant in constants.items():
            if node in constant.delays:
                moved = np.where(constant.moved(grid.values[name]), rank[name], NOBODY)
                sources += [(moved, lag) for lag in range(timed * constant.delays[node] + 1)]
        gaps = np.isnan(grid.values[node])
        if not sources and not gaps.any():
            continue
        source = _highest(sources, grid.size)
        if gaps.any():
            inherited = np.where(gaps, source, NOBODY)
            if memory := equation.memory:  # it holds on to that until the gap ends
                floor = np.cumsum(~gaps) * (len(ranked) + 1)
                inherited = np.maximum.accumulate(inherited + floor) - floor
                remembered = _highest([(inherited, lag) for lag in memory], grid.size)
                source = np.maximum(source, remembered)
            hidden[node] = np.where(gaps, np.maximum(inherited, rank[node]), NOBODY)
            source[gaps] = NOBODY
        if (source > NOBODY).any():
            found[node] = source
    return found


def _highest(sources: Sequence[tuple[Array, int]], size: int) -> Array:
    highest = np.full(size, NOBODY)
    for ranks, lag in sources:
        if lag < size:
            np.maximum(highest[lag:], ranks[: size - lag], out=highest[lag:])
    return highest
