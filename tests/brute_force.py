"""The paper's definitions, taken literally and worked out the slow way."""

from itertools import combinations
from math import comb

import numpy as np


def shapley_values(players, worth):
    """Equation 8: the weighted sum over every coalition, with `worth(frozenset)`."""
    n = len(players)
    subsets = [frozenset(s) for k in range(n + 1) for s in combinations(players, k)]
    value = {subset: worth(subset) for subset in subsets}
    return {
        j: sum(
            (value[t | {j}] - value[t]) / (n * comb(n - 1, len(t))) for t in subsets if j not in t
        )
        for j in players
    }


def simulated_shapley(outcome, observed, draws, extremeness):
    """Count how often the target is as extreme, with each coalition's noise held as observed."""
    level = extremeness(outcome(observed))

    def worth(held):
        noise = {node: observed[node] if node in held else draws[node] for node in observed}
        return np.log(np.mean(extremeness(outcome(noise)) >= level - 1e-12))

    return shapley_values(list(observed), worth)
