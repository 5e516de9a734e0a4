"""Learn the weights of `suggest_graph`'s features, on simulated rivers and the Danube before 1985.

The weights are those under which each true network is likeliest beside the networks that differ
from it around one gauge.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from benchmarks.measure import print_table, river
from benchmarks.random_rivers import among, as_levels, random_river, with_gaps
from rca_core.arrays import Array
from rca_core.fitting.suggest.evidence import WEIGHTS, Evidence
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import find_links
from rca_core.fitting.suggest.suggestion import usable_series

Tree = dict[int, int]


def training_rivers() -> Iterator[tuple[pd.DataFrame, nx.DiGraph, bool]]:
    """Readings, their true graph, and whether they are flows."""
    danube, edges = river("danube")
    random = np.random.default_rng(0)
    for seed in range(36):
        start = random.integers(1970, 1979)
        years = danube.loc[str(start) : str(start + random.integers(1, 7))]
        for flows, graph in ((years, edges), random_river(seed, daily=seed % 3 > 0)):
            for kept in _choices(graph, random):
                part = with_gaps(flows[kept], seed) if seed % 4 == 0 else flows[kept]
                yield part, among(graph, kept), True
                if seed % 5 == 0:
                    yield as_levels(part, seed), among(graph, kept), False


def _choices(graph: nx.DiGraph, random: np.random.Generator) -> list[list[str]]:
    """Gauges as people might have them: many, a few, and twice a few above one gauge."""
    choices = [list(random.permutation(graph)[: random.integers(4, size)]) for size in (25, 6)]
    for outlet in random.choice([gauge for gauge in graph if graph.pred[gauge]], 2):
        above = random.permutation(sorted(nx.ancestors(graph, outlet)))
        choices.append([outlet, *above[: random.integers(1, 6)]])
    return choices


def rivals(evidence: Evidence, tree: Tree, gauge: int) -> list[Tree]:
    """The tree, and those with the gauge redirected, moved out of its chain or turned round."""
    targets = [target for source, target in evidence.links if source == gauge]
    cut = {source: target for source, target in tree.items() if source != gauge}
    found = [tree, cut, *({**cut, gauge: target} for target in targets)]
    if (below := tree.get(gauge)) is not None:
        bypassed = {a: below if b == gauge else b for a, b in cut.items()}
        found += [bypassed, *({**bypassed, gauge: target} for target in targets)]
        swap = {gauge: below, below: gauge}
        found.append({swap.get(a, a): swap.get(b, b) for a, b in tree.items()})
        found.append({**cut, below: gauge} | ({gauge: tree[below]} if below in tree else {}))
        turned, at = dict(cut), gauge
        while at in tree:
            turned[tree[at]], at = at, tree[at]
        found.append(turned)
    allowed = (frozenset(t.items()) for t in found if all(e in evidence.links for e in t.items()))
    return [
        dict(t) for t in dict.fromkeys(allowed) if nx.is_directed_acyclic_graph(nx.DiGraph(list(t)))
    ]


def contrasts(frame: pd.DataFrame, graph: nx.DiGraph, flows: bool) -> Iterator[Array]:
    """For each gauge, rival × feature: the rivals' features less those of the truth."""
    names, values, step = usable_series(frame, list(frame))
    links, block = find_links(values, step)
    evidence = Evidence(links, MeanFlows(values, block) if flows else None)
    edges = {names.index(a): names.index(b) for a, b in graph.edges}
    truth = {a: b for a, b in edges.items() if (a, b) in links}

    def gain(tree: Tree) -> Array:
        total = np.zeros(len(WEIGHTS))
        for target in {b for _, b in tree.items() ^ truth.items()}:
            new, old = (frozenset(a for a in t if t[a] == target) for t in (tree, truth))
            total += evidence.features(target, new) - evidence.features(target, old)
        return total

    for gauge in range(len(names)):
        if edges.get(gauge) == truth.get(gauge):
            yield np.array([gain(tree) for tree in rivals(evidence, truth, gauge)])


def main() -> None:
    """Print the weights, beside those in use."""
    tables = [table for case in training_rivers() for table in contrasts(*case)]

    def loss(weights: Array) -> tuple[float, Array]:
        total = sum(logsumexp(table @ weights) for table in tables)
        slope = sum(softmax(table @ weights) @ table for table in tables)
        return float(total + 0.05 * weights @ weights), slope + 0.1 * weights

    learnt = minimize(loss, list(WEIGHTS.values()), jac=True).x.round(1)
    print_table(
        ["Feature", "In use", "Learnt"], zip(WEIGHTS, WEIGHTS.values(), learnt, strict=True)
    )


if __name__ == "__main__":
    main()
