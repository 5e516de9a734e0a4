"""Small simulated systems with known answers."""

import networkx as nx
import numpy as np
import pandas as pd


def simulate(edges, rows=2000, seed=0, noise=None):
    """A linear system from `{(parent, child): coefficient}`, with unit noise by default."""
    graph = nx.DiGraph(list(edges))
    rng = np.random.default_rng(seed)
    columns = {}
    for node in nx.lexicographical_topological_sort(graph):
        own = noise(rng, rows) if noise else rng.normal(size=rows)
        columns[node] = own + sum(edges[p, node] * columns[p] for p in graph.predecessors(node))
    return pd.DataFrame(columns, index=pd.date_range("2000-01-01", periods=rows)), graph


def random_edges(nodes, seed):
    """A random DAG of up to 100 nodes, which all lead to the one whose name sorts last."""
    rng = np.random.default_rng(seed)
    edges = {}
    for i in range(nodes - 1):
        for j in rng.integers(i + 1, min(i + 5, nodes), size=rng.integers(1, 3)):
            edges[f"n{i:02}", f"n{j:02}"] = rng.uniform(0.3, 0.9) * rng.choice([-1, 1, 1])
    return edges


def shock(frame, edges, time, **shocks):
    """The frame with extra noise at some nodes at one time, passed on downstream."""
    graph, change = nx.DiGraph(list(edges)), {}
    for node in nx.topological_sort(graph):
        passed = sum(edges[p, node] * change[p] for p in graph.predecessors(node))
        change[node] = shocks.get(node, 0.0) + passed
    frame = frame.copy()
    frame.loc[time] += pd.Series(change)
    return frame


CHAIN = {("a", "b"): 0.8, ("b", "c"): 1.2}
COLLIDER = {("a", "y"): 1.0, ("b", "y"): 1.0}
DIAMOND = {("a", "b"): 0.7, ("a", "c"): -0.5, ("b", "y"): 1.0, ("c", "y"): 0.6}
