"""The ranking of an incident's causes, with the reasons for each place and what may be named."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents.chance import critical_value, held_out_scenes, reached_by_chance
from rca_core.diagnosis.incidents.evidence import Weighed, weigh
from rca_core.diagnosis.incidents.naming import finding, rivals
from rca_core.diagnosis.incidents.ownership import Ownership
from rca_core.diagnosis.incidents.result import Candidate, Incident, Move
from rca_core.diagnosis.incidents.scene import Inquiry, Scene, open_inquiry
from rca_core.diagnosis.incidents.summary import Surprises, rows_before, surprises_upstream
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.equations.network import Network

KEPT_TARGETS = 4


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
    inquiry = open_inquiry(network, frame, target, at, series, normal)
    surprises = surprises_upstream(inquiry.scene, inquiry.window, THRESHOLDS)
    evidence = weigh(inquiry.scene, surprises, THRESHOLDS).evidence
    ranking = pd.Series(evidence, inquiry.scene.layout.nodes, name="evidence")
    return ranking.sort_values(ascending=False, kind="stable")


def investigate(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    at: Any = None,
    *,
    series: Ownership = None,
    normal: pd.DataFrame | None = None,
) -> Incident:
    """The ranking for the rows `at`, with its reasons and the causes that may be named."""
    inquiry = open_inquiry(network, frame, target, at, series, normal)
    return rank(network, inquiry, inquiry.window)


def rank(network: Network, inquiry: Inquiry, window: Array) -> Incident:
    """The incident of some of the inquiry's rows."""
    scene, layout = inquiry.scene, inquiry.scene.layout
    before, surprises = rows_before(scene, window), surprises_upstream(scene, window, THRESHOLDS)
    weighed = weigh(scene, surprises, THRESHOLDS)
    critical = critical_value(len(layout.columns), len(window), THRESHOLDS)

    def chance() -> float:
        records = quiet_scenes(network, inquiry)
        return reached_by_chance(records, len(before), len(window), THRESHOLDS)

    found = finding(scene, surprises, weighed, critical, chance, THRESHOLDS)
    candidates = _candidates(inquiry, surprises, weighed, critical)
    named = set(compress(layout.nodes, rivals(layout, weighed, THRESHOLDS)))
    causes = tuple(c.node for c in candidates if found == "named" and c.node in named)
    start, end = inquiry.times[window[[0, -1]]]
    return Incident(layout.nodes[-1], start, end, inquiry.times[before], candidates, found, causes)


def quiet_scenes(network: Network, inquiry: Inquiry) -> list[list[Scene]]:
    """The held-out blocks of each quiet record. Training's are kept."""
    layout, (training, *further) = inquiry.scene.layout, inquiry.quiet
    trained = network.keep(
        "quiet scenes",
        tuple(zip(layout.owners, layout.columns, strict=True)),
        lambda: held_out_scenes(layout, training, network.step),
        KEPT_TARGETS,
    )
    return [trained, *(held_out_scenes(layout, record, network.step) for record in further)]


def _candidates(
    inquiry: Inquiry, surprises: Surprises, weighed: Weighed, critical: float
) -> tuple[Candidate, ...]:
    layout, size = inquiry.scene.layout, weighed.size
    names, places = np.array(layout.nodes, dtype=object), np.arange(len(size))
    strongest = np.where(layout.feeds, size[:, None], -1).argmax(axis=0)
    strongest = np.where(layout.fed, strongest, places)

    changed = size >= critical
    if changed.any():
        # So did the lesser ones that rival these, lead to them, or follow at the target.
        changed |= rivals(layout, weighed, THRESHOLDS)
        near = np.append(strongest[changed], places[-1])
        changed[near] |= size[near] > t_loss(THRESHOLDS.unusual)
    follows = layout.fed & changed[strongest] & (weighed.own < size / 2)

    def moves(node: int) -> tuple[Move, ...]:
        own = np.flatnonzero(layout.owned_by == node)
        first, *others = own[np.argsort(-surprises.size[own], kind="stable")]
        told = first, *(j for j in others if surprises.size[j] >= critical)
        return tuple(_move(inquiry, surprises, j) for j in told) if changed[node] else ()

    return tuple(
        Candidate(
            names[node],
            float(weighed.evidence[node]),
            moves(node),
            bool(weighed.judged[node]),
            names[strongest[node]] if follows[node] else None,
            tuple(names[layout.reaches[node] & changed]),
        )
        for node in np.argsort(-weighed.evidence, kind="stable")
    )


def _move(inquiry: Inquiry, surprises: Surprises, j: int) -> Move:
    scene, row = inquiry.scene, surprises.row[j]
    return Move(
        scene.layout.columns[j],
        float(surprises.level[j]),
        float(scene.alone.values[row, j]),
        inquiry.times[row],
        float(surprises.z[j]),
        bool(scene.alone.spread[j] == 0),
        bool(surprises.hidden[j]),
    )
