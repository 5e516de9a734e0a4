"""What the target would have read had some nodes behaved normally."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from rca_core.attribution.attribute import players_of
from rca_core.equations.equation import longest_lag
from rca_core.equations.network import Network
from rca_core.errors import RcaError, listed
from rca_core.time.frames import rows_at
from rca_core.time.grid import Grid


def counterfactual(
    model: Network, frame: pd.DataFrame, target: str, normal: Collection[str], during: Any, at: Any
) -> pd.Series:
    """The target in the rows `at`, with the noise of the players `normal` at its mean `during`.

    Every other noise keeps the value that it really had, and the equations are run again.
    """
    players = players_of(model, target)
    if unknown := [name for name in normal if name not in players.names]:
        raise RcaError(
            f"{listed(unknown)} cannot affect '{target}'. Choose from {listed(players.names)}."
        )
    whole, rows = model.grid(frame, players.needed), rows_at(frame, at)
    shown, reset = whole.place_of(rows), whole.place_of(rows_at(frame, during))
    reach = longest_lag(model.equations.values())
    start = max(min(shown.min(), reset.min()) - reach, 0)
    actual = whole.part(slice(start, max(shown.max(), reset.max()) + 1))
    shown, reset = shown - start, reset - start

    noises, drivers, _ = players.noises(actual)
    removed = {node: noises[node] * (node in normal) for node in players.nodes}
    for driver, values in zip(players.drivers, drivers, strict=True):
        for node in (n for n in players.nodes if n in driver.loadings and driver.name in normal):
            removed[node] = removed[node] + driver.loadings[node] * values
    bridged = players.bridged(actual)
    changed = {node: column.copy() for node, column in bridged.values.items()}
    world = Grid(changed, slice(None), bridged.size, bridged.days)
    for node in players.nodes:
        equation = model.equations[node]
        structure, noise = equation.structure, equation.residuals(bridged)
        noise[reset] -= removed[node][reset]
        first = max(reset.min(), structure.reach or 0)
        # A node that remembers its own past has to be run one step at a time.
        steps = range(first, world.size) if structure.lags(node) else [first]
        for place in steps:
            end = place + 1 if structure.lags(node) else world.size
            inputs = structure.inputs(world.part(slice(place - (structure.reach or 0), end)))[
                structure.reach or 0 :
            ]
            changed[node][place:end] = structure.scale.undo(
                equation.expected(inputs) + noise[place:end]
            )
    result = np.where(np.isnan(actual.values[target]), np.nan, changed[target])
    return pd.Series(result[shown], frame.index[rows], name=target)
