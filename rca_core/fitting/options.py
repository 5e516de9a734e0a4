"""The methods, and the options of `fit` that override them at each node."""

import math
from collections.abc import Collection, Hashable, Mapping, Sized
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np

from rca_core.baseline.flow_units import flow_unit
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


def units_by_node(graph: nx.DiGraph, units: object) -> dict[str, str]:
    """The unit of each node that has one."""
    if not isinstance(units := {} if units is None else units, Mapping):
        raise RcaError("units must map each series to its unit, as Dataset.units does.")
    return {node: unit for node in graph if isinstance(unit := units.get(node), str) and unit}


def switches(graph: nx.DiGraph, option: str, value: Any) -> dict[str, bool]:
    """An option that is on or off, at each node where it is given."""
    _check_nodes(option, value, graph)
    said = {node: value.get(node) if isinstance(value, Mapping) else value for node in graph}
    for node, own in said.items():
        _check_switch(option, own, node)
    return {node: bool(own) for node, own in said.items() if own is not None}


def known_natures(
    units: Mapping[str, str], true_zero: Mapping[str, bool], flows: Mapping[str, bool]
) -> tuple[dict[str, bool], dict[str, bool], dict[str, float]]:
    """Where the user or a unit says so: who has a true zero, who is a flow, and in what unit."""
    zeros = {node: zero for node, unit in units.items() if (zero := by_unit(unit)) is not None}
    sizes = {node: size for node, unit in units.items() if (size := flow_unit(unit))}
    no_zero = {node: False for node, zero in true_zero.items() if not zero}
    return {**zeros, **true_zero}, {**{n: n in sizes for n in units}, **no_zero, **flows}, sizes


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
