"""Deciding which series can be modelled, and which parents each can rely on."""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.errors import listed
from rca_core.graph import causal_order, parents_of

FEWEST_ROWS = 10
LEAST_OVERLAP = 0.25
"""Parents may leave a node with no less than this share of its training rows."""


def usable_parents(
    graph: nx.DiGraph, values: Mapping[str, Array]
) -> tuple[dict[str, list[str]], list[str]]:
    """The parents to fit each usable node on, in causal order, and notes on what was left out.

    A parent that cannot be used is replaced by its own parents, so the network stays connected.
    """
    present = {node: ~np.isnan(column) for node, column in values.items()}
    sparse = [node for node in values if present[node].sum() < FEWEST_ROWS]
    constant = [
        n for n in values if n not in sparse and np.nanmin(values[n]) == np.nanmax(values[n])
    ]
    notes = [
        f"Not scored, because {reason} in training: {listed(nodes, 12)}. Nodes downstream are "
        "fitted without."
        for nodes, reason in (
            (sparse, "they have almost no readings"),
            (constant, "they never vary"),
        )
        if nodes
    ]
    usable = {}
    for node in causal_order(graph):
        if node in sparse or node in constant:
            continue
        barred = {*sparse, *constant}
        while True:
            parents = _nearest(graph, node, barred)
            rows = np.all([present[n] for n in (node, *parents)], axis=0)
            enough = max(2 * len(parents) + 4, LEAST_OVERLAP * present[node].sum())
            if not parents:
                break
            if rows.sum() < enough or np.ptp(values[node][rows]) == 0:
                culprit, reason = (
                    min(parents, key=lambda p: (present[p] & present[node]).sum()),
                    "has too few readings at the same times",
                )
            elif redundant := _redundant(parents, values, rows):
                culprit, reason = (
                    redundant[0],
                    "is constant there, or a copy or sum of its other parents",
                )
            else:
                break
            barred.add(culprit)
            notes.append(f"{node} is fitted without {culprit}, which {reason}.")
        usable[node] = parents
    return usable, notes


def _nearest(graph: nx.DiGraph, node: str, barred: set[str]) -> list[str]:
    """The node's parents, with each barred one replaced by its nearest ancestors that are not."""
    passable = nx.ancestors(graph.subgraph({node, *barred}), node) | {node}
    return sorted({p for via in passable for p in parents_of(graph, via)} - barred, key=str)


def _redundant(parents: list[str], values: Mapping[str, Array], rows: Array) -> list[str]:
    """The parents that are collinear with the earlier ones, by a QR factorisation."""
    table = np.array([values[parent][rows][:20_000] for parent in parents])
    varies = np.ptp(table, axis=1) > 0
    table = (table - table.mean(axis=1, keepdims=True)) * varies[:, None]
    table /= np.maximum(np.linalg.norm(table, axis=1, keepdims=True), 1e-300)
    novelty = np.abs(np.diag(np.linalg.qr(table.T, mode="r")))
    return [parent for parent, new in zip(parents, novelty, strict=True) if new < 1e-5]
