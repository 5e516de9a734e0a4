"""Matching a graph's names to the columns of the data."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

import networkx as nx

from rca_core.aliases import Aliases
from rca_core.errors import listed


def folded(name: str) -> str:
    """A name without case, spaces or underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def match_names(nodes: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """Each node's column: the same name, or else the only one alike that no other node claims."""
    nodes, known = list(nodes), set(columns)
    alike = defaultdict(list)
    for column in known:
        alike[folded(column)].append(column)
    claims = Counter(map(folded, nodes))
    return {
        node: node if node in known else alike[folded(node)][0]
        for node in nodes
        if node in known or claims[folded(node)] == len(alike[folded(node)]) == 1
    }


def renamed_to_columns(graph: nx.DiGraph, columns: Iterable[str], aliases: Aliases) -> nx.DiGraph:
    """The graph with matched nodes named as their columns, and notes on the matching."""
    matches = match_names(graph, columns)
    by_alias = match_names((node for node in graph if node not in matches), aliases.candidates)
    meant = {node: aliases.candidates[alias] for node, alias in by_alias.items()}
    claims = Counter([*matches.values(), *(found[0] for found in meant.values() if not found[1:])])
    for node, found in meant.items():
        if found[1:]:
            graph.graph["notes"] += (f"'{node}' could be any of {listed(map(repr, found))}.",)
        elif claims[found[0]] == 1:
            matches[node] = found[0]
    renamed = nx.relabel_nodes(graph, matches)
    if changes := [f"'{node}' to '{name}'" for node, name in matches.items() if node != name]:
        renamed.graph["notes"] += (f"Names were matched to series: {listed(changes, 12)}.",)
    if rest := [node for node in graph if node not in matches]:
        renamed.graph["notes"] += (f"No single series matches {listed(rest, 12)}.",)
    return renamed


def bridged(graph: nx.DiGraph, columns: Iterable[str]) -> nx.DiGraph:
    """The nodes that are columns, with an edge wherever a path ran through others alone.

    Such an edge has no lags, and an edge that was there keeps its own.
    """
    known = set(columns)
    kept = nx.DiGraph(graph.subgraph(known))
    reached: dict[str, set[str]] = {}
    for node in reversed(list(nx.topological_sort(graph))):
        below = set().union(
            *({child} if child in known else reached[child] for child in graph[node])
        )
        reached[node] = below
        if node in known:
            kept.add_edges_from((node, child) for child in sorted(below))
    return kept
