"""A target's contributions and effects in the rows of a frame."""

from typing import Any

import pandas as pd

from rca_core.arrays import Array, Progress
from rca_core.attribution.estimators import ESTIMATORS, Attributor
from rca_core.attribution.players import Players
from rca_core.attribution.result import TAILS, Attribution
from rca_core.equations.network import Network
from rca_core.errors import RcaError, check_choice
from rca_core.graph import lineage
from rca_core.threads import on_one_thread
from rca_core.time.frames import rows_at

KEPT_TARGETS = 3


@on_one_thread
def attribute(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any = None,
    tail: str = "two-sided",
    *,
    seed: int = 0,
    estimator: str | None = None,
    progress: Progress | None = None,
) -> Attribution:
    """Share the target's outlier score among itself, its ancestors and their drivers."""
    check_choice("tail", tail, TAILS)
    attributor, parts, effects = _parts(network, frame, target, at)
    estimator = estimator or attributor.estimator
    check_choice(
        "estimator for this model", estimator, ESTIMATORS[ESTIMATORS.index(attributor.estimator) :]
    )
    values, errors, exact = attributor.shapley(parts, tail, estimator, seed, progress)
    shapley, stderr = (pd.DataFrame(a, effects.index, effects.columns) for a in (values, errors))
    total = pd.Series(values.sum(axis=1), effects.index, name="total")
    return Attribution(target, tail, shapley, stderr, effects, total, exact)


def effects(network: Network, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
    """Each player's part of the target's deviation from normal, in the target's units."""
    return _parts(network, frame, target, at)[2]


def players_of(network: Network, target: str) -> Players:
    """Who shares in a target's score."""
    return _attributor(network, target).players


def ages(network: Network, frame: pd.DataFrame, target: str, at: Any) -> pd.Series:
    """For each player, how many steps before `at` it did most toward its effect."""
    players = players_of(network, target)
    return pd.Series(players.ages(*network.locate(frame, players.needed, at)), players.names)


def _attributor(network: Network, target: str) -> Attributor:
    def make() -> Attributor:
        lineage(network.graph, target)
        if target not in network.equations:
            raise RcaError(
                f"'{target}' is constant or all but empty in training, so it has no score to "
                "share out. Choose another target, or rank the causes over a period."
            )
        return Attributor(
            Players(
                network.equations,
                network.drivers,
                target,
                lambda nodes: network.grid(network.training, nodes),
            )
        )

    return network.keep("attributors", target, make, KEPT_TARGETS)


def _parts(
    network: Network, frame: pd.DataFrame, target: str, at: Any
) -> tuple[Attributor, Array, pd.DataFrame]:
    attributor = _attributor(network, target)
    grid, rows = network.grid(frame, attributor.players.needed), rows_at(frame, at)
    places = grid.place_of(rows)
    parts = attributor.players.parts(grid, places)
    effects = network.equations[target].structure.scale.in_units(
        attributor.effects(parts), grid.values[target][places]
    )
    return attributor, parts, pd.DataFrame(effects, frame.index[rows], attributor.players.names)
