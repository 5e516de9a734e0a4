"""The modelling choices at one node, and the options of `fit` that set them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import networkx as nx

from rca_core.errors import RcaError, check_choice, listed, suggest
from rca_core.graph import parents_of
from rca_core.mechanisms import MECHANISMS

NOISES = ("gaussian", "empirical")


@dataclass(frozen=True)
class Choices:
    """None leaves a choice to the method. `mechanism` is a name, or a coefficient by parent."""

    mechanism: str | Mapping[str, float] | None = None
    noise: str | None = None


def choices_by_node(graph: nx.DiGraph, **options: Any) -> dict[str, Choices]:
    """Spread options over the nodes. Each is one value for all, or a mapping from node to value."""
    for name, value in options.items():
        for node in value if isinstance(value, Mapping) else ():
            if node not in graph:
                raise RcaError(f"{name} names '{node}', which is not a node. {suggest(node, graph)}")
    chosen = {}
    for node in graph:
        own = {k: v.get(node) if isinstance(v, Mapping) else v for k, v in options.items()}
        chosen[node] = Choices(**own)
        _check(chosen[node], node, parents_of(graph, node))
    return chosen


def _check(choices: Choices, node: str, parents: list[str]) -> None:
    if choices.noise is not None:
        check_choice("noise", choices.noise, NOISES)
    if isinstance(choices.mechanism, Mapping):
        finite = all(isinstance(c, Real) and math.isfinite(c) for c in choices.mechanism.values())
        if set(choices.mechanism) != set(parents) or not finite:
            raise RcaError(
                f"The fixed coefficients of '{node}' must give one number for each of its "
                f"parents: {listed(parents) or 'it has none'}."
            )
    elif choices.mechanism is not None:
        check_choice("mechanism", choices.mechanism, MECHANISMS)
