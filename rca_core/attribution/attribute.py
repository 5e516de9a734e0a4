"""Choosing the estimator that a model needs, and running it over time steps."""

from collections.abc import Mapping

import numpy as np

from rca_core.arrays import Array, Progress, share_of
from rca_core.attribution.convolution import ConvolutionGame
from rca_core.attribution.gaussian import GaussianGame
from rca_core.attribution.nonlinear import NonlinearGame
from rca_core.equations import Equation
from rca_core.noise import Gaussian

Game = GaussianGame | ConvolutionGame | NonlinearGame
ESTIMATORS = ("closed form", "convolution", "sampling")
"""From the most special and quickest to the most general."""


class Attributor:
    """Attributes one target's scores. `equations` are its players', in causal order."""

    def __init__(self, equations: Mapping[str, Equation]) -> None:
        self.equations = list(equations.values())
        self.players = list(equations)
        self._laws = [equation.noise for equation in self.equations]
        self._linear = all(equation.linear for equation in self.equations)
        weights = dict.fromkeys(equations, 0.0) | {self.players[-1]: 1.0}
        for equation in reversed(self.equations):  # the target's row of (I − B)⁻¹
            for parent, slope in zip(equation.parents, equation.slopes, strict=True):
                weights[parent] += weights[equation.node] * slope
        self._weights = np.array(list(weights.values()))
        self._games: dict[tuple[object, ...], Game] = {}

    @property
    def estimator(self) -> str:
        """The quickest estimator that is right for this model."""
        gaussian = all(isinstance(law, Gaussian) for law in self._laws)
        return ESTIMATORS[2 if not self._linear else 0 if gaussian else 1]

    def noises(self, values: Mapping[str, Array]) -> Array:
        """Time × player; a whole row is NaN where any reading is missing."""
        noises = np.array([equation.residuals(values) for equation in self.equations]).T
        noises[np.isnan(noises).any(axis=1)] = np.nan
        return noises

    def effects(self, noises: Array) -> Array:
        """Each player's part of the target's deviation from normal."""
        if self._linear:
            return noises * self._weights
        effects, scored = noises.copy(), ~np.isnan(noises[:, 0])
        game = self._game((True,) * len(self.players), "sampling", 0, None)
        if scored.any() and isinstance(game, NonlinearGame):
            effects[scored] = game.effects(noises[scored])
        return effects

    def shapley(self, noises: Array, tail: str, estimator: str, seed: int, progress: Progress | None) -> tuple[Array, Array, bool]:
        """Shapley values, their errors, and whether they are exact."""
        sd = np.abs(self._weights) * [law.sd for law in self._laws]
        perfect = np.array([equation.perfect for equation in self.equations])
        # A player that cannot move the target is a null player, and is left out of the game.
        active = ((sd > 1e-12 * sd.max()) | (not self._linear)) & ~(perfect & (noises == 0))
        scored = ~np.isnan(noises[:, 0])
        given = noises if estimator == "sampling" else noises * self._weights
        values = np.where(np.isnan(noises), np.nan, 0.0)
        errors, exact, done = values.copy(), estimator == "closed form", 0
        for players in np.unique(active[scored], axis=0):
            game = self._game(tuple(players), estimator, seed, progress)
            exact &= game.exact
            rows = np.flatnonzero(scored & (active == players).all(axis=1))
            for start in range(0, len(rows), game.batch):
                cells = np.ix_(rows[start : start + game.batch], players)
                stretch = done / scored.sum(), (done := done + cells[0].size) / scored.sum()
                values[cells], errors[cells] = game.solve(given[cells], tail, share_of(progress, *stretch))
                if progress:
                    progress(stretch[1])
        return values, errors, exact

    def _game(self, active: tuple[bool, ...], estimator: str, seed: int, progress: Progress | None) -> Game:
        key, chosen = (active, estimator, seed), np.flatnonzero(active)
        if (game := self._games.get(key)) is None:
            laws, weights = [self._laws[j] for j in chosen], self._weights[chosen]
            if estimator == "closed form":
                game = GaussianGame(np.abs(weights) * [law.sd for law in laws], seed)
            elif estimator == "convolution":
                game = ConvolutionGame(laws, weights, seed, progress)
            else:
                game = NonlinearGame(lambda noises: self._outcome(noises, chosen), laws, seed)
            self._games = {**dict(list(self._games.items())[-1:]), key: game}
        return game

    def _outcome(self, noises: Array, players: Array) -> Array:
        """The target for these players' noises, with the others' at zero."""
        own = dict(zip(players, noises.T, strict=True))
        values: dict[str, Array] = {}
        for j, equation in enumerate(self.equations):
            inputs = np.array([values[p] for p in equation.parents]).reshape(-1, len(noises)).T
            values[equation.node] = equation.mechanism.predict(inputs) + own.get(j, 0.0)
        return values[self.players[-1]]
