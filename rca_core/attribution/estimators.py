"""Choosing the estimator that a model needs, and running it over time steps."""

from collections.abc import Callable

import numpy as np

from rca_core.arrays import Array, Progress, share_of
from rca_core.attribution.convolution import ConvolutionGame
from rca_core.attribution.distributions import null_distributions
from rca_core.attribution.gaussian import GaussianGame
from rca_core.attribution.nonlinear import NonlinearGame
from rca_core.attribution.parts import Parts
from rca_core.attribution.players import Players
from rca_core.equations.noise import Distribution, Gaussian
from rca_core.lazy import cached_property

Game = GaussianGame | ConvolutionGame | NonlinearGame
ESTIMATORS = ("closed form", "convolution", "sampling")
"""From the most special and quickest to the most general."""
ROUNDING = 1e-12  # of the largest effect's deviation: a smaller one is a null player's


class Attributor:
    """Attributes one target's scores. What is normal is learnt at some `places` of training."""

    def __init__(self, players: Players, places: Array | None = None) -> None:
        self.players, self._places = players, places
        self._games: dict[tuple[object, ...], Game] = {}

    @cached_property
    def _distributions(self) -> tuple[list[Distribution], Array]:
        return null_distributions(self.players, self._places)

    @cached_property
    def _non_null(self) -> Array:
        """Which players can move the target at all."""
        distributions, weights = self._distributions
        sd = np.abs(weights) * [each.sd for each in distributions]
        return np.asarray((sd > ROUNDING * sd.max()) | (not self.players.additive))

    @property
    def estimator(self) -> str:
        """The quickest estimator that is right for this model."""
        if not self.players.additive:
            return "sampling"
        normal = all(isinstance(e.overall, Gaussian) for e in self.players.watched.values())
        return "closed form" if normal and not self.players.scaled else "convolution"

    def effects(self, parts: Parts) -> Array:
        """Each column's share of the target's deviation from normal, on the target's scale."""
        scored = ~np.isnan(parts.own[:, 0])
        if self.players.additive or not scored.any():
            return parts.pooled_effects()
        effects = parts.own.copy()
        game = self._game((True,) * effects.shape[1], "sampling", 0, None)
        assert isinstance(game, NonlinearGame)
        effects[scored] = game.effects(effects[scored])
        return parts.pooled(effects)

    def shapley(
        self, parts: Parts, tail: str, estimator: str, seed: int, progress: Progress | None
    ) -> tuple[Array, Array, bool]:
        """Shapley values, their errors, and whether they are exact."""
        # A player that cannot move the target is a null player, and is left out of the game.
        active = self._non_null & ~(self.players.perfect & (parts.own == 0))
        scored = ~np.isnan(parts.own[:, 0])
        values = np.where(np.isnan(parts.own), np.nan, 0.0)
        errors, done = values.copy(), 0
        exact = estimator == "closed form" and not self.players.approximate
        patterns = np.unique(active[scored], axis=0) if self.players.perfect.any() else active[:1]
        for players in patterns[patterns.any(axis=1)]:
            game = self._game(tuple(players), estimator, seed, progress)
            exact &= game.exact
            rows = np.flatnonzero(scored & (active == players).all(axis=1))
            for start in range(0, len(rows), game.batch):
                batch = rows[start : start + game.batch]
                stretch = done / scored.sum(), (done := done + len(batch)) / scored.sum()
                cells = np.ix_(batch, players)
                values[cells], errors[cells] = game.solve(
                    parts.among(batch, players), tail, share_of(progress, *stretch)
                )
                if progress:
                    progress(stretch[1])
        return parts.pooled(values), parts.pooled(errors), exact

    def _game(
        self, active: tuple[bool, ...], estimator: str, seed: int, progress: Progress | None
    ) -> Game:
        key, chosen = (active, estimator, seed), np.flatnonzero(active)
        if (game := self._games.get(key)) is None:
            every, weights = self._distributions
            distributions, weights = [every[j] for j in chosen], weights[chosen]
            if estimator == "closed form":
                game = GaussianGame(np.abs(weights) * [each.sd for each in distributions], seed)
            elif estimator == "convolution":
                heavy = all(
                    self.players.is_predictive(e) or e.perfect for e in self.players.equations
                )
                game = ConvolutionGame(distributions, weights, seed, progress, heavy=heavy)
            else:
                game = NonlinearGame(self._outcome(chosen), distributions, weights, seed)
            self._games = {**dict(list(self._games.items())[-1:]), key: game}
        return game

    def _outcome(self, chosen: Array) -> Callable[[Array], Array]:
        """The target as a function of some players' parts, with the others' at zero."""

        def outcome(parts: Array) -> Array:
            if self.players.additive:
                return np.asarray(parts.sum(axis=1))
            every = np.zeros((len(self.players.names), len(parts)))
            every[chosen] = parts.T
            return self.players.outcome(every)

        return outcome
