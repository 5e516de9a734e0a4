"""The user's modelling choices, as a hashable value."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import networkx as nx

THRESHOLDS = (1.0, 10.0)
BY_USER, BY_CHECKS, PENDING = CHOOSERS = "user", "checks", "pending"
"""Who chose the method. For new data the checks will, once there is a graph to fit."""


@dataclass(frozen=True)
class NodeSettings:
    """None leaves a choice to the method. Fixed coefficients are pairs of (parent, value)."""

    mechanism: str | tuple[tuple[str, float], ...] | None = None
    noise: str | None = None
    log: bool | None = None
    memory: int | None = None
    seasons: bool | None = None
    level_noise: bool | None = None
    true_zero: bool | None = None


@dataclass(frozen=True)
class Settings:
    """`family` is the kind of outlier score; `nodes` holds the choices that the user overrode.

    When an incident's causes are ranked, a node also owns the series that match `series_pattern`,
    unless `series_picks` lists its own. `flows` has the user's word on whether a series is a flow
    that adds up. `method_by` is one of `CHOOSERS`, and changes no result.
    """

    method: str = "paper"
    family: str = "two-sided"
    shared_drivers: bool = False
    exclude_faults: bool = False
    nodes: tuple[tuple[str, NodeSettings], ...] = ()
    series_pattern: str = "{node} | *"
    series_picks: tuple[tuple[str, tuple[str, ...]], ...] = ()
    flows: tuple[tuple[str, bool], ...] = ()
    method_by: str = field(default=BY_USER, compare=False, repr=False)

    def with_method(self, method: str, by: str = BY_USER) -> "Settings":
        """The same choices under a method. The checks choose only if nobody has yet."""
        if by == BY_CHECKS and self.method_by != PENDING:
            return self
        return replace(self, method=method, method_by=by)

    def at(self, node: str) -> NodeSettings:
        """One node's overrides."""
        return dict(self.nodes).get(node, NodeSettings())

    def with_nodes(self, changes: Mapping[str, NodeSettings]) -> "Settings":
        """Replace some nodes' overrides."""
        nodes = sorted({**dict(self.nodes), **changes}.items())
        return replace(self, nodes=tuple(pair for pair in nodes if pair[1] != NodeSettings()))

    def with_flows(self, changes: Mapping[str, bool]) -> "Settings":
        """The same choices, but for whether some series are flows."""
        return replace(self, flows=tuple(sorted({**dict(self.flows), **changes}.items())))

    @property
    def series(self) -> set[str]:
        """The series that the choices name."""
        named = {name for node, picked in self.series_picks for name in (node, *picked)}
        for node, own in self.nodes:
            named |= {node, *(dict(own.mechanism) if isinstance(own.mechanism, tuple) else ())}
        return named | dict(self.flows).keys()

    def without(self, gone: Collection[str]) -> "Settings":
        """The choices that are left when some series go."""
        nodes = {node: own for node, own in self.nodes if node not in gone}
        for node, own in nodes.items():
            if isinstance(own.mechanism, tuple):
                fixed = tuple(pair for pair in own.mechanism if pair[0] not in gone)
                nodes[node] = replace(own, mechanism=fixed)
        picks = tuple(
            (node, tuple(name for name in series if name not in gone))
            for node, series in self.series_picks
            if node not in gone
        )
        flows = tuple(pair for pair in self.flows if pair[0] not in gone)
        return replace(self, nodes=tuple(nodes.items()), series_picks=picks, flows=flows)

    def renamed(self, names: Mapping[str, str]) -> "Settings":
        """The same choices for series with new names."""
        nodes = {}
        for node, own in self.nodes:
            mechanism = own.mechanism
            if isinstance(mechanism, tuple):
                mechanism = tuple((names.get(parent, parent), value) for parent, value in mechanism)
            nodes[names.get(node, node)] = replace(own, mechanism=mechanism)
        picks = tuple(
            (names.get(node, node), tuple(names.get(name, name) for name in series))
            for node, series in self.series_picks
        )
        flows = {names.get(node, node): flow for node, flow in self.flows}
        bare = replace(self, nodes=(), series_picks=picks, flows=())
        return bare.with_nodes(nodes).with_flows(flows)

    def flows_option(self, graph: nx.DiGraph) -> dict[str, bool]:
        """`flows` as the option of `fit`. The paper's method is never given a water balance."""
        said = {node: flow for node, flow in self.flows if node in graph}
        return said if self.method == "auto" else {n: f for n, f in said.items() if not f}

    def node_options(self, graph: nx.DiGraph) -> dict[str, Any]:
        """The overrides as options of `fit`. A parent new to fixed coefficients gets 1."""
        options: dict[str, Any] = {
            part.name: {node: getattr(own, part.name) for node, own in self.nodes if node in graph}
            for part in fields(NodeSettings)
        }
        for node, mechanism in options["mechanism"].items():
            if isinstance(mechanism, tuple):
                options["mechanism"][node] = {
                    p: dict(mechanism).get(p, 1.0) for p in graph.pred[node]
                }
        return options
