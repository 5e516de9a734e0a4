"""Tests of the graph by partial correlations: shared noise, missing links and idle edges."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.serial import effective_size, lag_correlation, winsorised
from rca_core.checks.figures import Statistic, two_sided_p
from rca_core.checks.sample import FEWEST_ROWS, NodeResiduals, Sample
from rca_core.equations.drivers import CORRELATED, correlated_groups
from rca_core.equations.least_squares import LeastSquares
from rca_core.equations.network import Network
from rca_core.time.grid import shifted

SHARED = Statistic("Correlation of residuals", CORRELATED, 0.7, "{:.2f}")
LINK = Statistic("Partial correlation", 0.2, 0.5, "{:.2f}")
LINK_LAGS = (0, 1, 2)
LINK_ROWS = 4000
CLEARLY = 0.02
"""Partial correlations that differ by less than this cannot tell an edge from a driver."""
Group = tuple[str, ...]


@dataclass(frozen=True)
class MissingLink:
    """`source`, `lag` steps earlier, explains part of the residuals of `node`.

    `kind` is "edge", "lag" (of an existing edge), "driver", or "either" an edge or a driver.
    """

    source: str
    node: str
    lag: int
    correlation: float
    level: int
    kind: str


def residual_groups(model: Network, sample: Sample) -> dict[Group, float] | None:
    """Groups whose residuals move together beyond the drivers, with their mean correlation."""
    noisy = {n: own for n, own in sample.training.items() if not own.equation.perfect}
    if len(noisy) < 2:
        return None
    residuals = {node: own.values for node, own in noisy.items()}
    for driver in model.drivers:
        values = driver.values(
            {n: residuals.get(n, np.full(sample.grid.size, np.nan)) for n in driver.loadings}
        )
        residuals |= {
            n: residuals[n] - size * values for n, size in driver.loadings.items() if n in residuals
        }
    table = pd.DataFrame({node: winsorised(column) for node, column in residuals.items()})
    table = table.iloc[:: -(-len(table) // LINK_ROWS)]
    groups = {}
    for group in correlated_groups(table):
        if any(set(group) <= set(driver.loadings) for driver in model.drivers):
            continue
        pairs, known = np.triu_indices(len(group), 1), table[group].notna().to_numpy(dtype=float)
        mean = float(table[group].corr().fillna(0).to_numpy()[pairs].mean())
        product = np.mean([noisy[node].autocorrelation for node in group]) ** 2
        p_value = _fisher_p(mean, float(np.median((known.T @ known)[pairs])), float(product))
        if SHARED.level(mean, p_value * len(noisy) * (len(noisy) - 1) / 2):
            groups[tuple(group)] = mean
    return groups


def missing_links(
    model: Network, sample: Sample, groups: Collection[Group]
) -> list[MissingLink] | None:
    """Each node's strongest breach of the local Markov condition, strongest first.

    Given its inputs, a node should be independent of all but its descendants. The edges proposed
    make no cycle, even all together. None if nothing could be tested.
    """
    candidates = list(_candidates(model, sample, groups))
    if not candidates:
        return None
    graph, links = nx.DiGraph(model.graph.edges), dict[str, MissingLink]()
    graph.add_nodes_from(model.graph)
    found = [link for links_of_node in candidates for link in links_of_node]
    for link in sorted(found, key=lambda link: -abs(link.correlation)):
        if link.node not in links and not nx.has_path(graph, link.node, link.source):
            graph.add_edge(link.source, link.node)
            links[link.node] = link
    return list(links.values())


def _candidates(
    model: Network, sample: Sample, groups: Collection[Group]
) -> Iterator[list[MissingLink]]:
    """For each node that can be tested, the links that are large and beyond chance."""
    grid, nodes = sample.grid, list(sample.training)
    if len(nodes) < 2:
        return
    rows = slice(None, None, -(-grid.size // LINK_ROWS))
    series = {n: model.equations[n].structure.response(grid) for n in nodes}
    autocorrelations = {node: max(lag_correlation(column), 0) for node, column in series.items()}
    terms = [(node, lag) for node in nodes for lag in LINK_LAGS]
    columns = [shifted(series[node], lag)[rows] for node, lag in terms]
    columns += [sample.training[node].values[rows] for node in nodes]
    table = np.array([_centred(column) for column in columns])
    squares, present = table**2, (~np.isnan(columns)).astype(np.float32)
    for node, own in sample.training.items():
        allowed = _unrelated(model, node)
        tested = [
            (j, source, lag)
            for j, (source, lag) in enumerate(terms)
            if source in allowed and lag not in own.equation.structure.lags(source)
        ]
        known = ~np.isnan(own.noise[rows])
        if own.equation.perfect or not tested or known.sum() < FEWEST_ROWS + own.inputs.shape[1]:
            continue
        partial = _partial(winsorised(own.noise[rows]), own.inputs[rows], table, squares)
        counts, links = present @ known.astype(np.float32) - own.inputs.shape[1], []
        for j, source, lag in tested:
            if abs(partial[j]) < LINK.watch:
                continue
            p_value = _fisher_p(
                partial[j], counts[j], own.autocorrelation * autocorrelations[source]
            )
            if level := LINK.level(partial[j], p_value * len(terms) * len(nodes)):
                advantage = abs(partial[j]) - abs(partial[len(terms) + nodes.index(source)])
                kind = _kind(model.graph, source, node, advantage, groups)
                links.append(MissingLink(source, node, lag, float(partial[j]), level, kind))
        yield links


def _kind(
    graph: nx.DiGraph, source: str, node: str, advantage: float, groups: Collection[Group]
) -> str:
    """An edge carries all of its source, while a driver shows only in the source's own noise.

    `advantage` is how much better the source's readings explain the node than its residuals do.
    """
    if graph.has_edge(source, node):
        return "lag"
    peers = {other for group in groups if node in group for other in group} - {node}
    if advantage < -CLEARLY or (advantage <= CLEARLY and source in peers and len(peers) > 1):
        return "driver"
    # An edge into the node cannot explain why two of its peers move with each other.
    explains_all = len(peers) < 2 and peers <= {source, *nx.ancestors(graph, source)}
    return "edge" if advantage > CLEARLY and explains_all else "either"


def _unrelated(model: Network, node: str) -> set[str]:
    """The nodes that this one's noise does not reach, even through a shared driver."""
    members = next((list(d.loadings) for d in model.drivers if node in d.loadings), [node])
    return set(model.graph).difference(members, *(nx.descendants(model.graph, n) for n in members))


def _centred(column: Array) -> Array:
    known = ~np.isnan(column)
    return np.where(known, column - column[known].mean(), 0.0) if known.any() else known * 0.0


def _partial(noise: Array, inputs: Array, table: Array, squares: Array) -> Array:
    """The correlation of the noise with each row of the table, given the inputs."""
    known = ~np.isnan(noise)
    design = np.column_stack([np.ones(len(noise)), inputs, noise])
    basis = np.zeros_like(design)
    basis[known], triangle = np.linalg.qr(design[known])
    along, whole = table @ basis, squares @ known.astype(float)
    rest = whole - (along[:, :-1] ** 2).sum(axis=1)
    rest = np.where(rest > 1e-9 * whole, rest, np.inf)
    return np.asarray(np.sign(triangle[-1, -1]) * along[:, -1] / np.sqrt(rest))


def _fisher_p(value: float, rows: float, product: float) -> float:
    """The p-value of a correlation by Fisher's z. `product` is that of two autocorrelations."""
    freedom = max(effective_size(rows, product) - 3, 0)
    return two_sided_p(np.arctanh(min(abs(value), 1 - 1e-12)) * np.sqrt(freedom))


def idle_edges(sample: Sample) -> dict[tuple[str, str], tuple[float, float]]:
    """Each edge's partial R², and an upper 95% bound on it."""
    shares = {}
    for node, own in sample.training.items():
        for parent in own.equation.parents:
            share = _partial_r_squared(own, parent)
            parameters = len(own.equation.structure.lags(parent))
            margin = 1.645 * np.sqrt(parameters / max(own.effective_size - own.inputs.shape[1], 1))
            shares[parent, node] = share, float((np.sqrt(share) + margin) ** 2)
    return shares


def _partial_r_squared(own: NodeResiduals, parent: str) -> float:
    rows = own.known[:: -(-len(own.known) // LINK_ROWS)]
    inputs, y = own.inputs[rows], (own.expected + own.values)[rows]
    its = [j for j, term in enumerate(own.equation.structure.terms) if term.source == parent]
    if own.equation.linear:
        without, with_it = (
            _residual_variance(np.delete(inputs, its, axis=1), y),
            _residual_variance(inputs, y),
        )
    else:  # a curve may have no slope overall, so the parent is scrambled instead
        inputs[:, its] = np.random.default_rng(0).permutation(inputs[:, its])
        without = float(np.var(y - own.equation.expected(inputs)))
        with_it = float(np.var(own.values[rows]))
    return float(max(1 - with_it / without, 0)) if without > 1e-18 * y.var() else 0.0


def _residual_variance(inputs: Array, y: Array) -> float:
    """The residual variance of a least-squares fit."""
    line = LeastSquares.of(inputs, y, np.full(inputs.shape[1], np.nan), None)
    return float(line.triangle[-1, -1] ** 2 / len(y))
