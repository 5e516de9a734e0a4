"""Large simulated networks."""

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray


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


def simulated_river(graph: nx.DiGraph, rows: int, seed: int = 0) -> pd.DataFrame:
    """Flows at 15-minute steps: shared storms, travel times, and errors that grow with the flow."""
    from scipy.signal import lfilter

    rng = np.random.default_rng(seed)
    storms = rng.exponential(size=rows) * (rng.random(rows) < 1 / 400)
    flows: dict[str, NDArray[np.float64]] = {}
    for node in nx.lexicographical_topological_sort(graph):
        rain = storms * rng.lognormal(0, 0.4, rows) + rng.exponential(1e-3, rows)
        runoff = lfilter([0.1], np.convolve([1, -0.9], [1, -rng.uniform(0.98, 0.995)]), rain)
        flows[node] = rng.uniform(2, 10) * (0.5 + runoff)
        for parent in sorted(graph.predecessors(node)):
            lag = int(rng.integers(2, 9))
            flows[node] += np.pad(flows[parent], (lag, 0), "edge")[:rows]
    times = pd.date_range("2010-01-01", periods=rows, freq="15min", name="time")
    return pd.DataFrame({n: q * rng.lognormal(0, 0.005, rows) for n, q in flows.items()}, times)


def river_graph(gauges: int, name: str, seed: int = 0) -> nx.DiGraph:
    """A random tree that drains to its first gauge."""
    rng, names = np.random.default_rng(seed), [f"{name} {j:03}" for j in range(gauges)]
    return nx.DiGraph((names[j], names[rng.integers(j // 2, j)]) for j in range(1, gauges))
