"""Choosing the estimator that a model needs, and running it over time steps."""

from collections.abc import Callable

import numpy as np

from rca_core.arrays import Array, Progress, share_of
from rca_core.attribution.convolution import ConvolutionGame
from rca_core.attribution.gaussian import GaussianGame
from rca_core.attribution.nonlinear import NonlinearGame
from rca_core.attribution.players import Players
from rca_core.equations.noise import Gaussian

Game = GaussianGame | ConvolutionGame | NonlinearGame
ESTIMATORS = ("closed form", "convolution", "sampling")
"""From the most special and quickest to the most general."""


class Attributor:
    """Attributes one target's scores. Its methods take the players' parts, as time × player."""

    def __init__(self, players: Players) -> None:
        self.players = players
        self._games: dict[tuple[object, ...], Game] = {}

    @property
    def estimator(self) -> str:
        """The quickest estimator that is right for this model."""
        if not self.players.additive:
            return "sampling"
        return (
            "closed form"
            if all(isinstance(law, Gaussian) for law in self.players.laws)
            else "convolution"
        )

    def effects(self, parts: Array) -> Array:
        """Each player's share of the target's deviation from normal, on the target's scale."""
        scored = ~np.isnan(parts[:, 0])
        if self.players.additive or not scored.any():
            return parts
        effects = parts.copy()
        game = self._game((True,) * parts.shape[1], "sampling", 0, None)
        assert isinstance(game, NonlinearGame)
        effects[scored] = game.effects(parts[scored])
        return effects

    def shapley(
        self, parts: Array, tail: str, estimator: str, seed: int, progress: Progress | None
    ) -> tuple[Array, Array, bool]:
        """Shapley values, their errors, and whether they are exact."""
        # A player that cannot move the target is a null player, and is left out of the game.
        active = self.players.movers & ~(self.players.perfect & (parts == 0))
        scored = ~np.isnan(parts[:, 0])
        values = np.where(np.isnan(parts), np.nan, 0.0)
        errors, done = values.copy(), 0
        exact = estimator == "closed form" and not self.players.approximate
        patterns = np.unique(active[scored], axis=0) if self.players.perfect.any() else active[:1]
        for players in patterns[patterns.any(axis=1)]:
            game = self._game(tuple(players), estimator, seed, progress)
            exact &= game.exact
            rows = np.flatnonzero(scored & (active == players).all(axis=1))
            for start in range(0, len(rows), game.batch):
                cells = np.ix_(rows[start : start + game.batch], players)
                stretch = done / scored.sum(), (done := done + cells[0].size) / scored.sum()
                values[cells], errors[cells] = game.solve(
                    parts[cells], tail, share_of(progress, *stretch)
                )
                if progress:
                    progress(stretch[1])
        return values, errors, exact

    def _game(
        self, active: tuple[bool, ...], estimator: str, seed: int, progress: Progress | None
    ) -> Game:
        key, chosen = (active, estimator, seed), np.flatnonzero(active)
        if (game := self._games.get(key)) is None:
            laws, weights = [self.players.laws[j] for j in chosen], self.players.weights[chosen]
            if estimator == "closed form":
                game = GaussianGame(np.abs(weights) * [law.sd for law in laws], seed)
            elif estimator == "convolution":
                game = ConvolutionGame(laws, weights, seed, progress)
            else:
                game = NonlinearGame(self._outcome(chosen), laws, weights, seed)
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
