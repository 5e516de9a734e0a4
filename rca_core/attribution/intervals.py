"""Block-bootstrap intervals on one time step's contributions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array, Progress, share_of
from rca_core.attribution.attribute import attribute, parts_and_effects, players_of
from rca_core.attribution.estimators import Attributor
from rca_core.attribution.players import Players
from rca_core.equations.drivers import fit_driver
from rca_core.equations.equation import longest_lag
from rca_core.equations.estimation import fit_equation
from rca_core.equations.mechanisms import Forest
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.threads import on_one_thread
from rca_core.time.frames import rows_at
from rca_core.time.grid import Grid

QUANTILES = (0.05, 0.95)
FEWEST_REPLICATES, MOST_REPLICATES = 20, 200  # fewer cannot place a 5% quantile; more barely help
FEWEST_ROWS = 20  # of training: fewer make too few blocks
AFFORDABLE = {"closed form": 2000, "convolution": 250, "sampling": 150}
"""Replicates × players that each estimator is given, for up to `USUAL_ROWS` of training."""
USUAL_ROWS, FOREST_COST = 10_000, 10  # a forest takes as long to refit as so many players


@dataclass(frozen=True, eq=False)
class Intervals:
    """`shapley` and `effect` have a row a player: estimate, low and high (90%).

    `first` is the share of the `replicates` in which each player contributed most.
    """

    shapley: pd.DataFrame
    effect: pd.DataFrame
    first: pd.Series
    replicates: int


def default_replicates(model: Network, target: str) -> int:
    """The number of replicates, which is smaller where each costs more."""
    players = players_of(model, target)
    forests = sum(isinstance(e.mechanism, Forest) for e in players.equations)
    work = (len(players.names) + FOREST_COST * forests) * max(len(model.training) / USUAL_ROWS, 1)
    affordable = AFFORDABLE[Attributor(players).estimator] / work
    return int(np.clip(round(affordable, -1), FEWEST_REPLICATES, MOST_REPLICATES))


@on_one_thread
def contribution_intervals(
    model: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any,
    tail: str = "two-sided",
    *,
    replicates: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Intervals:
    """Percentile intervals for the row `at`, from refits on resampled blocks of training.

    Every equation keeps its lags, scales and other choices. A resample that cannot be fitted is
    left out, unless so many are that the rest would mislead.
    """
    replicates = default_replicates(model, target) if replicates is None else replicates
    if replicates < FEWEST_REPLICATES:
        raise RcaError(f"A 90% interval needs at least {FEWEST_REPLICATES} replicates.")
    rows = rows_at(frame, at)
    if len(rows) != 1:
        raise RcaError(f"Intervals are for one time step, not {len(rows):,}. Choose one.")
    estimate = attribute(model, frame, target, at, tail, seed=seed)
    if estimate.total.isna().any():
        raise RcaError(f"A reading that '{target}' needs is missing then. Choose another time.")

    resampler, rng = _Resampler(model, target), np.random.default_rng(seed)
    draws = []
    for done in range(1, replicates + 1):
        try:
            attributor = resampler.refit(rng)
            parts, effects = parts_and_effects(attributor, frame, at)
            # Reports from within a slow replicate keep the bar moving and let it be interrupted.
            report = share_of(progress, (done - 1) / replicates, (done - 0.1) / replicates)
            values = attributor.shapley(parts, tail, attributor.estimator, seed, report)[0]
            if np.isfinite([values, effects]).all():
                draws.append((values[0], effects.to_numpy()[0]))
        except (RcaError, np.linalg.LinAlgError):
            pass  # counted below
        if done - len(draws) > replicates / 4:
            raise RcaError(
                "The model cannot be fitted to over a quarter of the resamples: some series varies "
                "in only a small part of the training period. Choose a longer training period."
            )
        if progress:
            progress(done / replicates)

    shapley, effect = np.array(draws).transpose(1, 0, 2)
    names = estimate.shapley.columns
    first = np.bincount(shapley.argmax(axis=1), minlength=len(names)) / len(draws)
    return Intervals(
        _summary(estimate.shapley.iloc[0], shapley),
        _summary(estimate.effect.iloc[0], effect),
        pd.Series(first, names),
        len(draws),
    )


def _summary(estimate: pd.Series, draws: Array) -> pd.DataFrame:
    # Weibull's positions keep the interval from being too narrow when draws are few.
    low, high = np.quantile(draws, QUANTILES, axis=0, method="weibull")
    return pd.DataFrame({"estimate": estimate, "low": low, "high": high})


class _Resampler:
    """Cuts n training rows into √n blocks, and draws as many with replacement."""

    def __init__(self, model: Network, target: str) -> None:
        players = players_of(model, target)
        model = players.network
        grid = model.grid(model.training)
        self._model, self._target, self._drivers = model, target, players.drivers
        self._equations = players.watched
        self._reach = longest_lag(self._equations.values())
        self._grid = Grid(
            {n: grid.values[n] for n in players.needed}, slice(None), grid.size, grid.days
        )
        if model.method == "paper":
            self._usable = np.all([~np.isnan(column) for column in grid.values.values()], axis=0)
        else:
            self._usable = np.any([~np.isnan(grid.values[n]) for n in self._equations], axis=0)
        places = np.flatnonzero(self._usable)
        if len(places) < FEWEST_ROWS:
            raise RcaError(
                f"Intervals need at least {FEWEST_ROWS} training rows. Choose a longer period."
            )
        self._blocks = np.array_split(places, round(np.sqrt(len(places))))

    def refit(self, rng: np.random.Generator) -> Attributor:
        """The target's game, as learnt from one resample."""
        blocks = [self._blocks[k] for k in rng.integers(len(self._blocks), size=len(self._blocks))]
        # Each block brings its own history, which is read but not fitted: no lag crosses a join.
        spans = [np.arange(block[0] - self._reach, block[-1] + 1) for block in blocks]
        places = np.concatenate(spans)
        fitted = np.concatenate([np.arange(len(span)) >= self._reach for span in spans])
        grid, usable = self._grid.part(places), fitted & self._usable[places]
        equations = dict(self._model.equations)
        for node, equation in self._equations.items():
            equations[node] = fit_equation(equation.structure, grid, equation.choices, usable)
        drivers = []
        for driver in self._drivers:
            residuals = {node: equations[node].residuals(grid)[usable] for node in driver.loadings}
            drivers.append(fit_driver(driver.name, pd.DataFrame(residuals)))
        refitted = replace(self._model, equations=equations, drivers=tuple(drivers))
        # Each part's distribution is learnt at the drawn places, each with its true past.
        return Attributor(Players(refitted, self._target), places[usable])
