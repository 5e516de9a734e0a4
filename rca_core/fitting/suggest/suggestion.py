"""From a frame to a suggested graph, with a confidence and a reason for each edge."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.lags import correlogram
from rca_core.errors import RcaError, listed
from rca_core.fitting.suggest.changes import FEWEST
from rca_core.fitting.suggest.evidence import Evidence
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import Link, Pair, find_links
from rca_core.fitting.suggest.trees import edge_probabilities, likeliest
from rca_core.threads import on_one_thread
from rca_core.time.frames import check_frame
from rca_core.time.grid import on_grid, step_of
from rca_core.time.steps import describe_duration

MOST_CONFIDENCE = 0.99
"""Data cannot prove an edge."""
BROOK, BROOK_CONFIDENCE = 0.05, 0.6
"""Under this share of a flow a source is within the gauge's error: the link is mostly rain."""
FALLS_IN_FLOWS, FALLS_IN_OTHERS = 0.04, 0.35
"""How often the series that moves second is a fifth smaller, among flows and among others."""
NOT_FLOWS = (
    "The series do not behave like flows in one unit, so directions rest on timing alone, which "
    "is far less reliable."
)


@on_one_thread
def suggest_graph(frame: pd.DataFrame) -> nx.DiGraph:
    """The likeliest river network for these readings, in which each series feeds at most one other.

    Edges have "lag" (the travel time in steps), "confidence" (0 to 1) and "reason" (in words).
    Every numeric column is a node, with no edge if it is related to none. Names and the order of
    the columns play no part. `graph.graph["notes"]` says what was left out or assumed.
    """
    check_frame(frame, [])
    numeric = [name for name, own in frame.items() if own.infer_objects().dtype.kind in "fiub"]
    names, values, step = usable_series(frame, numeric)
    graph, notes = nx.DiGraph(), []
    graph.add_nodes_from(numeric)
    if unused := [name for name in frame if name not in names]:
        notes.append(f"Not numbers, constant or with too few readings: {listed(unused)}.")
    links, block = find_links(values, step)
    balance = MeanFlows(values, block)
    found, flows = _weigh(links, balance)
    if links and not flows:
        notes.append(NOT_FLOWS)
    for source, target in likeliest(found).items():
        link = links[source, target]
        lag = correlogram(values[source], values[target]).peaks()[0]
        share = balance.share(source, target) if flows else None
        reason = _reason(link, describe_duration(step, lag) if lag else "", share, names[target])
        most = BROOK_CONFIDENCE if share and share < BROOK else MOST_CONFIDENCE
        graph.add_edge(
            names[source],
            names[target],
            lag=lag,
            confidence=round(min(found[source, target], most), 2),
            reason=reason + _doubt(found, source, target, names),
        )
    graph.graph["notes"] = tuple(notes)
    return graph


def usable_series(frame: pd.DataFrame, columns: list[str]) -> tuple[list[str], Array, Any]:
    """The series that vary, in an order that the readings decide; series × time; and the step."""
    step = step_of(frame.index)
    values = on_grid(frame, columns, step, reach=0).values
    known = {name: column[np.isfinite(column)] for name, column in values.items()}
    names = [name for name, own in known.items() if len(own) > FEWEST and np.ptp(own)]
    if len(names) < 2:
        raise RcaError(
            f"Suggesting a graph takes at least two series that vary, with over {FEWEST} readings "
            "each. Load a longer period, or draw the graph."
        )
    names.sort(key=lambda name: (known[name].mean(), known[name].std(), str(name)))
    return names, np.array([values[name] for name in names]), step


def _weigh(links: Mapping[Pair, Link], balance: MeanFlows) -> tuple[dict[Pair, float], bool]:
    """Each link's probability, and whether the series are more likely flows than not.

    Sizes say nothing about levels or temperatures. Flows vary by a factor of three or more, and
    grow in the direction that timing alone gives.
    """
    if not links:
        return {}, False
    log_range = np.median([balance.log_range(series) for series in {source for source, _ in links}])
    odds = 10 * (np.clip(log_range, 0.2, 1.3) - 0.75)
    by_timing = edge_probabilities(Evidence(links, None), rough=odds > 4)
    for pair in likeliest(by_timing).items():
        if share := balance.share(*pair):
            sure = np.clip(by_timing[pair] - by_timing.get(pair[::-1], 0), 0, 1)
            falls = np.array([FALLS_IN_FLOWS, FALLS_IN_OTHERS])
            among_flows, among_others = falls if share > 1.25 else 1 - falls
            odds += sure * np.log(among_flows / among_others)
    flows = float(1 + np.tanh(odds / 2)) / 2
    by_flow = edge_probabilities(Evidence(links, balance)) if flows > 0.01 else by_timing
    return {p: flows * by_flow[p] + (1 - flows) * by_timing[p] for p in links}, flows >= 0.5


def _reason(link: Link, delay: str, share: float | None, target: str) -> str:
    when = f"{delay} later" if delay else "within the same time step"
    if link.lag < 0 and not delay:
        when = "although that tends to move first"
    reason = f"Its rises and falls show at {target} {when} (correlation {link.peak:.2f})"
    if link.direct > 0.2:
        reason += ", beyond what the other series explain"
    if share is None:
        return f"{reason}."
    if share > 1.005:
        return f"{reason}. The mean flow falls by {1 - 1 / share:.0%} on the way."
    if share < BROOK:
        return f"{reason}. But it is too small to leave a clear trace: it may only share the rain."
    return f"{reason}. It brings {share:.0%} of the flow there."


def _doubt(found: Mapping[Pair, float], source: int, target: int, names: list[str]) -> str:
    """The likeliest other reading of an edge, where there is one to speak of."""
    rivals = {
        f" It may flow to {names[other]} instead.": found.get((source, other), 0)
        for other in range(len(names))
        if other != target
    }
    rivals[" It may run the other way."] = found.get((target, source), 0)
    likeliest_rival = max(rivals, key=rivals.__getitem__)
    return likeliest_rival if rivals[likeliest_rival] >= 0.15 else ""
