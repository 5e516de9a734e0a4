"""An equation's residuals in a record whose loggers may have changed since training.

Where a series is read only every few steps, a node's reading is compared with a forecast from its
last one, given parents that are interpolated between theirs. That is less sure than one step, so it
is judged by the errors of the same forecast on the training readings. Where a series is rounded
more coarsely than in training, the variance of the rounding is added to the spread.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rca_core.arrays import Array, thinned
from rca_core.baseline.serial import bridged
from rca_core.equations.equation import Equation
from rca_core.equations.estimation import distribution_of
from rca_core.equations.network import Network
from rca_core.equations.noise import Distribution
from rca_core.equations.terms import Term, waves
from rca_core.time.grid import Grid, shifted
from rca_core.time.intervals import MOST_TIMES, since_reading

FEWEST_ERRORS = 30
"""Fewer forecasts in training say too little of their errors, and the readings go unscored."""
MOST_ERRORS = 50_000
"""So many, evenly spread, are plenty for the rarest level at which an event is raised."""
KEPT = 4096
"""Distributions of such errors: one for each node and way of being read, and all small."""

Schedule = tuple[tuple[str, int, int], ...]
"""Some series, each with the steps between its readings and the steps since the latest."""
Forecasts = list[tuple[Array, Distribution]]
"""The places of each schedule, and the distribution of the noise at them."""


@dataclass(frozen=True, eq=False)
class Departures:
    """A value for each place of a grid, on the node's scale."""

    equation: Equation
    inputs: Array
    residuals: Array
    spread: Any
    forecasts: Forecasts
    rounded: bool
    """Whether some of the readings behind them are rounded more than in training."""

    def standardised(self) -> Array:
        """The residuals over their spread, distributed as the equation's `noise` is."""
        noises = self.residuals / self.spread
        for places, errors in self.forecasts:
            noises[places] = self.equation.noise.from_normal(errors.to_normal(noises[places]))
        return noises

    def scatter(self, noises: Array) -> Any:
        """The factor by which the `standardised` residuals have lately outgrown training's."""
        if not (scatter := self.equation.scatter):
            return 1.0
        if not self.forecasts:
            return scatter(noises)
        known, factors = ~np.isnan(noises), np.ones(len(noises))
        factors[known] = scatter(noises[known])
        return factors

    def noises(self) -> Array:
        """What is scored: the `standardised` residuals over their `scatter`."""
        noises = self.standardised()
        return noises / self.scatter(noises) if self.equation.scatter else noises

    def residuals_at(self, noises: Array) -> Array:
        """Some `noises` × places: the residual that would give each."""
        scaled = noises[:, None] * (self.scatter(self.standardised()) * np.ones(len(self.inputs)))
        for places, errors in self.forecasts:
            for row in scaled:
                row[places] = errors.from_normal(self.equation.noise.to_normal(row[places]))
        return np.asarray(scaled * self.spread)


def departures(network: Network, equation: Equation, grid: Grid) -> Departures:
    """The residuals of one of a network's equations on one of its grids."""
    inputs, forecasts = forecast_inputs(network, equation, grid)
    residuals, spread = equation.departures(inputs, equation.structure.response(grid))
    variance = _rounding(network, equation, grid)
    if variance is not None:
        low, high = equation.noise.from_normal(np.array([-1.0, 1.0]))
        usual = max((high - low) / 2, equation.noise.sd / 100)  # most residuals may be alike
        spread = np.hypot(spread, np.sqrt(variance) / usual)
    return Departures(equation, inputs, residuals, spread, forecasts, variance is not None)


def forecast_inputs(network: Network, equation: Equation, grid: Grid) -> tuple[Array, Forecasts]:
    """Places × inputs, with those between readings filled in; and the places where some were."""
    inputs, forecasts = equation.structure.inputs(grid), []
    for schedule, places in _schedules(equation, grid):
        if errors := _errors(network, equation, schedule):
            inputs[places] = _scheduled_inputs(equation, grid, places, schedule)
            forecasts.append((places, errors))
    return inputs, forecasts


def _schedules(equation: Equation, grid: Grid) -> Iterator[tuple[Schedule, Array]]:
    """Each way in which a node's inputs fall between readings, with the places where they do."""
    node, structure = equation.node, equation.structure
    sources = dict.fromkeys(term.source for term in structure.terms)
    sparse = {name: its for name in sources if (its := grid.intervals(name)) is not None}
    if not sparse:
        return
    places = np.flatnonzero(~np.isnan(grid.values[node]))
    codes = np.array([its[places].astype(int) * MOST_TIMES for its in sparse.values()]) + np.array(
        [since_reading(grid.values[n])[places] % its[places] for n, its in sparse.items()]
    )
    ways = np.zeros(len(places), dtype=int)
    for row in codes:
        ways = np.unique(ways * (MOST_TIMES + 1) * MOST_TIMES + row, return_inverse=True)[1]
    for way, first in enumerate(np.unique(ways, return_index=True)[1]):
        whole = [
            (name, *divmod(int(code), MOST_TIMES))
            for name, code in zip(sparse, codes[:, first], strict=True)
        ]
        if any((lag - since) % every for n, every, since in whole for lag in structure.lags(n)):
            yield tuple(each for each in whole if each[1] > 1), places[ways == way]


def _scheduled_inputs(equation: Equation, grid: Grid, places: Array, schedule: Schedule) -> Array:
    """The inputs at some places, from only those readings that a schedule leaves."""
    structure, node = equation.structure, equation.node
    timing = {name: (every, since) for name, every, since in schedule}
    scaled = {
        t.source: np.append(t.scale.apply(grid.values[t.source]), np.nan) for t in structure.terms
    }
    own: dict[int, Array] = {}

    def column(term: Term, earlier: int) -> Array:
        (every, since), lag = timing.get(term.source, (1, 0)), term.lag + earlier
        if term.source == node and lag in own:
            return own[lag]
        ahead = (lag - since) % every
        after, before = (
            scaled[term.source][np.clip(places - lag + ahead - back, -1, grid.size)]
            for back in (0, every)
        )
        return np.asarray(after + (before - after) * ahead / every if ahead else after)

    def inputs(earlier: int) -> Array:
        seasons = (wave for cycle in structure.seasons for wave in waves(grid, cycle))
        columns = [column(term, earlier) for term in structure.terms]
        return np.array(columns + [wave.take(places - earlier, mode="clip") for wave in seasons]).T

    for lag in range(timing.get(node, (1, 0))[0] - 1, 0, -1):
        own[lag] = equation.expected(inputs(lag))
    return inputs(0)


def _errors(network: Network, equation: Equation, schedule: Schedule) -> Distribution | None:
    """The distribution of the noise, had the training readings been taken on a schedule."""

    def measure() -> list[Distribution]:
        grid = network.grid(network.training, [equation.node, *equation.parents])
        response = equation.structure.response(grid)
        places = thinned(np.flatnonzero(~np.isnan(response)), MOST_ERRORS)
        inputs = _scheduled_inputs(equation, grid, places, schedule)
        residuals, spread = equation.departures(inputs, response[places])
        noises = residuals / spread
        noises = noises[~np.isnan(noises)]
        enough = len(noises) >= FEWEST_ERRORS and np.ptp(noises) > 0
        return [distribution_of(noises, equation.choices)] if enough else []

    return next(iter(network.keep("forecasts", (equation.node, schedule), measure, KEPT)), None)


def _rounding(network: Network, equation: Equation, grid: Grid) -> Array | None:
    """The variance that coarser rounding than training's adds to each residual; None if none."""
    structure = equation.structure
    units = coarser_rounding(network, grid, [equation.node, *equation.parents])
    if not units:
        return None
    terms = [Term(equation.node, 0, structure.scale), *structure.terms]
    variance = np.zeros(grid.size)
    for term, slope in zip(terms, [1.0, *equation.slopes], strict=True):
        if term.source in units:
            readings = bridged(grid.values[term.source])
            step = term.scale.apply(readings + units[term.source]) - term.scale.apply(readings)
            variance += np.nan_to_num(shifted(slope * step, term.lag)) ** 2 / 12  # uniform errors
    return variance


def coarser_rounding(network: Network, grid: Grid, nodes: list[str]) -> Mapping[str, Array]:
    """The unit at each place, for those of some nodes that are rounded more than in training.

    Only the automatic method allows for that, and only where the grid is in time.
    """
    if network.method != "auto" or isinstance(grid.places, slice):
        return {}

    def of(node: str) -> Array | None:
        find = partial(network.baseline.coarser_rounding, node, grid.values[node])
        return grid.keep(("rounding", node), find)

    return {node: units for node in nodes if (units := of(node)) is not None}
