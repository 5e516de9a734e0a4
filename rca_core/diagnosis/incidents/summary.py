"""Each series' surprise: its negative log likelihood under Student's t, averaged over the incident.

Under heavy tails z = 300 counts for more than 100, but not nine times more. Rows count by
how far the target is off in them, since a fault may start or end mid-window.
"""

from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.change import Change, change
from rca_core.diagnosis.incidents.scene import Layout, Scene
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS, IncidentThresholds


class Surprises(NamedTuple):
    """Each field has a value for every series."""

    alone: Array
    given: Array
    """The mean surprise in nats a row: on its own, and given the parents."""
    judged: Array
    """It has readings, and something to compare them with."""
    hidden: Array
    """It is unusual only given its parents."""
    row: Array
    z: Array
    """The row that tells most, and its z there."""
    level: Array

    @property
    def size(self) -> Array:
        return np.asarray(np.maximum(self.alone, self.given))


def rows_before(scene: Scene, window: Array, delay: int = 0) -> Array:
    """The rows that show the level of a node `delay` steps upstream, before it could have moved."""
    steps = scene.line.steps
    start = steps[window[0]] - delay
    reach = start - max(THRESHOLDS.look_back, len(window)) * scene.line.spacing - 0.5
    return np.flatnonzero((steps >= reach) & (steps < start - (0.5 if delay else 0)))


def surprises_in(
    scene: Scene, before: Array, window: Array, thresholds: IncidentThresholds
) -> tuple[Surprises, Array]:
    """The surprises in a window against the rows before it, and the weight of each of its rows."""
    seen = change(scene, before, window, thresholds)
    felt = t_loss(seen.alone[:, scene.layout.owned_by == len(scene.layout.nodes) - 1])
    weights = 1 + np.nan_to_num(felt).max(axis=1)
    return _averaged(scene.layout, seen, window, weights, thresholds), weights


def surprises_upstream(scene: Scene, window: Array, thresholds: IncidentThresholds) -> Surprises:
    """Each series' surprise in the window, or a travel time earlier if that is greater."""
    layout, weights = scene.layout, np.zeros(len(scene.line.steps))
    found, weights[window] = surprises_in(scene, rows_before(scene, window), window, thresholds)
    delays = np.array([layout.delays[node] for node in layout.owners])
    for delay in np.unique(delays[delays > 0]).tolist():
        if len(before := rows_before(scene, window, delay)) < 2:
            continue
        now, *earlier = (
            _averaged(layout, change(scene, before, rows, thresholds), rows, its[rows], thresholds)
            for its in (weights, np.nan_to_num(scene.line.earlier(weights, -delay)))
            if len(rows := np.flatnonzero(its))
        )
        for other in earlier:
            now = _where(other.size > now.size, other, now)
        found = _where(delays == delay, now, found)
    return found


def _averaged(
    layout: Layout, seen: Change, rows: Array, weights: Array, thresholds: IncidentThresholds
) -> Surprises:
    known = ~np.isnan(seen.alone)
    count = known.sum(axis=0)
    # One reading among gaps is weaker evidence than several.
    support = count / (count + 1) * (len(rows) + 1) / len(rows)
    shares = weights[:, None] * known * (support / np.where(count, weights @ known, 1))
    z, given_z = np.nan_to_num(seen.alone), np.nan_to_num(seen.given)
    alone, given = ((shares * t_loss(each)).sum(axis=0) for each in (z, given_z))
    # The graph was drawn for the nodes' own series. For others it may acquit, but not accuse.
    given = np.where(layout.further, np.minimum(given, alone), given)
    hidden = alone < np.minimum(given / 2, t_loss(thresholds.unusual))
    z = np.where(hidden, given_z, z)
    telling = np.where(known, shares * t_loss(z), -1).argmax(axis=0)
    z = z[telling, np.arange(len(count))]
    return Surprises(alone, given, count > 0, hidden, rows[telling], z, seen.level)


def _where(condition: Array, these: Surprises, others: Surprises) -> Surprises:
    return Surprises(*(np.where(condition, a, b) for a, b in zip(these, others, strict=True)))
