"""Each node's readings in two periods, beside what its parents deliver to it.

The fitted equations give the timing: an edge's *kernel* is the child's impulse response to the
parent, through its lags and its own memory. Only its gain is fitted again in each period.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from rca_core.arrays import Array, thinned
from rca_core.attribution.players import Players
from rca_core.attribution.responses import added, autoregressed, convolved
from rca_core.attribution.unseen import filled
from rca_core.baseline.seasons import CYCLES
from rca_core.baseline.serial import bridged
from rca_core.equations.equation import Equation
from rca_core.equations.terms import waves
from rca_core.equations.water import MOST_ROWS
from rca_core.time.grid import Grid, on_grid, shifted

FEWEST_READINGS = 10
"""In a period. Fewer give no mean worth comparing, and no block for each jackknife replicate."""


@dataclass(frozen=True, eq=False)
class NodeSeries:
    """The last four have an array for each period, with a row for each reading of the target."""

    node: str
    gains: dict[str, float]
    """By parent: what a lasting unit of it delivers, under the fitted equation."""
    given: Array
    """Whether each parent's gain is known, as water's is, and so is the same in both periods."""
    judged: bool
    """Whether it has readings enough in both periods. If not, it passes on what it is given."""
    readings: list[Array]
    inputs: list[Array]
    """Rows × parents: what each delivers. NaN where the parent has a gap."""
    nuisance: list[Array]
    """What else bears on the readings, though not on their mean: the seasons, and for each kernel
    its differences from a quicker and a slower one, so that a wrong shape biases no gain."""
    arriving: list[Array]
    """Its readings as they reach the target, with gaps estimated. The seasons' share in their
    scatter is taken out, which leaves their mean as it is."""


def node_series(players: Players, grid: Grid, periods: list[Array]) -> list[NodeSeries]:
    """The players' series, in causal order, at the places of two periods."""
    start = max(min(map(min, periods)) - max(map(len, players.responses.values())), 0)
    grid = grid.part(slice(start, max(map(max, periods)) + 1))
    periods, equations = [places - start for places in periods], players.equations
    kernels = {e.node: _kernels(e, players) for e in equations}
    values = {n: bridged(column) for n, column in filled(grid, equations).values.items()}
    arrivals, usual, found = _arrivals(kernels), _usual(players, grid), []
    gaps = {node: np.isnan(grid.values[node]) for node in players.nodes}
    for equation in equations:
        node, own = equation.node, kernels[equation.node]
        delivered = np.array([_passed(values[p], own[p]) for p in own]).reshape(-1, grid.size)
        judged = all(np.count_nonzero(~gaps[node][at]) >= FEWEST_READINGS for at in periods)
        if judged:
            below = [(values[n], its[node]) for n, its in kernels.items() if node in its]
            beside = [*delivered, *(bridged(shifted(x, -_delay(k))) for x, k in below)]
            values[node], weighted = _extended(values[node], gaps[node], beside, periods)
        else:
            values[node] = weighted = delivered.sum(axis=0)
            gaps[node] = np.zeros(grid.size, bool)
        nuisance = _seasons(equation, grid, periods)
        for row, parent in zip(delivered, own, strict=True):
            if np.count_nonzero(kernel := own[parent]) > 1:
                plain = bridged(shifted(values[parent], _delay(kernel))) * kernel.sum()
                nuisance += [plain - row, _passed(row, _shares(kernel)) - row]
            row[shifted(gaps[parent], _delay(own[parent])) == 1] = np.nan
        arriving, season = (_passed(x, arrivals[node]) for x in (weighted, usual[node]))
        given = {t.source for t in equation.structure.terms if t.weight is not None}
        found.append(
            NodeSeries(
                node,
                {parent: float(kernel.sum()) for parent, kernel in own.items()},
                np.array(
                    [p in given or equation.choices.is_fixed or not judged for p in own], bool
                ),
                judged,
                [np.where(gaps[node], np.nan, values[node])[at] for at in periods],
                [delivered.T[at] for at in periods],
                [np.array(nuisance).reshape(-1, grid.size).T[at] for at in periods],
                [arriving[at] - season[at] + season[at].mean() for at in periods],
            )
        )
    return found


def _kernels(equation: Equation, players: Players) -> dict[str, Array]:
    """Each parent's kernel, in units: at the means, where the equation is in logarithms."""
    structure, kernels = equation.structure, dict[str, Array]()
    for term, slope in zip(structure.terms, equation.slopes, strict=True):
        if term.source != equation.node:
            own = equation.marginal.mean if structure.scale.is_log else 1
            its = players.watched[term.source].marginal.mean if term.scale.is_log else 1
            pulse = np.append(np.zeros(term.lag), slope * own / its)
            kernels[term.source] = added(kernels.get(term.source, pulse[:0]), pulse)
    memory = equation.memory
    return {p: autoregressed(k, memory) if memory and k.any() else k for p, k in kernels.items()}


def _delay(kernel: Array) -> int:
    return int(np.abs(kernel).argmax())


def _passed(values: Array, kernel: Array) -> Array:
    """A series through a kernel. Before its start, it is taken to have been as it is at first."""
    first = values[: len(kernel)].mean()
    return np.asarray(
        convolved(values - first, kernel, np.arange(len(values))) + first * kernel.sum()
    )


def _arrivals(kernels: dict[str, dict[str, Array]]) -> dict[str, Array]:
    """By node, the share of its effect that reaches the target after each number of steps."""
    from scipy.signal import convolve

    responses: dict[str, Array] = {}
    for node in reversed(kernels):
        ways = [convolve(responses[n], its[node]) for n, its in kernels.items() if node in its]
        responses[node] = reduce(added, ways) if ways else np.ones(1)
    return {node: _shares(response) for node, response in responses.items()}


def _shares(response: Array) -> Array:
    """The share of a response that comes after each number of steps, leaving out any backswing."""
    onward = np.maximum(response * np.sign(response.sum()), 0)
    return np.asarray(onward / onward.sum() if onward.any() else np.ones(1))


def _extended(
    values: Array, gaps: Array, beside: list[Array], periods: list[Array]
) -> tuple[Array, Array]:
    """A series with its gaps estimated from the series `beside` it, by regression in each period.

    The second has each residual weighted up by the inverse of the share that was read. Its mean is
    the same, and its scatter shows that mean's true error.
    """
    values, weighted = values.copy(), values.copy()
    for at in (places for places in periods if gaps[places].any()):
        read = ~gaps[at]
        design = np.array([x[at] - x[at][read].mean() for x in beside]).reshape(-1, len(at)).T
        mean = values[at][read].mean()
        expected = mean + design @ np.linalg.lstsq(design[read], values[at][read] - mean, None)[0]
        values[at] = np.where(read, values[at], expected)
        weighted[at] = expected + (values[at] - expected) / read.mean()
    return values, weighted


def _seasons(equation: Equation, grid: Grid, periods: list[Array]) -> list[Array]:
    """The harmonics of those of a node's cycles that both periods go round, or all but a tenth."""
    cycles = equation.structure.seasons
    days = min(np.ptp(np.asarray(grid.days)[at]) for at in periods) if cycles else 0
    return [wave for c in cycles if days >= 0.9 * CYCLES[c] for wave in waves(grid, c)]


def _usual(players: Players, grid: Grid) -> dict[str, Array]:
    """Each node's seasonal swing in training, over every cycle that any of them follows."""
    network, usual = players.network, dict.fromkeys(players.nodes, np.zeros(grid.size))
    if cycles := [c for c in CYCLES if any(c in e.structure.seasons for e in players.equations)]:
        trained = on_grid(network.training, players.nodes, network.step, 0)
        trained = trained.part(thinned(np.arange(trained.size), MOST_ROWS))
        past, now = (np.array([w for c in cycles for w in waves(g, c)]).T for g in (trained, grid))
        design = np.column_stack([past, np.ones(len(past))])
        for node, column in trained.values.items():
            read = ~np.isnan(column)
            usual[node] = now @ np.linalg.lstsq(design[read], column[read], None)[0][:-1]
    return usual
