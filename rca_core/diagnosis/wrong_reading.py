"""Is one reading wrong, or did something really happen?

A real change at a node travels on: its children and its own next readings follow it. A wrong
reading does not, so it leaves a residual at the node and opposite ones wherever it is an input.
The test replaces the reading by each of several values, and asks how much likelier that makes
all of those residuals together.
"""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress, share_of
from rca_core.baseline.scale import Scale
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.network import Network
from rca_core.equations.terms import waves
from rca_core.threads import for_each, on_one_thread
from rca_core.time.grid import Grid, shifted

FREEDOM = 4
"""Residuals are weighed as Student's t, so that one ordinary surprise is not overwhelming."""
PRIOR_ODDS = 1e-3
ROUNDS = 3
WORTH_A_SEARCH = -6.0
"""Under the automatic method, lower log odds are left as a first estimate gives them, unless some
residual is `FAR` times its size."""
FAR = 6.0
AT_ONCE = 8192
Misfit = Callable[[Array], tuple[Array, Array]]
"""From errors taken off the readings to residuals and their typical sizes, a row a witness."""


class Verdict(NamedTuple):
    """The log odds that a reading is wrong, and the value that the neighbours imply.

    `witnesses` counts the residuals at other nodes that had a say.
    """

    evidence: float
    implied: float
    witnesses: int


class _Residuals:
    """One equation over a grid. `widening` is the part of its noise's size that is not spread."""

    def __init__(self, equation: Equation, grid: Grid) -> None:
        self.equation, self.grid = equation, grid
        structure = equation.structure
        left, spread = equation.departures(structure.inputs(grid), structure.response(grid))
        low, self.middle, high = equation.noise.from_normal(np.array([-1.0, 0.0, 1.0]))
        scatter = equation.scatter(left / spread) if equation.scatter else np.ones(grid.size)
        self.widening = scatter * max((high - low) / 2.3, 0.05 * equation.noise.sd)
        size = spread * self.widening
        self.z = ((left - self.middle * spread) / size).clip(-1e12, 1e12).astype(np.float32)
        self.sharpness = (equation.noise.sd / size).astype(np.float32)

    def readings(self, places: Array) -> Array:
        """The inputs at some places, then the response: a row each."""
        structure, values = self.equation.structure, self.grid.values
        rows = [t.scale.apply(_taken(values[t.source], places - t.lag)) for t in structure.terms]
        if structure.seasons:
            days = _taken(np.asarray(self.grid.days), places)
            there = Grid({}, slice(None), len(places), days)
            rows += [wave for cycle in structure.seasons for wave in waves(there, cycle)]
        return np.array([*rows, structure.scale.apply(_taken(values[structure.node], places))])


def _taken(values: Array, places: Array) -> Array:
    inside = (places >= 0) & (places < len(values))
    return np.where(inside, values.take(places, mode="clip"), np.nan)


class _Witness(NamedTuple):
    """A residual that the reading enters, `lag` steps later, as input `row` (−1: the response)."""

    residuals: _Residuals
    row: int
    lag: int
    scale: Scale


class _Test:
    """Tests one node's readings. Errors and `unit` are on the node's scale."""

    def __init__(self, node: str, readers: list[_Residuals]) -> None:
        own = readers[0].equation
        self._scale, self._values = own.structure.scale, readers[0].grid.values[node]
        low, high = self._scale.apply(own.marginal.from_normal(np.array([-1.0, 1.0])))
        self._unit = float(max((high - low) / 2, own.overall.sd))
        self._witnesses = [_Witness(readers[0], -1, 0, self._scale)] + [
            _Witness(reader, row, term.lag, term.scale)
            for reader in readers
            for row, term in enumerate(reader.equation.structure.terms)
            if term.source == node
        ]

    def evidence(self, *, everywhere: bool) -> Array:
        """The log odds at each place: by a search where they matter, or else `everywhere`."""
        straight = all(
            w.residuals.equation.linear and w.scale == self._scale for w in self._witnesses
        )
        if everywhere or not straight:
            evidence, places = np.empty(len(self._values)), np.arange(len(self._values))
        else:
            evidence = self._estimate()
            places = np.flatnonzero((evidence > WORTH_A_SEARCH) | self._strained())
        for start in range(0, len(places), AT_ONCE):
            some = places[start : start + AT_ONCE]
            evidence[some] = self._search(some)[0]
        return evidence

    def verdict(self, place: int) -> Verdict:
        evidence, implied, heard = self._search(np.array([place]))
        others = [w.residuals is not self._witnesses[0].residuals for w in self._witnesses]
        return Verdict(evidence[0], implied[0], heard[others, 0].sum())

    def _estimate(self) -> Array:
        """The log odds after one reweighted step, with each noise's size held as it was read.

        Sizes are then 1 and errors count in units, so single precision is enough.
        """
        z, slopes = np.empty((2, len(self._witnesses), len(self._values)), np.float32)
        for j, (reader, row, lag, _) in enumerate(self._witnesses):
            slope = -1.0 if row < 0 else reader.equation.slopes[row]
            z[j], slopes[j] = shifted(reader.z, -lag), shifted(reader.sharpness, -lag)
            slopes[j] *= -slope * self._unit / reader.equation.noise.sd
        evidence = np.empty(len(self._values))
        for start in range(0, len(evidence), AT_ONCE):
            part = slice(start, start + AT_ONCE)
            evidence[part] = _reweighted(z[:, part], slopes[:, part])
        return np.where(np.isnan(self._values), np.nan, evidence)

    def _strained(self) -> Array:
        """Where some witness is so far off that one step may not be enough."""
        far = [shifted(w.residuals.z, -w.lag) for w in self._witnesses]
        return np.asarray(np.any([np.abs(z) > FAR for z in far], axis=0))

    def _search(self, places: Array) -> tuple[Array, Array, Array]:
        """The log odds, the implied values, and which witnesses were heard."""
        level, unit = self._scale.apply(self._values[places]), self._unit
        misfit = self._misfit(places, level)
        left, size = misfit(np.outer([0, -0.1 * unit], np.ones(len(places))))
        heard = ~np.isnan(left[:, 0]) & ~np.isnan(level)
        slopes = _known((left[:, 1:] - left[:, :1]) / (0.1 * unit))
        as_read = _log_likelihood(left[:, 0], size[:, 0])

        # Start from what the node's own equation says, and from what all its witnesses say.
        left, pull = _known(left[:, 0]), _known(slopes[:, 0] / size[:, 0] ** 2)
        together = (pull * left).sum(axis=0) / ((pull * slopes[:, 0]).sum(axis=0) + 1e-300)
        trials, fits = [np.array([left[0], together])], []
        for _ in range(ROUNDS):
            left, size = misfit(trials[-1])
            weights = _known((FREEDOM + 1) / (FREEDOM * size**2 + left**2)) * slopes
            precision = (weights * slopes).sum(axis=0) + 1e-3 / unit**2
            fits.append(
                _log_likelihood(left, size) + _log_prior(trials[-1] / unit, precision * unit**2)
            )
            trials.append(trials[-1] + (weights * _known(left)).sum(axis=0) / precision)
        fit, best = np.concatenate(fits), np.concatenate(fits).argmax(axis=0)
        errors = np.concatenate(trials)[best, np.arange(len(places))]
        evidence = np.where(heard.any(axis=0), fit.max(axis=0) - as_read, np.nan)
        return evidence, self._scale.undo(level - errors), heard

    def _misfit(self, places: Array, level: Array) -> Misfit:
        """For two rows of errors at once, and one call of each equation."""
        groups: list[Any] = []
        for reader, each in groupby(self._witnesses, lambda witness: witness.residuals):
            its = list(each)
            later = np.concatenate([places + witness.lag for witness in its])
            table = reader.readings(later).reshape(-1, len(its), 1, len(places)).repeat(2, axis=2)
            widening = _taken(reader.widening, later).reshape(len(its), 1, -1)
            groups.append((reader, its, table, widening))

        def misfit(errors: Array) -> tuple[Array, Array]:
            lefts, sizes = [], []
            for reader, its, table, widening in groups:
                for j, witness in enumerate(its):
                    table[witness.row, j] = witness.scale.apply(self._scale.undo(level - errors))
                flat = table.reshape(len(table), -1)
                left, spread = reader.equation.departures(flat[:-1].T, flat[-1])
                lefts.append((left - reader.middle * spread).reshape(table.shape[1:]))
                spread = np.broadcast_to(spread, left.shape)
                sizes.append(spread.reshape(table.shape[1:]) * widening)
            return np.concatenate(lefts), np.concatenate(sizes)

        return misfit


def _reweighted(z: Array, slopes: Array) -> Array:
    missing = np.isnan(z)
    z, slopes = np.where(missing, 0, z), np.where(missing, 0, slopes)
    as_read, left, error = FREEDOM + z * z, z, np.zeros(z.shape[1], np.float32)
    for first in (True, False):
        pull = slopes / (FREEDOM + (1 if first else left * left))
        precision = (FREEDOM + 1) * np.einsum("ij,ij->j", pull, slopes) + 1e-3
        error += (FREEDOM + 1) * np.einsum("ij,ij->j", pull, left) / precision
        left = z - slopes * error
    gain = (FREEDOM + 1) / 2 * np.log(as_read / (FREEDOM + left * left)).sum(axis=0)
    return np.where(missing.all(axis=0), np.nan, gain + _log_prior(error, precision))


def _known(values: Array) -> Array:
    return np.where(np.isnan(values), 0.0, values)


def _log_likelihood(left: Array, size: Array) -> Array:
    each = -np.log(size) - (FREEDOM + 1) / 2 * np.log1p((left / size) ** 2 / FREEDOM)
    return np.asarray(_known(each).sum(axis=0))


def _log_prior(error: Array, precision: Array) -> Array:
    """The prior odds and a Cauchy prior as wide as the series, integrated by Laplace's method."""
    width = (1 + error * error) * np.sqrt(precision + 1)
    return np.asarray(float(np.log(PRIOR_ODDS * np.sqrt(2 / np.pi))) - np.log(width))


def _readers(equations: Mapping[str, Equation]) -> dict[str, list[str]]:
    """For each node, itself and the nodes whose equations read it."""
    readers = {node: [node] for node in equations}
    for node, equation in equations.items():
        for parent in equation.parents:
            readers[parent].append(node)
    return readers


@on_one_thread
def suspect_sensors(
    network: Network, frame: pd.DataFrame, progress: Progress | None = None
) -> pd.DataFrame:
    """Time × node: the log odds that this one reading is wrong, against nothing being wrong."""
    grid, equations, readers = network.grid(frame), network.equations, _readers(network.equations)
    residuals = for_each(
        lambda node: _Residuals(equations[node], grid),
        equations,
        grid.size,
        share_of(progress, 0, 0.3),
    )

    def evidence(node: str) -> Array:
        test = _Test(node, [residuals[reader] for reader in readers[node]])
        return test.evidence(everywhere=network.method == "paper")

    found = for_each(evidence, equations, grid.size, share_of(progress, 0.3, 1))
    residuals.clear()
    return network.table(frame, grid, lambda equation: found.pop(equation.node))


def examine(network: Network, frame: pd.DataFrame, node: str, at: Any) -> Verdict:
    """Test one reading, on only as much of the frame as bears on it."""
    readers = [network.equations[reader] for reader in _readers(network.equations)[node]]
    needed = list(dict.fromkeys(name for e in readers for name in (e.node, *e.parents)))
    (grid, place), reach = network.locate(frame, needed, at), longest_lag(readers)
    start = max(place - reach - max(e.scatter.window + 1 if e.scatter else 0 for e in readers), 0)
    near = grid.part(slice(start, place + reach + 1))
    return _Test(node, [_Residuals(reader, near) for reader in readers]).verdict(place - start)
