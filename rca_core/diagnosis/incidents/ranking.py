"""Weighing what changed along the graph.

A node counts as a cause as far as it changed given its parents *and* changed more than any of
them. The second test needs no slopes: an outlier rarely causes a much stronger one (Janzing et
al.; Orchard et al., arXiv:2406.05014, whose smooth traversal looks for that jump alone).
"""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.incidents.change import RESOLUTION, Constants, surprise
from rca_core.diagnosis.incidents.ownership import Ownership
from rca_core.diagnosis.incidents.result import NEAR_TIE, Candidate, Incident, Move
from rca_core.diagnosis.incidents.scene import Scene, set_scene
from rca_core.diagnosis.incidents.shown import Shown, rows_before, shown_by_node
from rca_core.equations.network import Network
from rca_core.graph import parents_of

LEAST_KEPT = 0.1
"""A node that its parent accounts for keeps this share, and so ranks above the quiet ones."""
CHOSEN = Constants()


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


def rank(scene: Scene, window: Array, constants: Constants = CHOSEN) -> Incident:
    """Rank the scene's nodes for some of its rows."""
    graph, nodes, unusual = scene.graph, scene.nodes, surprise(constants.unusual)
    shown = shown_by_node(scene, window, constants)
    size = {node: its[0].size for node, its in shown.items()}
    excess = {node: max(size[node] - unusual, 0) for node in nodes}
    judged = {node: any(s.move for s in its) for node, its in shown.items()}
    strongest = {n: max(parents_of(graph, n), key=size.__getitem__) for n in nodes if graph.pred[n]}
    inherited = {node: excess[parent] for node, parent in strongest.items()}
    own = {n: max(_own(s, inherited.get(n, 0), unusual) for s in shown[n]) for n in nodes}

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

    bar = plain(len(scene.columns), len(window), constants)
    told = {node for node in nodes if size[node] >= bar}
    if told:  # so are the lesser changes that rival these, lead to them, or follow at the target
        best = max(evidence[node] for node in told)
        told |= {node for node in nodes if evidence[node] > NEAR_TIE * best}
        told |= {n for n in (nodes[-1], *(strongest.get(t, t) for t in told)) if excess[n]}
    moves: dict[str, tuple[Move, ...]] = dict.fromkeys(nodes, ())
    for node, (first, *others) in shown.items():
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


def plain(series: int, rows: int, constants: Constants) -> float:
    """The surprise from which one is said to have changed. Among many, some are high by chance."""
    return float(surprise(constants.unusual) + np.log(series) / rows)


def _own(shown: Shown, inherited: float, unusual: float) -> float:
    """A series' surprise given its parents, less what the most disturbed one may account for."""
    needed = shown.size - unusual
    if shown.move and shown.move.constant and abs(shown.move.z) >= 0.99 / RESOLUTION:
        # A flip has no size to compare: any parent that is plainly disturbed may have tripped it.
        needed = min(needed, unusual)
    return max(shown.given * (1 - inherited / max(needed, 1e-9)), LEAST_KEPT * shown.size)
