"""Large simulated networks."""

import networkx as nx
import numpy as np
import pandas as pd


def simulated_network(nodes: int, rows: int) -> tuple[pd.DataFrame, nx.DiGraph]:
    """A linear Gaussian tree at 15-minute steps, in which every node drains to "gauge 000"."""
    rng = np.random.default_rng(0)
    names = [f"gauge {j:03}" for j in range(nodes)]
    values, graph = rng.normal(size=(nodes, rows)), nx.DiGraph()
    for j in reversed(range(1, nodes)):
        below = rng.integers(max(j - 6, 0), j)
        values[below] += rng.uniform(0.7, 1.0) * values[j]
        graph.add_edge(names[j], names[below])
    times = pd.date_range("2010-01-01", periods=rows, freq="15min", name="time")
    return pd.DataFrame(values.T, times, names, copy=False), graph
