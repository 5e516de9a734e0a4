"""A target's contributions and effects in the rows of a frame."""

from typing import Any

import pandas as pd

from rca_core.arrays import Array, Progress
from rca_core.attribution.estimators import ESTIMATORS, Attributor
from rca_core.attribution.observed import Observed
from rca_core.attribution.parts import Parts
from rca_core.attribution.players import Players
from rca_core.attribution.result import TAILS, Attribution, ambiguity_table
from rca_core.equations.network import Network
from rca_core.equations.water import answering
from rca_core.errors import RcaError, check_choice, check_whole
from rca_core.graph import lineage
from rca_core.threads import on_one_thread
from rca_core.time.frames import check_frame, rows_at

KEPT_PLAYERS, KEPT_TABLES = 64, 3  # targets: the tables of a game take tens of megabytes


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
    """The target's outlier score, shared among itself, its ancestors and their drivers."""
    check_choice("tail", tail, TAILS)
    check_whole("The seed", seed, 0)
    attributor = _attributor(network, target)
    estimator = estimator or attributor.estimator
    check_choice(
        "estimator for this model", estimator, ESTIMATORS[ESTIMATORS.index(attributor.estimator) :]
    )
    parts, effects = parts_and_effects(attributor, frame, at)
    values, errors, exact = attributor.shapley(parts, tail, estimator, int(seed), progress)
    shapley, stderr = (pd.DataFrame(a, effects.index, effects.columns) for a in (values, errors))
    total = pd.Series(values.sum(axis=1), effects.index, name="total")
    return Attribution(target, tail, shapley, stderr, effects, total, exact, parts.ambiguities)


def effects(network: Network, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
    """Each player's part of the target's deviation from normal, in the target's units."""
    network = answering(network, target, drivers=False)
    players = players_of(network, target)
    attributor = Attributor(players) if players.additive else _attributor(network, target)
    return parts_and_effects(attributor, frame, at, scaled=False)[1]


def unclear(network: Network, frame: pd.DataFrame, target: str, at: Any = None) -> pd.DataFrame:
    """What the columns of `effects` cannot tell apart, as in `Attribution.unclear`."""
    observed, rows, _ = _observe(players_of(network, target), frame, at, scaled=False)
    return ambiguity_table(observed.parts().ambiguities, frame.index[rows])


def ages(network: Network, frame: pd.DataFrame, target: str, at: Any) -> pd.Series:
    """For each player, how many steps before `at` it did most toward its effect."""
    observed = _observe(players_of(network, target), frame, at, scaled=False)[0]
    return pd.Series(observed.ages(), observed.columns)


def players_of(network: Network, target: str) -> Players:
    """The players that share in a target's score: those of the water balance, if it has one."""
    network = answering(network, target)

    def make() -> Players:
        if target not in network.equations:
            lineage(network.graph, target)
            raise RcaError(
                f"'{target}' is constant or all but empty in training, so it has no score to "
                "share out. Choose another target, or rank the causes over a period."
            )
        return Players(network, target)

    return network.keep("players", target, make, KEPT_PLAYERS)


def parts_and_effects(
    attributor: Attributor, frame: pd.DataFrame, at: Any, scaled: bool = True
) -> tuple[Parts, pd.DataFrame]:
    """The parts in the rows `at`, and the effects in the target's units."""
    observed, rows, readings = _observe(attributor.players, frame, at, scaled)
    parts, scale = observed.parts(), attributor.players.equations[-1].structure.scale
    effects = scale.in_units(attributor.effects(parts), readings)
    return parts, pd.DataFrame(effects, frame.index[rows], observed.columns)


def _attributor(network: Network, target: str) -> Attributor:
    players = players_of(network, target)
    return network.keep("attributors", target, lambda: Attributor(players), KEPT_TABLES)


def _observe(
    players: Players, frame: pd.DataFrame, at: Any, scaled: bool
) -> tuple[Observed, Array, Array]:
    """What the players did, the rows that `at` selects, and the target's readings there."""
    check_frame(frame, players.needed)
    constants = [name for name in players.constants if name in frame.columns]
    grid, rows = players.network.grid(frame, [*players.needed, *constants]), rows_at(frame, at)
    places = grid.place_of(rows)
    return Observed(players, grid, places, scaled), rows, grid.values[players.nodes[-1]][places]
