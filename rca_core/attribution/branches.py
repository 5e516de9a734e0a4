"""Summing an attribution by branch: each tributary with all that is above it."""

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.attribution.result import Attribution
from rca_core.equations.network import Network
from rca_core.graph import lineage


class Branches:
    """The players of a result as a tree that drains to its target.

    A player belongs to a node's branch if all its ways to the target pass that node. One that feeds
    several branches, such as a shared driver, is thus a branch of its own where they meet, and is
    counted once.
    """

    def __init__(self, network: Network, result: Attribution) -> None:
        self._grow(network, result.target, list(result.shapley.columns))

    @classmethod
    def among(cls, network: Network, target: str, players: list[str]) -> "Branches":
        """The tree of some players, with no need of their contributions."""
        branches = cls.__new__(cls)
        branches._grow(network, target, players)
        return branches

    def _grow(self, network: Network, target: str, players: list[str]) -> None:
        self._target, nodes = target, lineage(network.graph, target)
        upstream = nx.DiGraph((v, u) for u, v in network.graph.subgraph(nodes).edges)
        upstream.add_node(target)
        for driver in network.drivers:
            upstream.add_edges_from((node, driver.name) for node in driver.loadings)
        below = nx.immediate_dominators(upstream, target)
        self._tree = nx.DiGraph()
        self._tree.add_nodes_from(players)
        for player in (player for player in players if player != target):
            mouth = below[player]
            while mouth not in self._tree:  # a series with no equation has no bar
                mouth = below[mouth]
            self._tree.add_edge(mouth, player)

    def __contains__(self, player: object) -> bool:
        return player in self._tree

    def above(self, node: str) -> list[str]:
        """The mouths of the branches that meet at a node."""
        return list(self._tree[node])

    def members(self, mouth: str) -> list[str]:
        """A node and all that is above it."""
        return list(nx.dfs_preorder_nodes(self._tree, mouth))

    def opened(self, mouth: str | None = None) -> dict[str, list[str]]:
        """A branch, or the whole, cut at its lowest confluence. Each part is under its lowest node.

        The nodes from the mouth up to the confluence are parts by themselves.
        """
        stem = [self._target if mouth is None else mouth]
        while len(above := list(self._tree[stem[-1]])) == 1:
            stem += above
        return {node: [node] for node in stem} | {node: self.members(node) for node in above}

    def way_to(self, mouth: str) -> list[str]:
        """The branches to open in turn to reach this one, from the target on."""
        path = nx.shortest_path(self._tree, self._target, mouth)
        return [path[0], *(up for down, up in nx.utils.pairwise(path) if len(self._tree[down]) > 1)]


def summed(result: Attribution, groups: Mapping[str, Sequence[str]]) -> Attribution:
    """The result with a column for each group of players. Their errors are taken as independent."""

    def sums(table: pd.DataFrame) -> pd.DataFrame:
        columns = [table[list(members)].to_numpy().sum(axis=1) for members in groups.values()]
        return pd.DataFrame(np.transpose(columns), table.index, list(groups))

    shapley, stderr, effect = (
        sums(result.shapley),
        sums(result.stderr**2) ** 0.5,
        sums(result.effect),
    )
    return Attribution(
        result.target, result.tail, shapley, stderr, effect, result.total, result.exact
    )
