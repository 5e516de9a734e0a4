"""Whether a network's readings are a river's flows, by a rough water balance."""

import numpy as np

from rca_core.diagnosis.events.thresholds import THRESHOLDS
from rca_core.equations.network import Network


def is_river(network: Network) -> bool:
    """Whether the graph only joins, and the readings have a true zero and add up where it does."""
    graph, profiles = network.graph, network.baseline.profiles
    means = {n: e.marginal.mean for n, e in network.equations.items()}
    flows = {n for n in means if n in profiles and profiles[n].true_zero and means[n] > 0}
    gains = [
        means[node] / sum(means[parent] for parent in graph.pred[node])
        for node in flows
        if len(graph.pred[node]) > 1 and flows >= set(graph.pred[node])
    ]
    joins = all(degree <= 1 for _, degree in graph.out_degree)
    return bool(joins and gains and THRESHOLDS.gain[0] <= np.median(gains) <= THRESHOLDS.gain[1])
