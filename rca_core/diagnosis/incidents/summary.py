"""Each series' surprise: its negative log likelihood under Student's t, averaged over the incident.

Under heavy tails z = 300 counts for more than 100, but not nine times more. Rows count by
how far the target is off in them, since a fault may start or end mid-window.
"""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.change import Change, change
from rca_core.diagnosis.incidents.result import Move
from rca_core.diagnosis.incidents.scene import Scene
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS, IncidentThresholds


@dataclass(frozen=True)
class Surprise:
    """One series' mean surprise, in nats a row: on its own, and given its parents."""

    alone: float
    given: float
    move: Move | None

    @property
    def size(self) -> float:
        return max(self.alone, self.given)


def rows_before(scene: Scene, window: Array, delay: int = 0) -> Array:
    """The rows that show the level of a node `delay` steps upstream, before it could have moved."""
    steps = scene.line.steps
    start = steps[window[0]] - delay
    reach = start - max(THRESHOLDS.look_back, len(window)) * scene.line.spacing - 0.5
    return np.flatnonzero((steps >= reach) & (steps < start - (0.5 if delay else 0)))


def surprises_by_node(
    scene: Scene, window: Array, thresholds: IncidentThresholds
) -> dict[str, list[Surprise]]:
    """Each node's series, most changed first: in the window, or a travel time earlier."""
    steps, owners = scene.line.steps, np.array(scene.owners, dtype=object)
    now = change(scene, rows_before(scene, window), window, thresholds)
    felt = np.nan_to_num(t_loss(now.alone[:, owners == scene.nodes[-1]])).max(axis=1)
    weights = np.zeros(len(steps))
    weights[window] = 1 + felt

    surprises: dict[str, list[Surprise]] = {node: [] for node in scene.nodes}
    for delay in sorted(set(scene.delays.values())):
        before, ways = rows_before(scene, window, delay), [(window, weights[window], now)]
        if delay and len(before) >= 2:
            earlier = np.nan_to_num(scene.line.earlier(weights, -delay))
            ways = [
                (rows, its[rows], change(scene, before, rows, thresholds))
                for its in (weights, earlier)
                if len(rows := np.flatnonzero(its))
            ]
        for j, node in enumerate(scene.owners):
            if scene.delays[node] == delay:
                each = (_summed(scene, j, *way) for way in ways)
                surprises[node].append(max(each, key=lambda s: s.size))
    return {node: sorted(its, key=lambda s: -s.size) for node, its in surprises.items()}


def _summed(scene: Scene, j: int, rows: Array, weights: Array, seen: Change) -> Surprise:
    known = ~np.isnan(seen.alone[:, j])
    if not known.any():
        return Surprise(0.0, 0.0, None)
    z, given_z = seen.alone[known, j], np.nan_to_num(seen.given[known, j])
    # One reading among gaps is weaker evidence than several.
    support = len(z) / (len(z) + 1) * (len(rows) + 1) / len(rows)
    weights = support * weights[known] / weights[known].sum()
    alone, given = float(weights @ t_loss(z)), float(weights @ t_loss(given_z))
    if scene.columns[j] != scene.owners[j]:
        # The graph was drawn for the nodes' own series. For others it may acquit, but not accuse.
        given = min(given, alone)
    hidden = alone < min(given / 2, t_loss(THRESHOLDS.unusual))
    telling = np.argmax(weights * t_loss(given_z if hidden else z))
    row = rows[known][telling]
    move = Move(
        scene.columns[j],
        float(seen.level[j]),
        float(scene.alone.values[row, j]),
        scene.times[row],
        float((given_z if hidden else z)[telling]),
        bool(scene.alone.spread[j] == 0),
        hidden,
    )
    return Surprise(alone, given, move)
