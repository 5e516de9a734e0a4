"""The questions that a fitted model answers. Each is worked out in the package of its subject."""

from typing import Any

import pandas as pd

from rca_core.arrays import Progress
from rca_core.attribution.attribute import attribute, effects, players_of
from rca_core.attribution.players import Players
from rca_core.attribution.result import Attribution
from rca_core.diagnosis.incidents import rank_causes
from rca_core.diagnosis.wrong_reading import suspect_sensors
from rca_core.equations.network import Network
from rca_core.scores import Scores, score


class Model(Network):
    """A causal graph with a fitted equation at each node that could have one. Made by `fit`.

    `notes` says what was left out. `graph` carries the "lags" used on each edge, and its travel
    time as "lag". Pass the methods the whole frame, because lags need history.
    """

    def score(self, frame: pd.DataFrame, tail: str = "two-sided") -> Scores:
        """Score every reading, on its own and given its parents."""
        return score(self, frame, tail)

    def attribute(
        self,
        frame: pd.DataFrame,
        target: str,
        at: Any = None,
        tail: str = "two-sided",
        *,
        seed: int = 0,
        estimator: str | None = None,
        progress: Progress | None = None,
    ) -> Attribution:
        """Share the target's outlier score among itself, its ancestors and their drivers.

        `estimator` can force a more general one than the model needs, as a check.
        """
        return attribute(
            self, frame, target, at, tail, seed=seed, estimator=estimator, progress=progress
        )

    def rank_causes(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.Series:
        """Evidence that each node started what the target shows in the rows `at`, strongest first.

        It needs no history, and works with whichever readings those rows have.
        """
        return rank_causes(self, frame, target, at)

    def suspect_sensors(
        self, frame: pd.DataFrame, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Time × node: the log odds that this one reading is wrong, against nothing being wrong."""
        return suspect_sensors(self, frame, progress)

    # The rest serves the dashboard, and is not part of the public interface.

    def effects(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
        """Each player's part of the target's deviation from normal, in the target's units."""
        return effects(self, frame, target, at)

    def players(self, target: str) -> Players:
        """Who shares in a target's score."""
        return players_of(self, target)
