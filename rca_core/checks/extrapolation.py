"""Whether an answer rests on inputs unlike any in training."""

from typing import Any

import pandas as pd

from rca_core.attribution.attribute import players_of
from rca_core.equations.network import Network


def outside_training(model: Network, frame: pd.DataFrame, target: str, at: Any) -> list[str]:
    """The target's nodes whose inputs lie outside the range that they were fitted on."""
    players = players_of(model, target)
    grid, place = model.locate(frame, players.needed, at)
    outside = []
    for equation in map(model.equations.__getitem__, players.nodes):
        terms = len(equation.structure.terms)
        inputs, (low, high) = (
            equation.structure.inputs_at(grid, place)[0, :terms],
            equation.seen[:, :terms],
        )
        if ((inputs < low) | (inputs > high)).any():
            outside.append(equation.node)
    return outside
