"""From a frame to a suggested graph, with a confidence and a reason for each edge."""

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.lags import correlogram
from rca_core.errors import listed
from rca_core.fitting.suggest import reasons
from rca_core.fitting.suggest.evidence import Evidence
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import Links, Pair, find_links
from rca_core.fitting.suggest.series import is_numeric, usable_series
from rca_core.fitting.suggest.sizes import Sizes
from rca_core.fitting.suggest.trees import edge_probabilities, likeliest
from rca_core.threads import on_one_thread
from rca_core.time.frames import check_frame
from rca_core.time.steps import describe_duration

MOST_CONFIDENCE = 0.99
"""Data cannot prove an edge."""
BROOK_CONFIDENCE = 0.6
"""For a source that is within the error of the gauge below."""
TEMPERING = 0.5
"""The share of its log-odds that an edge keeps. They are calibrated on simulated rivers, and a real
one has what none of those had, so only a tempered posterior can be relied on."""
BY_DEFAULT = 0.1
"""The chance that a link which explains nothing wins only for want of a rival, as where the true
gauge below shows no link. On simulated rivers it goes about as (1 - R²)²."""
NEGLIGIBLE = 0.02
"""A reading of the sizes that is less likely than this is not worked through."""


@on_one_thread
def suggest_graph(frame: pd.DataFrame) -> nx.DiGraph:
    """The likeliest river network for these readings, in which each series feeds at most one other.

    Edges have "lag" (the travel time in steps), "confidence" (0 to 1) and "reason" (in words).
    Every numeric column is a node, with no edge if it is related to none. Names and the order of
    the columns play no part. `graph.graph["notes"]` says what was left out or assumed. More than
    2,000 series that vary, or 100 million values, are refused.
    """
    check_frame(frame, [])
    names, values, step = usable_series(frame)
    graph = nx.DiGraph(notes=())
    graph.add_nodes_from(name for name, column in frame.items() if is_numeric(column))
    if unused := list(frame.columns[~frame.columns.isin(names)]):
        graph.graph["notes"] = (
            f"Not numbers, constant or with too few readings: {listed(unused)}.",
        )
    if not (links := find_links(values, step)):
        return graph
    balance = MeanFlows(values, links.block)
    sizes = Sizes.of(links, balance)
    graph.graph["notes"] += tuple(reasons.basis(sizes))
    found = _weigh(links, balance, sizes)
    for pair in likeliest(found).items():
        source, target = pair
        lag = _travel_time(values, links, pair)
        delay = describe_duration(step, lag) if lag else ""
        share = balance.share(*pair) if sizes.flows >= 0.5 else None
        most = BROOK_CONFIDENCE if share and share < reasons.BROOK else MOST_CONFIDENCE
        graph.add_edge(
            names[source],
            names[target],
            lag=lag,
            confidence=round(min(_confidence(found[pair], links, pair), most), 2),
            reason=reasons.timing(links[pair], delay, names[target], tidal=links.tidal(pair))
            + reasons.water(share, sizes)
            + reasons.doubt(found, source, target, names),
        )
    return graph


def _weigh(links: Links, balance: MeanFlows, sizes: Sizes) -> dict[Pair, float]:
    """Each link's probability: with sizes and without, weighted by how likely they tell."""
    tell = sizes.flows * sizes.growing
    readings = [(p, flows) for p, flows in ((tell, balance), (1 - tell, None)) if p > NEGLIGIBLE]
    total, found = sum(p for p, _ in readings), dict.fromkeys(links, 0.0)
    for p, flows in readings:
        for pair, own in edge_probabilities(Evidence(links, flows), effort=p / total).items():
            found[pair] += own * p / total
    return found


def _confidence(probability: float, links: Links, pair: Pair) -> float:
    """An edge's probability, less the ways in which the model that gave it may be wrong."""
    right, wrong = np.maximum([probability, 1 - probability], 0) ** TEMPERING
    unexplained = np.exp(-links.information(pair[1], frozenset(pair[:1])))
    return float(min(right / (right + wrong), probability) * (1 - BY_DEFAULT * unexplained**2))


def _travel_time(values: Array, links: Links, pair: Pair) -> int:
    """In steps: the correlogram's, if it is the link's own peak and no echo of a tide or a day."""
    coarse = links[pair].lag * links.block
    if coarse < 0 or links.tidal(pair):
        return max(coarse, 0)
    shown = correlogram(values[pair[0]], values[pair[1]])
    clear = shown.correlations.max() > shown.chance
    return next(
        (lag for lag in shown.peaks() if clear and abs(lag - coarse) <= links.block), coarse
    )
