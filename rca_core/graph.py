"""Checks and orderings of a causal graph. No result depends on the order of its edges."""

from collections.abc import Iterable

import networkx as nx

from rca_core.errors import RcaError, listed, suggest


def check_acyclic(graph: nx.DiGraph) -> None:
    """Refuse a graph with a cycle, and name the cycle."""
    if nx.is_directed_acyclic_graph(graph):
        return
    nodes = [str(edge[0]) for edge in nx.find_cycle(graph)]
    raise RcaError(
        f"The graph has a cycle: {' → '.join([*nodes, nodes[0]])}. "
        "Nothing can be upstream of itself: remove or reverse one of these edges."
    )


def check_columns(nodes: Iterable[str], columns: Iterable[str]) -> None:
    """Refuse nodes (or a graph's nodes) that have no column in the data."""
    known = set(columns)
    unknown = sorted((node for node in nodes if node not in known), key=str)
    if unknown:
        others = f" Also missing: {listed(unknown[1:])}." if unknown[1:] else ""
        raise RcaError(
            f"The graph's node '{unknown[0]}' is not a column of the data. "
            f"{suggest(unknown[0], sorted(known, key=str))}{others} "
            "Rename the node or the column, or take the node out of the graph."
        )


def check_directed(graph: object) -> None:
    """Refuse anything but a directed graph."""
    if not isinstance(graph, nx.DiGraph):
        raise RcaError("The graph must be a networkx.DiGraph. Use read_graph to load one.")


def check_graph(graph: object) -> None:
    """Refuse anything but a directed acyclic graph with at least one node."""
    check_directed(graph)
    if not graph:
        raise RcaError("The graph is empty. Add an edge from an upstream to a downstream series.")
    check_acyclic(graph)


def causal_order(graph: nx.DiGraph) -> list[str]:
    """The nodes with every parent before its children, and ties broken by name."""
    return list(nx.lexicographical_topological_sort(graph, key=str))


def parents_of(graph: nx.DiGraph, node: str) -> list[str]:
    """A node's parents, by name."""
    return sorted(graph.predecessors(node), key=str)


def lineage(graph: nx.DiGraph, target: str) -> list[str]:
    """The target and its ancestors in causal order: the players of its attribution."""
    if target not in graph:
        raise RcaError(
            f"The target '{target}' is not a node of the graph. {suggest(target, graph)}"
        )
    return causal_order(graph.subgraph({target, *nx.ancestors(graph, target)}))


def outlet(graph: nx.DiGraph) -> str:
    """The node with the most ancestors: the natural first target."""
    return max(causal_order(graph), key=lambda node: len(nx.ancestors(graph, node)))


def river_order(graph: nx.DiGraph) -> list[str]:
    """A causal order that runs down each main stem, with a tributary just above its confluence."""
    size = {node: len(nx.ancestors(graph, node)) for node in graph}

    def largest_first(nodes: Iterable[str]) -> list[str]:
        return sorted(nodes, key=lambda node: (-size[node], str(node)))

    sea = object()
    upstream = nx.DiGraph((n, above) for n in graph for above in largest_first(graph.pred[n]))
    upstream.add_node(sea)
    upstream.add_edges_from((sea, n) for n in largest_first(graph) if not graph.succ[n])
    return list(nx.dfs_postorder_nodes(upstream, sea))[:-1]
