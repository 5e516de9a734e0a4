"""Markov chain Monte Carlo over the river networks in which each gauge feeds at most one other."""

import math
import random
from collections import defaultdict
from collections.abc import Mapping

import networkx as nx
import numpy as np

from rca_core.fitting.suggest.evidence import Evidence
from rca_core.fitting.suggest.links import Pair

LEAST_CONFIDENCE = 0.35
"""Under a half, so that a sure link whose direction is a toss-up is still suggested."""
COOLING, COUNTED = np.linspace(3, 1, 15).tolist(), 15
"""The temperatures of a chain's annealed burn-in, and the number of sweeps counted after it."""
HOPELESS = -12.0
"""Links with lower log-odds than this on their own are not tried."""
Changes = Mapping[int, int | None]


class Chain:
    """A Markov chain whose stationary distribution is the posterior over networks."""

    def __init__(self, evidence: Evidence, seed: int) -> None:
        self._evidence, self._random = evidence, random.Random(seed)
        self._below: dict[int, int | None] = defaultdict(lambda: None)
        self._above: dict[int, frozenset[int]] = defaultdict(frozenset)

    def redirect(self, source: int, targets: list[int], temperature: float) -> dict[int, float]:
        """Draw a gauge's downstream gauge afresh (a Gibbs step), and return each one's chance."""
        self._apply({source: None})
        score, above = self._evidence.score, self._above
        free = [target for target in targets if not self._drains_to(target, source)]
        gains = [0.0, *(score(t, above[t] | {source}) - score(t, above[t]) for t in free)]
        most = max(gains)
        weights = [math.exp((gain - most) / temperature) for gain in gains]
        self._apply({source: self._random.choices([None, *free], weights)[0]})
        total = sum(weights)
        return {target: weight / total for target, weight in zip(free, weights[1:], strict=True)}

    def turn(self, gauges: list[int], temperature: float) -> None:
        """Try one of the gauges below its downstream gauge (a Metropolis step), with or without
        the two exchanging their sources. One edge at a time, the chain could hardly get there."""
        source = self._random.choice(gauges)
        if (target := self._below[source]) is None:
            return
        changes = {target: source, source: self._below[target]}
        if self._random.random() < 0.5:
            changes |= dict.fromkeys(self._above[source], target)
            changes |= dict.fromkeys(self._above[target] - {source}, source)
        if any(b is not None and (a, b) not in self._evidence.links for a, b in changes.items()):
            return
        before = self._score(source, target, changes[source])
        undo = self._apply(changes)
        gain = self._score(source, target, changes[source]) - before
        if gain < -temperature * self._random.expovariate(1):
            self._apply(undo)

    def _score(self, *gauges: int | None) -> float:
        return sum(self._evidence.score(g, self._above[g]) for g in gauges if g is not None)

    def _drains_to(self, gauge: int | None, other: int) -> bool:
        while gauge is not None and gauge != other:
            gauge = self._below[gauge]
        return gauge is not None

    def _apply(self, changes: Changes) -> Changes:
        undo = {source: self._below[source] for source in changes}
        for source, target in changes.items():
            if (old := undo[source]) is not None:
                self._above[old] -= {source}
            if target is not None:
                self._above[target] |= {source}
            self._below[source] = target
        return undo


def edge_probabilities(evidence: Evidence, *, effort: float = 1) -> dict[Pair, float]:
    """Each link's posterior probability of being an edge. The chains are seeded.

    A result that will count for little needs as much less `effort`.
    """
    targets = defaultdict(list)
    for source, target in evidence.links:
        if evidence.score(target, frozenset({source})) > HOPELESS:
            targets[source].append(target)
    found = dict.fromkeys(evidence.links, 0.0)
    gauges = sorted({gauge for pair in evidence.links for gauge in pair})
    chains = int(np.clip(300 * effort // max(len(targets), 1), 3, 20))
    for seed in range(chains):
        chain = Chain(evidence, seed)
        for sweep, temperature in enumerate([*COOLING, *[1.0] * COUNTED]):
            for source, own in targets.items():
                chain.turn(gauges, temperature)
                for target, probability in chain.redirect(source, own, temperature).items():
                    if sweep >= len(COOLING):
                        found[source, target] += probability / (chains * COUNTED)
    return found


def likeliest(found: Mapping[Pair, float]) -> dict[int, int]:
    """Each gauge's likely downstream gauge, likeliest first, but for any that closes a loop."""
    tree, joined = {}, nx.utils.UnionFind()
    for (source, target), probability in sorted(found.items(), key=lambda item: -item[1]):
        if (
            probability >= LEAST_CONFIDENCE
            and source not in tree
            and joined[source] != joined[target]
        ):
            tree[source] = target
            joined.union(source, target)
    return tree
