"""Weighing what changed along the graph.

A node counts as a cause as far as it changed given its parents *and* changed more than any of
them. The second test needs no slopes: an outlier rarely causes a much stronger one (Janzing et
al.; Orchard et al., arXiv:2406.05014, whose smooth traversal looks for that jump alone).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.incidents.change import RESOLUTION, Change, Constants, change, surprise
from rca_core.diagnosis.incidents.ownership import Ownership
from rca_core.diagnosis.incidents.result import Candidate, Incident, Move
from rca_core.diagnosis.incidents.scene import LOOK_BACK, Scene, set_scene
from rca_core.equations.network import Network

SLIGHT = 2.0
LEAST_KEPT = 0.1
"""A node that its parent accounts for keeps this share, and so ranks above the quiet ones."""
CHOSEN = Constants()


@dataclass(frozen=True)
class Shown:
    """What one series shows over the incident, in nats a row: on its own, and given its parents."""

    alone: float
    given: float
    move: Move | None

    @property
    def size(self) -> float:
        return max(self.alone, self.given)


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
    shown = _shown(scene, window, constants)
    size = {node: max(s.size for s in shown[node]) for node in nodes}
    excess = {node: max(size[node] - unusual, 0) for node in nodes}
    judged = {node: any(s.move for s in shown[node]) for node in nodes}
    bar = plain(len(scene.columns), len(window), constants)
    moves = {
        node: tuple(s.move for s in sorted(its, key=lambda s: -s.size) if s.move and s.size >= bar)
        for node, its in shown.items()
    }
    # A change that shows on no way down to the target is less likely its cause.
    carried, passes = {}, {nodes[-1]: 1.0}
    below: dict[str, set[str]] = {}
    for node in reversed(nodes):
        carried[node] = max((passes[child] for child in graph.succ[node]), default=1.0)
        passes.setdefault(node, carried[node] * min(size[node] / unusual if judged[node] else 1, 1))
        below[node] = {n for c in graph.succ[node] for n in (c, *below[c]) if excess[n]}

    candidates, total = [], sum(excess.values())
    for node in nodes:
        parent = max(sorted(graph.pred[node], key=str), key=size.__getitem__, default=None)
        inherited = 0.0 if parent is None else excess[parent]
        kept = [_kept(s, inherited, unusual) for s in shown[node]]
        own = max(s.given * share for s, share in zip(shown[node], kept, strict=True))
        # Of two candidates, the one upstream of more of the change is the simpler explanation.
        covered = sum(excess[n] for n in nodes if n == node or n in below[node])
        evidence = own * (1 + carried[node]) / 2 * (1 + (covered / total if total else 1)) / 2
        follows = parent if moves[node] and inherited and own < size[node] / 2 else None
        changed = tuple(n for n in nodes if n in below[node] and moves[n])
        candidates.append(
            Candidate(node, float(evidence), moves[node], judged[node], follows, changed)
        )
    candidates.sort(key=lambda candidate: -candidate.evidence)
    before = scene.times[rows_before(scene, window, 0)]
    return Incident(nodes[-1], *scene.times[window[[0, -1]]], before, tuple(candidates))


def plain(series: int, rows: int, constants: Constants) -> float:
    """The surprise from which one is said to have changed. Among many, some are high by chance."""
    return float(surprise(constants.unusual) + np.log(series) / rows)


def rows_before(scene: Scene, window: Array, delay: int) -> Array:
    """The rows that show the level of a node `delay` steps upstream, before it could have moved."""
    steps = scene.line.steps
    start = steps[window[0]] - delay
    reach = start - max(LOOK_BACK, len(window)) - 0.5
    return np.flatnonzero((steps >= reach) & (steps < start - (0.5 if delay else 0)))


def _kept(shown: Shown, inherited: float, unusual: float) -> float:
    """The share of a series' surprise that its most disturbed parent does not account for."""
    needed = shown.size - unusual
    if shown.move and shown.move.constant and abs(shown.move.z) >= 0.99 / RESOLUTION:
        # A flip has no size to compare: any parent that is plainly disturbed may have tripped it.
        needed = min(needed, unusual)
    return max(1 - inherited / max(needed, 1e-9), LEAST_KEPT)


def _shown(scene: Scene, window: Array, constants: Constants) -> dict[str, list[Shown]]:
    """Each node's series, in the window or a travel time earlier, whichever shows more."""
    steps, owners = scene.line.steps, np.array(scene.owners, dtype=object)
    now = change(scene, rows_before(scene, window, 0), window, constants)
    # The rows count by how far the target is off, since a fault may start or end mid-window.
    felt = np.nan_to_num(surprise(now.alone[:, owners == scene.nodes[-1]])).max(axis=1)
    weights = np.zeros(len(steps))
    weights[window] = 1 + felt

    shown: dict[str, list[Shown]] = {node: [] for node in scene.nodes}
    for delay in sorted(set(scene.delays.values())):
        before, ways = rows_before(scene, window, delay), [(window, weights[window], now)]
        if delay and len(before) >= 2:
            earlier = np.nan_to_num(scene.line.earlier(weights, -delay))
            ways = [
                (rows, its[rows], change(scene, before, rows, constants))
                for its in (weights, earlier)
                if len(rows := np.flatnonzero(its))
            ]
        for j, node in enumerate(scene.owners):
            if scene.delays[node] == delay:
                each = (_summed(scene, j, *way) for way in ways)
                shown[node].append(max(each, key=lambda s: s.size))
    return shown


def _summed(scene: Scene, j: int, rows: Array, weights: Array, seen: Change) -> Shown:
    known = ~np.isnan(seen.alone[:, j])
    if not known.any():
        return Shown(0.0, 0.0, None)
    z, given_z = seen.alone[known, j], np.nan_to_num(seen.given[known, j])
    # One reading among gaps is weaker evidence than several.
    support = len(z) / (len(z) + 1) * (len(rows) + 1) / len(rows)
    weights = support * weights[known] / weights[known].sum()
    alone, given = float(weights @ surprise(z)), float(weights @ surprise(given_z))
    if scene.columns[j] != scene.owners[j]:
        # The graph was drawn for the nodes' own series. For others it may acquit, but not accuse.
        given = min(given, alone)
    hidden = given > 2 * alone
    telling = np.argmax(weights * surprise(given_z if hidden else z))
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
    return Shown(alone, given, move)
