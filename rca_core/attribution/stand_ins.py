"""Gauges to which a regression credits far more water than passed them.

Where rain is shared, a small gauge stands in for the ungauged streams that rise with it.
"""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.attribution.attribute import effects, players_of
from rca_core.equations.network import Network
from rca_core.equations.water import is_balanced
from rca_core.time.frames import rows_at

FAR_MORE = 1.5
"""Times the flow that passed a gauge: more than a rating's error in a flood could explain."""
MATERIAL = 0.05
"""Of the target's excess: a smaller effect changes nobody's reading of the bars."""


def stand_ins(network: Network, frame: pd.DataFrame, target: str, at: Any) -> pd.DataFrame:
    """By such gauge, largest first: its `effect`, and the most that `passed` it on the way.

    Both are in the target's units, and are means over the rows `at`.
    """
    players, found = players_of(network, target), {}
    flows, sizes = network.baseline.flows, network.baseline.flow_units
    rows = rows_at(frame, at)
    if target in flows and not is_balanced(network, target):
        table = effects(network, frame, target, at)
        known = table.notna().all(axis=1).to_numpy()
        means, grid = table[known].mean(), network.grid(frame, players.nodes)
        places = grid.place_of(rows[known])
        for node in (n for n in players.nodes[:-1] if n in flows and len(places)):
            lately = (places[:, None] - np.arange(players.delays[node] + 1)).clip(0)
            passed = pd.Series(np.fmax.reduce(grid.values[node][lately], axis=1)).mean()
            passed *= sizes[node] / sizes[target] if {node, target} <= sizes.keys() else 1
            if means[node] > np.maximum(FAR_MORE * passed, MATERIAL * abs(means.sum())):
                found[node] = means[node], passed
    table = pd.DataFrame(list(found.values()), list(found), ["effect", "passed"], dtype=float)
    return table.sort_values("effect", ascending=False).rename_axis("node")
