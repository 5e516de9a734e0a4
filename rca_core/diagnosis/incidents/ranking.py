"""Ranking by conditional surprise, discounted where a parent changed as much.

A node counts as a cause as far as it changed given its parents *and* changed more than any of
them. The second test needs no slopes: with one cause and a graph that has no loops even when its
arrows are ignored, a small anomaly is unlikely to cause a larger one (Orchard et al.,
arXiv:2406.05014, whose smooth traversal looks for that jump alone). The first is added because
marginal scores miss a cause that stays within its usual range. Their guarantees do not carry over.

Evidence is then at most halved if the change shows on no path to the target, and again if the node
is upstream of none of the other changes.
"""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.ownership import Ownership
from rca_core.diagnosis.incidents.result import Candidate, Incident, Move
from rca_core.diagnosis.incidents.scene import Scene, set_scene
from rca_core.diagnosis.incidents.summary import Surprise, rows_before, surprises_by_node
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS, IncidentThresholds
from rca_core.equations.network import Network
from rca_core.graph import parents_of


def rank_causes(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any = None,
    *,
    series: Ownership = None,
    normal: pd.DataFrame | None = None,
) -> pd.Series:
    """The evidence for the target and each of its ancestors, strongest first."""
    return investigate(network, frame, target, at, series=series, normal=normal).evidence


def investigate(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any = None,
    *,
    series: Ownership = None,
    normal: pd.DataFrame | None = None,
) -> Incident:
    """The ranking for the rows `at`, with its reasons."""
    scene = set_scene(network, frame, target, at, series, normal)
    return rank(scene, scene.window)


def rank(scene: Scene, window: Array, thresholds: IncidentThresholds = THRESHOLDS) -> Incident:
    """The ranking of the scene's nodes for some of its rows."""
    graph, nodes, unusual = scene.graph, scene.nodes, t_loss(thresholds.unusual)
    surprises = surprises_by_node(scene, window, thresholds)
    size = {node: its[0].size for node, its in surprises.items()}
    excess = {node: max(size[node] - unusual, 0) for node in nodes}
    judged = {node: any(s.move for s in its) for node, its in surprises.items()}
    strongest = {n: max(parents_of(graph, n), key=size.__getitem__) for n in nodes if graph.pred[n]}
    inherited = {node: excess[parent] for node, parent in strongest.items()}
    own = {n: max(_own(s, inherited.get(n, 0), unusual) for s in surprises[n]) for n in nodes}

    evidence, total = {}, sum(excess.values())
    passes: dict[str, float] = {}
    below: dict[str, dict[str, None]] = {}
    for node in reversed(nodes):
        # A change that shows on no way down to the target is less likely its cause.
        carried = max((passes[child] for child in graph.succ[node]), default=1.0)
        blocks = judged[node] and node != nodes[-1]
        passes[node] = carried * min(size[node] / unusual, 1) if blocks else carried
        # Of two candidates, the one upstream of more of the change is the simpler explanation.
        children = sorted(graph.succ[node], key=str)
        below[node] = {n: None for child in children for n in (child, *below[child]) if excess[n]}
        covered = sum(excess[n] for n in (node, *below[node])) / total if total else 1.0
        evidence[node] = float(own[node] * (1 + carried) / 2 * (1 + covered) / 2)

    bar = critical_value(len(scene.columns), len(window), thresholds)
    told = {node for node in nodes if size[node] >= bar}
    if told:  # so are the lesser changes that rival these, lead to them, or follow at the target
        best = max(evidence[node] for node in told)
        told |= {node for node in nodes if evidence[node] > thresholds.near_tie * best}
        told |= {n for n in (nodes[-1], *(strongest.get(t, t) for t in told)) if excess[n]}
    moves: dict[str, tuple[Move, ...]] = dict.fromkeys(nodes, ())
    for node, (first, *others) in surprises.items():
        if first.move and node in told:
            moves[node] = first.move, *(s.move for s in others if s.move and s.size >= bar)
    follows = {
        n: parent for n, parent in strongest.items() if moves[parent] and own[n] < size[n] / 2
    }
    candidates = tuple(
        Candidate(
            node,
            evidence[node],
            moves[node],
            judged[node],
            follows.get(node),
            tuple(n for n in below[node] if moves[n]),
        )
        for node in sorted(nodes, key=lambda node: -evidence[node])
    )
    start, end = scene.times[window[[0, -1]]]
    return Incident(nodes[-1], start, end, scene.times[rows_before(scene, window)], candidates)


def critical_value(series: int, rows: int, thresholds: IncidentThresholds) -> float:
    """The surprise from which a series has changed, with Bonferroni's allowance for many."""
    return float(t_loss(thresholds.unusual) + np.log(series) / rows)


def _own(series: Surprise, inherited: float, unusual: float) -> float:
    """A series' surprise given its parents, less what the most disturbed one may account for."""
    needed = series.size - unusual
    if series.move and series.move.constant and abs(series.move.z) >= 0.99 / THRESHOLDS.resolution:
        # A flip has no size to compare: any parent that is plainly disturbed may have tripped it.
        needed = min(needed, unusual)
    return max(
        series.given * (1 - inherited / max(needed, 1e-9)), THRESHOLDS.least_kept * series.size
    )
