"""Which columns belong to which node: a service has its latency, its errors and its load."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

from rca_core.errors import RcaError, suggest

Ownership: TypeAlias = str | Mapping[str, Collection[str]] | None
"""A pattern such as "{node} | *", or each node's further columns."""
NODE = "{node}"


def owned_series(
    nodes: Collection[str], columns: Iterable[str], series: Ownership
) -> dict[str, tuple[str, ...]]:
    """Each node's columns besides the one that bears its name."""
    free = [column for column in columns if column not in nodes]
    if series is None:
        return dict.fromkeys(nodes, ())
    if isinstance(series, str):
        return _by_pattern(nodes, free, series)
    if not isinstance(series, Mapping):
        raise RcaError(
            f'`series` must be a pattern such as "{NODE} | *", or map nodes to lists of columns.'
        )
    owned: dict[str, tuple[str, ...]] = dict.fromkeys(nodes, ())
    owners = {node: node for node in nodes}
    for node, its in series.items():
        if node not in owned:
            raise RcaError(f"'{node}' in `series` is not a node. {suggest(node, nodes)}")
        for column in [its] if isinstance(its, str) else its:
            if owners.setdefault(column, node) != node:
                raise RcaError(
                    f"'{column}' cannot belong to both {owners[column]} and {node}. Give it to one."
                )
            if column != node and column not in free:
                raise RcaError(f"There is no series '{column}' for {node}. {suggest(column, free)}")
            if column not in (node, *owned[node]):
                owned[node] += (column,)
    return owned


def settled(
    nodes: Collection[str],
    columns: Collection[str],
    pattern: str,
    picks: Mapping[str, Collection[str]],
) -> dict[str, tuple[str, ...]]:
    """A pattern's choice, overridden by `picks`. Picks that no longer fit the data are ignored."""
    matched = owned_series(nodes, columns, pattern or None)
    owner = {column: node for node in nodes if node not in picks for column in matched[node]}
    owner |= {column: node for node in nodes for column in picks.get(node, ())}
    owned: dict[str, tuple[str, ...]] = dict.fromkeys(nodes, ())
    for column in columns:
        if column in owner and column not in nodes:
            owned[owner[column]] += (column,)
    return owned


def _by_pattern(nodes: Collection[str], free: list[str], text: str) -> dict[str, tuple[str, ...]]:
    if text.count(NODE) != 1:
        raise RcaError(
            f"The pattern '{text}' must hold {NODE} once, for the node's name, and may hold * for "
            f"any text: {NODE}_* for instance."
        )
    ahead, behind = (_wildcards(part) for part in text.split(NODE))
    names = {str(node): node for node in nodes}
    # The longest name first, so that "cart_db_cpu" goes to "cart_db" and not to "cart".
    choice = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = re.compile(f"{ahead}({choice}){behind}", re.DOTALL)
    owned: dict[str, tuple[str, ...]] = dict.fromkeys(nodes, ())
    for column in free:
        if match := pattern.fullmatch(str(column)):
            owned[names[match[1]]] += (column,)
    return owned


def _wildcards(text: str) -> str:
    return ".*?".join(map(re.escape, re.split(r"\*+", text)))


def metric_of(node: str, column: str) -> str:
    """What a column's name says besides its node's: "cpu" for "cart_cpu"; "" for the node's own."""
    return str(column).replace(str(node), "", 1).strip(" |_-.:/")
