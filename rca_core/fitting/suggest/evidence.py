"""A log-linear model of which gauges flow straight into another."""

from collections.abc import Mapping

import numpy as np

from rca_core.arrays import Array
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import Link, Pair

# Log-odds for a unit of each feature, as `python -m benchmarks.suggestion_weights` learns them.
WEIGHTS = {
    "edge": -1.1,
    "following": 12.1,
    "peak": -4.7,
    "log of direct": 1.3,
    "backward": -5.2,
    "behind the best": 1.6,
    "few series": -5.2,
    "edge between flows": -0.9,
    "log of share": -0.8,
    "further source": -0.1,
    "direct among sources": -1.9,
    "shortfall": -2.8,
    "looseness": -4.1,
}


class Evidence:
    """The links among some series, and their mean flows if they are taken for flows."""

    def __init__(self, links: Mapping[Pair, Link], flows: MeanFlows | None) -> None:
        self.links, self._flows = links, flows
        self._best: dict[int, float] = {}
        for (source, _), link in links.items():
            self._best[source] = max(self._best.get(source, 0), link.following)
        self._edges = {pair: self._edge_features(pair) for pair in links}
        self._weights = np.array(list(WEIGHTS.values()))
        self._scores: dict[tuple[int, frozenset[int]], float] = {}

    def score(self, target: int, sources: frozenset[int]) -> float:
        """The log-odds that these are a gauge's sources, against its having none."""
        if (target, sources) not in self._scores:
            self._scores[target, sources] = float(self.features(target, sources) @ self._weights)
        return self._scores[target, sources]

    def features(self, target: int, sources: frozenset[int]) -> Array:
        """The features of this set of sources, in the order of `WEIGHTS`."""
        if not sources:
            return np.zeros(len(WEIGHTS))
        further = len(sources) - 1
        # Given the gauge that they feed, two tributaries correlate negatively, if at all.
        among = sum(
            link.direct for a in sources for b in sources if (link := self.links.get((a, b)))
        )
        imbalance = self._flows.imbalance(sources, target) if self._flows else (0, 0)
        edges = sum(self._edges[source, target] for source in sources)
        return np.append(edges, [further, among / max(further, 1), *imbalance])

    def _edge_features(self, pair: Pair) -> Array:
        link = self.links[pair]
        features = [1, link.following, link.peak, np.log(max(link.direct, 0) + 0.05), link.backward]
        features.append(link.following - self._best[pair[0]])
        features.append(
            1 / len(self._best)
        )  # with few others, shared rain passes for a direct link
        # A brook leaves little trace in a large river, so less of one is asked of it.
        share = self._flows and self._flows.share(*pair)
        return np.array([*features, *([1, np.log(np.clip(share, 0.02, 1))] if share else [0, 0])])
