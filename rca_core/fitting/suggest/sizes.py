"""Whether the series' sizes tell which way the water goes: only among flows that grow downstream.

Levels on their own datums have no order, and where reaches lose water the larger may be above.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import Links
from rca_core.fitting.suggest.weights import FLOWS, GROWING

LOSS = 1.25
"""A reach loses water if this many times its flow goes in: more than poor ratings explain."""


class Sizes(NamedTuple):
    """The probability that the series are flows in one unit, and that they then grow downstream."""

    flows: float
    growing: float

    @classmethod
    def of(cls, links: Links, balance: MeanFlows) -> "Sizes":
        of_flows, of_growth = size_features(links, balance)
        return cls(logistic(of_flows, FLOWS), logistic(of_growth, GROWING))


def logistic(features: Array, weights: Mapping[str, float]) -> float:
    """The probability for these features, which are in the order of their weights."""
    return float(1 + np.tanh(features @ list(weights.values()) / 2)) / 2


def size_features(links: Links, balance: MeanFlows) -> tuple[Array, Array]:
    """The features of a river, in the order of `FLOWS` and of `GROWING`.

    Flows range widely, differ greatly from gauge to gauge, and vary in proportion to their means.
    They grow downstream if, of each series and its closest neighbour, the larger moves second.
    """
    closest = dict(sorted(links, key=lambda pair: links[pair].direct))
    log_range = np.log(np.median([balance.log_range(series) for series in closest]) + 0.1)
    logs = {series: balance.log_moments(series) for series in {*closest, *closest.values()}}
    variety = np.log(np.std([log_sd for _, log_sd in logs.values()]) + 0.1)
    ratios = np.array([logs[a] - logs[b] for a, b in closest.items()])
    disproportion = np.abs(np.diff(ratios)).sum() / (np.abs(ratios).sum() + 0.1)
    # Each link along which one series leads votes, by how plainly and directly it does.
    votes = np.array(
        [
            (link.lead * link.direct, share > LOSS)
            for pair, link in links.items()
            if link.lead > 0 and link.direct > 0 and (share := balance.share(*pair))
        ]
    ).reshape(-1, 2)
    falling = votes[:, 0] @ votes[:, 1] / (votes[:, 0].sum() + 0.1)
    return np.array([1, log_range, variety, disproportion]), np.array([1, log_range, falling])
