"""Each node's evidence: its conditional surprise, discounted where a parent changed as much.

A node counts as a cause as far as it changed given its parents *and* changed more than any of
them. The second test needs no slopes: with one cause and a graph that has no loops even when its
arrows are ignored, a small anomaly is unlikely to cause a larger one (Orchard et al.,
arXiv:2406.05014, whose smooth traversal looks for that jump alone). The first is added because
marginal scores miss a cause that stays within its usual range. Their guarantees do not carry over.

Evidence is then at most halved if the change shows on no path to the target, and again if the node
is upstream of none of the other changes.
"""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import ROUNDING, Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.scene import Scene
from rca_core.diagnosis.incidents.summary import Surprises
from rca_core.diagnosis.incidents.thresholds import IncidentThresholds


@dataclass(frozen=True)
class Weighed:
    """Each field has a value for every node, in the layout's order."""

    size: Array
    """The surprise of its most changed series."""
    own: Array
    """What is left of that when its parents are allowed for."""
    evidence: Array
    judged: Array


def weigh(scene: Scene, surprises: Surprises, thresholds: IncidentThresholds) -> Weighed:
    """The evidence that each node is the cause."""
    layout, unusual = scene.layout, t_loss(thresholds.unusual)
    size, judged = layout.by_node(surprises.size), layout.by_node(surprises.judged) > 0
    excess = np.maximum(size - unusual, 0)

    needed = surprises.size - unusual
    # A flip has no size to compare: any parent that is plainly disturbed may have tripped it.
    flipped = (scene.alone.spread == 0) & (np.abs(surprises.z) >= 0.99 / thresholds.resolution)
    needed = np.maximum(np.where(flipped, np.minimum(needed, unusual), needed), ROUNDING)
    inherited = (layout.feeds * excess[:, None]).max(axis=0)[layout.owned_by]
    left = surprises.given * (1 - inherited / needed)
    own = layout.by_node(np.maximum(left, thresholds.least_kept * surprises.size))

    # A change that shows on no way down to the target is less likely its cause.
    carried, passes = np.ones(len(size)), np.where(judged, np.minimum(size / unusual, 1), 1)
    passes[-1] = 1
    for node in reversed(range(len(size) - 1)):
        carried[node] = (carried * passes)[layout.feeds[node]].max()
    # Of two candidates, the one upstream of more of the change is the simpler explanation.
    covered = (excess + layout.reaches @ excess) / excess.sum() if excess.any() else 1
    return Weighed(size, own, own * (1 + carried) / 2 * (1 + covered) / 2, judged)
