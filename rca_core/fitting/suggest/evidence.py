"""A log-linear model of which gauges flow straight into another."""

from itertools import permutations

import numpy as np

from rca_core.arrays import Array
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import Link, Links, Pair
from rca_core.fitting.suggest.ranks import UNKNOWN
from rca_core.fitting.suggest.weights import SOURCES


class Evidence:
    """The links among some series, and their mean flows if sizes are taken to tell."""

    def __init__(self, links: Links, flows: MeanFlows | None) -> None:
        self.links, self._flows = links, flows
        self._best: dict[int, float] = {}
        for (source, _), link in links.items():
            self._best[source] = max(self._best.get(source, 0), link.following)
        self._edges = {pair: self._edge_features(pair) for pair in links}
        self._between = {pair: _as_tributaries(link) for pair, link in links.items()}
        self._alone = {(a, b): links.information(b, frozenset({a})) for a, b in links}
        self._weights = np.array(list(SOURCES.values()))[:, int(flows is not None)]
        self._scores: dict[tuple[int, frozenset[int]], float] = {}

    def score(self, target: int, sources: frozenset[int]) -> float:
        """The log-odds that these are a gauge's sources, against its having none."""
        if (target, sources) not in self._scores:
            self._scores[target, sources] = float(self.features(target, sources) @ self._weights)
        return self._scores[target, sources]

    def features(self, target: int, sources: frozenset[int]) -> Array:
        """The features of this set of sources, in the order of `SOURCES`."""
        if not sources:
            return np.zeros(len(SOURCES))
        further = len(sources) - 1
        pairs = [pair for pair in permutations(sources, 2) if pair in self.links]
        among = sum((self._between[pair] for pair in pairs), np.zeros(4)) / max(further, 1)
        # Tributaries explain more together than either does alone, unlike two gauges on one branch.
        together = self.links.information(target, sources)
        alone = max(self._alone[source, target] for source in sources)
        joint = [further, *among.tolist(), together, max(together - alone, 0) ** 0.5]
        imbalance = self._flows.imbalance(sources, target) if self._flows else (0, 0)
        edges = sum(self._edges[source, target] for source in sources)
        return np.concatenate([edges, [*joint, *imbalance]])

    def _edge_features(self, pair: Pair) -> Array:
        link = self.links[pair]
        above, below = self.links.tides[list(pair)]
        return np.array(
            [
                1,
                1 / len(self._best),  # with few others, shared rain passes for a direct link
                link.common,
                link.peak,
                link.following,
                link.following - self._best[pair[0]],
                np.log(max(link.direct, 0) + 0.1),
                link.backward,
                link.preceding,
                link.lead * link.peak,
                np.log1p(abs(link.centre)),
                link.smoothing,
                *link.ranks,
                below - above,
                link.lead * self.links.tidal(pair),
            ]
        )


def _as_tributaries(link: Link) -> Array:
    """The features of a link between two sources of one gauge.

    Given that gauge they correlate negatively, if at all, and each misses some of the other's
    floods. One that follows and has them all is downstream, even if the sea moves it first.
    """
    missed = link.ranks.floods_missed - np.log(UNKNOWN)
    return np.array([link.direct, link.peak, max(link.lead, 0) * link.peak, missed])
