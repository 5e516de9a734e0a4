"""The methods, and the options of `fit` that override them at each node."""

import math
from collections.abc import Collection, Hashable, Mapping, Sized
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np

from rca_core.baseline.zero import by_unit
from rca_core.equations.choices import NOISES, Choices
from rca_core.equations.drivers import check_groups
from rca_core.equations.mechanisms import MECHANISMS
from rca_core.errors import RcaError, check_choice, listed, suggest
from rca_core.graph import parents_of

METHODS = {
    "paper": Choices(noise="gaussian", log=False, memory=0, seasons=False, level_noise=False),
    "auto": Choices(),
}


def choices_by_node(graph: nx.DiGraph, method: str, **options: Any) -> dict[str, Choices]:
    """Lay options over a method. Each is one value for all, or a mapping from node to value."""
    for name, value in options.items():
        _check_nodes(name, value, graph)
    chosen = {}
    for node in graph:
        own = {k: v.get(node) if isinstance(v, Mapping) else v for k, v in options.items()}
        choices = replace(METHODS[method], **{k: v for k, v in own.items() if v is not None})
        _check(choices, node, parents_of(graph, node))
        if choices.is_fixed and graph.pred[node]:  # a balance holds in units, at all times
            choices = replace(
                choices, log=False, memory=choices.memory or 0, seasons=bool(choices.seasons)
            )
        chosen[node] = choices
    return chosen


def known_zeros(graph: nx.DiGraph, units: object, true_zero: Any) -> dict[str, bool]:
    """Whether each node has a true zero, where the user or its unit says so."""
    if not isinstance(units := {} if units is None else units, Mapping):
        raise RcaError("units must map each series to its unit, as Dataset.units does.")
    _check_nodes("true_zero", true_zero, graph)
    found = {}
    for node in graph:
        said = true_zero.get(node) if isinstance(true_zero, Mapping) else true_zero
        _check_switch("true_zero", said, node)
        found[node] = by_unit(str(units.get(node, ""))) if said is None else bool(said)
    return {node: zero for node, zero in found.items() if zero is not None}


def driver_groups(groups: object, graph: nx.DiGraph) -> bool | dict[str, list[str]]:
    """The option `shared_drivers`: True to detect them, False for none, or each one's nodes."""
    if groups is None or (isinstance(groups, Integral | np.bool_) and groups in (0, 1)):
        return bool(groups)
    if isinstance(groups, Sized) and not len(groups):
        return False
    named: Mapping[Any, Any] = groups if isinstance(groups, Mapping) else {None: None}
    for name, members in named.items():
        listing = isinstance(members, Collection) and not isinstance(members, str)
        if not (
            isinstance(name, str) and listing and all(isinstance(n, Hashable) for n in members)
        ):
            raise RcaError(
                "shared_drivers must be True, or map each driver's name to a list of the nodes it "
                "drives, such as {'rain': ['a', 'b']}."
            )
    found = {name: list(members) for name, members in named.items()}
    check_groups(found, graph)
    return found


def _check_nodes(option: str, value: object, graph: nx.DiGraph) -> None:
    for node in value if isinstance(value, Mapping) else ():
        if node not in graph:
            raise RcaError(f"{option} names '{node}', which is not a node. {suggest(node, graph)}")


def _check_switch(option: str, value: object, node: str) -> None:
    if value is not None and not (np.isscalar(value) and value in (True, False)):
        raise RcaError(
            f"{option} takes True or False, or a mapping from node to one of them, such as "
            f"{{{node!r}: True}}."
        )


def _check(choices: Choices, node: str, parents: list[str]) -> None:
    check_choice("noise", choices.noise, NOISES)
    for name in ("log", "seasons", "level_noise"):
        _check_switch(name, getattr(choices, name), node)
    if choices.memory is not None and not (
        isinstance(choices.memory, Integral) and 0 <= choices.memory <= 100
    ):
        raise RcaError(f"The memory of '{node}' must be a whole number of steps, from 0 to 100.")
    if isinstance(choices.mechanism, Mapping):
        finite = all(isinstance(c, Real) and math.isfinite(c) for c in choices.mechanism.values())
        if set(choices.mechanism) != set(parents) or not finite:
            raise RcaError(
                f"The fixed coefficients of '{node}' must give one number for each of its "
                f"parents: {listed(parents) or 'it has none'}."
            )
    else:
        check_choice("mechanism", choices.mechanism, MECHANISMS)
