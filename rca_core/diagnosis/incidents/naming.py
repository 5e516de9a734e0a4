"""Whether the first in the ranking may be named: it must stand clear of chance and of the rest."""

from collections.abc import Callable

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.incidents.evidence import Weighed
from rca_core.diagnosis.incidents.result import Finding
from rca_core.diagnosis.incidents.scene import Layout, Scene
from rca_core.diagnosis.incidents.summary import Surprises
from rca_core.diagnosis.incidents.thresholds import IncidentThresholds


def rivals(layout: Layout, weighed: Weighed, thresholds: IncidentThresholds) -> Array:
    """Whether each node is first, or cannot be told from the first.

    A node downstream of the first is no rival, since one fault there explains both.
    """
    first = weighed.evidence.argmax()
    near = weighed.evidence >= thresholds.near_tie * weighed.evidence[first]
    return np.asarray(near & ~layout.reaches[first])


def finding(
    scene: Scene,
    surprises: Surprises,
    weighed: Weighed,
    critical: float,
    chance: Callable[[], float],
    thresholds: IncidentThresholds,
) -> Finding:
    """What the evidence supports. `chance` is costly, and is asked only if something changed."""
    if weighed.size.max() < critical:
        return "no change"
    bar, first = max(critical, thresholds.margin * chance()), weighed.evidence.argmax()
    if weighed.size.max() < bar:
        return "chance"
    crowded = rivals(scene.layout, weighed, thresholds).sum() > thresholds.most_named
    if crowded or weighed.size[first] < bar:
        return "spread out"
    local = surprises.size / (1 + thresholds.unseen * _unexplained(scene))
    return "named" if scene.layout.by_node(local)[first] >= bar else "unseen"


def _unexplained(scene: Scene) -> Array:
    """1 - R² of each series that the graph feeds; 0 for a source and for a further series."""
    layout, spread = scene.layout, scene.alone.spread
    ratio = np.divide(scene.given.spread, spread, out=np.ones(len(spread)), where=spread > 0)
    fed = layout.fed[layout.owned_by] & ~layout.further
    return np.where(fed, np.minimum(ratio**2, 1), 0)
