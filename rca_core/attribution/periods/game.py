"""The target's mean when some nodes behave as in the later period, and the rest as in the earlier.

A product's mean needs its factors' covariance. That follows from each node's loadings on the
independent noises above it, with every relation made linear at the means.
"""

import numpy as np

from rca_core.arrays import Array
from rca_core.attribution.periods.relations import BLOCKS, Relation
from rca_core.attribution.shapley import AllCoalitions, Permutations

MOST_EXACT = 11
"""Players whose every coalition is valued. Beyond, that would take longer than a click."""
PAIRS_OF_ORDERS = 12
"""Sampled among more players. One pair is exact unless three slopes on a path have all changed."""


def shapley_values(relations: list[Relation]) -> Array:
    """Replicate × node: the shares from all rows, then without each block of each period."""
    count = len(relations)
    plan = AllCoalitions(count) if count <= MOST_EXACT else Permutations(count, PAIRS_OF_ORDERS, 0)
    blocks = range(1, BLOCKS + 1)
    replicates = [(0, 0), *((k, 0) for k in blocks), *((0, k) for k in blocks)]
    periods = (~plan.free).T.astype(int)
    return plan.values(np.array([_mean(relations, periods, each) for each in replicates]))


def _mean(relations: list[Relation], periods: Array, replicate: tuple[int, int]) -> Array:
    """The target's mean in each coalition. `periods` is node × coalition, all later ones first."""
    which, curved = ((0, 1), replicate), any(relation.pairs for relation in relations)
    actual = {relation.node: relation.mean[which] for relation in relations}
    means, loadings = dict[str, Array](), dict[str, Array]()
    for j, (it, period) in enumerate(zip(relations, periods, strict=True)):
        moved = [means[parent] - actual[parent][period] for parent in it.parents]
        slopes = it.slopes[which].T[:, period]
        mean = actual[it.node][period] + sum(s * d for s, d in zip(slopes, moved, strict=True))
        for (a, b), factor in zip(it.pairs, it.products[which].T[:, period], strict=True):
            covariance = (loadings[it.parents[a]] * loadings[it.parents[b]]).sum(axis=0)
            mean += factor * (moved[a] * moved[b] + covariance - covariance[[-1, 0]][period])
            slopes[a] += factor * moved[b]
            slopes[b] += factor * moved[a]
        means[it.node] = mean
        if curved:
            own = loadings[it.node] = np.zeros(periods.shape)
            own[j] = it.noise[which][period]
            for slope, parent in zip(slopes, it.parents, strict=True):
                own += slope * loadings[parent]
    return mean
