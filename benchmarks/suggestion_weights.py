"""Learn the weights of `suggest_graph`'s features, on simulated rivers alone.

The weights of sources are those under which each true network is likeliest beside the networks that
differ from it around one gauge.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import networkx as nx
import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from benchmarks.measure import print_table
from benchmarks.random_rivers import records
from rca_core.arrays import Array
from rca_core.fitting.suggest.evidence import Evidence
from rca_core.fitting.suggest.flows import MeanFlows
from rca_core.fitting.suggest.links import find_links
from rca_core.fitting.suggest.series import usable_series
from rca_core.fitting.suggest.sizes import LOSS, size_features
from rca_core.fitting.suggest.weights import FLOWS, GROWING, SOURCES

SEEDS = range(300)
LOSING = 0.15
"""A river's flows do not grow downstream if this share of its reaches lose water."""
Tree = dict[int, int]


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


def contrasts(evidence: Evidence, edges: Tree, gauges: int) -> Iterator[Array]:
    """For each gauge, rival × feature: the rivals' features less those of the truth."""
    truth = {a: b for a, b in edges.items() if (a, b) in evidence.links}
    features = cache(evidence.features)

    def gain(tree: Tree) -> Array:
        total = np.zeros(len(SOURCES))
        for target in {b for _, b in tree.items() ^ truth.items()}:
            new, old = (frozenset(a for a in t if t[a] == target) for t in (tree, truth))
            total += features(target, new) - features(target, old)
        return total

    for gauge in range(gauges):
        if edges.get(gauge) == truth.get(gauge):
            yield np.array([gain(tree) for tree in rivals(evidence, truth, gauge)])


def yes_or_no(features: Array, truth: bool) -> Array:
    """The contrasts of a question with two answers, which make `learn` a logistic regression."""
    return np.array([0 * features, -features if truth else features])


def learn(title: str, tables: Sequence[Array], in_use: Mapping[str, float]) -> None:
    """Print the weights that make the truth likeliest, with a ridge, beside those in use."""

    def loss(weights: Array) -> tuple[float, Array]:
        total = sum(logsumexp(table @ weights) for table in tables)
        slope = sum(softmax(table @ weights) @ table for table in tables)
        return float(total + 0.05 * weights @ weights), slope + 0.1 * weights

    learnt = minimize(loss, list(in_use.values()), jac=True).x.round(1)
    print_table([title, "In use", "Learnt"], zip(in_use, in_use.values(), learnt, strict=True))


def main() -> None:
    """Print each set of weights."""
    of_sources: tuple[list[Array], list[Array]] = [], []
    of_flows, of_growth = [], []
    for frame, graph, flows in records(SEEDS):
        names, values, step = usable_series(frame)
        if not (links := find_links(values, step)):
            continue
        balance = MeanFlows(values, links.block)
        edges = {names.index(a): names.index(b) for a, b in graph.subgraph(names).edges}
        losses = [(balance.share(*edge) or 1) > LOSS for edge in edges.items()]
        grows = flows and bool(np.mean(losses or [False]) < LOSING)
        evidence = Evidence(links, balance if grows else None)
        of_sources[grows].extend(contrasts(evidence, edges, len(names)))
        kind, growth = size_features(links, balance)
        of_flows.append(yes_or_no(kind, flows))
        if flows:
            of_growth.append(yes_or_no(growth, grows))
    for column, title in enumerate(["Sources, without sizes", "Sources, among flows"]):
        learn(title, of_sources[column], {name: both[column] for name, both in SOURCES.items()})
    learn("Flows", of_flows, FLOWS)
    learn("Growing", of_growth, GROWING)


if __name__ == "__main__":
    main()
