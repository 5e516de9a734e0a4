"""The questions that a fitted model answers. Each is worked out in the package of its subject."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from rca_core.aliases import Aliases
from rca_core.arrays import Progress
from rca_core.attribution.attribute import attribute, effects, players_of
from rca_core.attribution.holding import untrained
from rca_core.attribution.periods import compare
from rca_core.attribution.players import Players
from rca_core.attribution.result import Attribution
from rca_core.attribution.stand_ins import stand_ins
from rca_core.attribution.what_if import what_if
from rca_core.checks.diagnose import check
from rca_core.diagnosis.events import find_events
from rca_core.diagnosis.faults import correct, find_faults, suspect_sensors
from rca_core.diagnosis.incidents import Ownership, investigate, rank_causes
from rca_core.equations.network import Network
from rca_core.equations.water import is_balanced
from rca_core.expectation import Expectation, expected
from rca_core.graph import lineage
from rca_core.scores import Scores, score
from rca_core.time.frames import in_time, spans_in_time, times_at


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
        target = self._aliases.name(target)
        return attribute(
            self, frame, target, at, tail, seed=seed, estimator=estimator, progress=progress
        )

    def rank_causes(
        self,
        frame: pd.DataFrame,
        target: str,
        at: Any = None,
        *,
        series: Ownership = None,
        normal: pd.DataFrame | None = None,
    ) -> pd.Series:
        """Evidence that each node started what the target shows in the rows `at`, strongest first.

        The rows just before `at` tell what is new. `series` gives nodes further columns, by a
        mapping or a pattern such as "{node} | *"; `normal` holds those columns in quiet times.
        """
        target = self._aliases.name(target)
        series = self._aliases.keys(Aliases(frame).members(series))
        return rank_causes(self, frame, target, at, series=series, normal=normal)

    def name_causes(
        self,
        frame: pd.DataFrame,
        target: str,
        at: Any = None,
        *,
        series: Ownership = None,
        normal: pd.DataFrame | None = None,
    ) -> tuple[str, ...]:
        """The first of `rank_causes`, if it stands clear of chance and of the rest.

        Up to three are given, likeliest first, if they cannot be told apart. The tuple is empty
        if nothing changed, or if the evidence does not decide.
        """
        target = self._aliases.name(target)
        series = self._aliases.keys(Aliases(frame).members(series))
        return investigate(self, frame, target, at, series=series, normal=normal).causes

    def suspect_sensors(
        self, frame: pd.DataFrame, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Time × node: the log odds that this one reading is wrong, against nothing being wrong."""
        return suspect_sensors(self, frame, progress)

    def find_events(
        self,
        frame: pd.DataFrame,
        at: Any = None,
        *,
        faults: pd.DataFrame | None = None,
        lesser: bool = False,
        threshold: float = 2.5,
    ) -> pd.DataFrame:
        """The events in the rows `at`, most important first.

        `faults` are found unless they are given. `lesser` adds every reading past `threshold`.
        """
        return find_events(self, frame, at, faults=faults, lesser=lesser, threshold=threshold)

    def find_faults(
        self, frame: pd.DataFrame, at: Any = None, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The sensor faults in the rows `at`, strongest first."""
        timed = in_time(frame, self.graph, self.step)
        return find_faults(self, timed, times_at(frame, at), progress=progress)

    def correct(self, frame: pd.DataFrame, faults: pd.DataFrame | None = None) -> pd.DataFrame:
        """A copy with those faults corrected, each by its "method" or else by the default."""
        timed = in_time(frame, self.graph, self.step)
        return correct(self, timed, spans_in_time(frame, faults)).set_axis(frame.index)

    def expected(self, frame: pd.DataFrame, level: float = 0.95) -> Expectation:
        """What upstream implies at each node, and the band that holds this share of readings."""
        return expected(self, frame, level)

    def what_if(
        self,
        frame: pd.DataFrame,
        target: str,
        normal: Iterable[str] | str = (),
        at: Any = None,
        *,
        during: Any = None,
        fixed: Mapping[str, float | pd.Series] | None = None,
    ) -> pd.Series:
        """The target in the rows `at`, had some nodes been `normal` throughout, or `during`.

        `fixed` holds others at a number or a series, with a warning if training never saw it.
        """
        if isinstance(normal, Mapping):
            advice = "To hold nodes at those values, pass the mapping as fixed=."
            warnings.warn(f"Only the names in normal are used. {advice}", stacklevel=2)
        target, normal = self._aliases.name(target), self._aliases.names(normal)
        fixed = self._aliases.keys(fixed)
        result = what_if(self, frame, target, normal, at, during=during, fixed=fixed)
        for caution in untrained(self, fixed or {}):
            warnings.warn(caution, stacklevel=2)
        return result

    def compare(self, frame: pd.DataFrame, target: str, before: Any, after: Any) -> pd.DataFrame:
        """By node, its "share" of the change in the target's mean between two periods' rows.

        "lower" and "upper" bound its 95% interval. `attrs["notes"]` says what may mislead.
        """
        found = compare(self, frame, self._aliases.name(target), before, after)
        table = found.table()
        table.attrs["notes"] = found.notes
        return table

    def check(self, frame: pd.DataFrame | None = None) -> pd.DataFrame:
        """The model checks, with verdict and remedy. Pass the whole frame to check for drift."""
        return check(self, frame)

    def balanced(self, target: str) -> bool:
        """Whether the target's effects, bars, what-if and origins rest on the water balance."""
        target = self._aliases.name(target)
        lineage(self.graph, target)
        return is_balanced(self, target)

    def effects(self, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
        """Time × player: each one's part of the target's deviation from normal, in its units.

        For a balanced target, that is each reach's inflow above its usual, routed to the target.
        """
        return effects(self, frame, self._aliases.name(target), at)

    def stand_ins(self, frame: pd.DataFrame, target: str, at: Any) -> pd.DataFrame:
        """The gauges whose `effect` under a regression is far more than the flow that `passed`."""
        return stand_ins(self, frame, self._aliases.name(target), at)

    # The rest serves the dashboard, and is not part of the public interface.

    def players(self, target: str) -> Players:
        """Who shares in a target's score."""
        return players_of(self, self._aliases.name(target))

    @property
    def _aliases(self) -> Aliases:
        return Aliases(self.training, reserved=[driver.name for driver in self.drivers])
