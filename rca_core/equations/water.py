"""The water balance as equations: a gauge is the routed sum of those above, plus its own inflow.

A regression's coefficient is no share of water: where rain is shared, a small gauge stands in for
every ungauged stream. So the equations that predict best give the scores, and these say where
water came from. Here a node's noise is its reach's inflow above the usual, which may be negative.
"""

from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from rca_core.baseline.routing import lags_around, routing_weights
from rca_core.baseline.scale import Scale
from rca_core.baseline.seasons import covered_cycles
from rca_core.equations.drivers import fit_driver
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.estimation import fit_equation
from rca_core.equations.network import Network
from rca_core.equations.terms import Structure, Term
from rca_core.threads import for_each
from rca_core.time.grid import Grid, on_grid

Edge = tuple[str, str]


def is_balanced(network: Network, node: str) -> bool:
    """Whether a node is a flow with a flow just above it."""
    return node in network.flows and bool(_gauges_above(network, node))


def answering(network: Network, target: str, *, drivers: bool = True) -> Network:
    """The network that explains a target: the water balance, or else the fit as it is.

    Without `drivers`, the balance leaves all water with the reaches that it entered by.
    """
    if not is_balanced(network, target):
        return network
    plain = network.keep("balance", None, lambda: _balance(network))
    if not (drivers and network.drivers):
        return plain
    return network.keep("driven balance", None, lambda: _driven(plain, network))


def _gauges_above(network: Network, node: str) -> list[str]:
    return [parent for parent in network.equations[node].parents if parent in network.flows]


def _balance(network: Network) -> Network:
    """The network with a balance in place of each flow's equation."""
    flows = [node for node in network.equations if node in network.flows]
    lags = {(p, n): _lags(network, p, n) for n in flows for p in _gauges_above(network, n)}
    reach = max(longest_lag(network.equations.values()), *map(max, lags.values()))
    grid = on_grid(network.training, list(network.equations), network.step, reach)
    factors = _factors(network, list(lags))
    yearly = any("year" in network.equations[node].structure.seasons for node in flows)

    def balance(node: str) -> Equation:
        above = {parent: lags[parent, node] for parent in _gauges_above(network, node)}
        weights = routing_weights(grid.values[node], grid.values, above) if above else {}
        routed = [
            Term(parent, lag, weight=weight * factors[parent, node])
            for parent, its in weights.items()
            for lag, weight in its.items()
        ]
        return _equation(network, node, routed, grid, yearly)

    equations = {**network.equations, **for_each(balance, flows, grid.size)}
    return replace(network, equations=equations, drivers=(), flows=frozenset())


def _lags(network: Network, parent: str, node: str) -> tuple[int, ...]:
    """The lags at which an edge's water may arrive. Those that were stated are the only ones."""
    if stated := network.baseline.stated.get((parent, node)):
        return stated
    return lags_around(network.baseline.lags[parent, node]) if network.method == "auto" else (0,)


def _factors(network: Network, edges: list[Edge]) -> dict[Edge, float]:
    """What each edge passes on of a unit of flow: 1, but for a change of units or a fork.

    Water that has another way to a gauge is not counted twice. Where a river forks, the arms share
    it by their mean flows. Coefficients that the user fixed are kept.
    """
    sizes, river = network.baseline.flow_units, nx.transitive_reduction(nx.DiGraph(edges))
    factors = dict.fromkeys(edges, 0.0)
    for parent, below in river.succ.items():
        ratios = {n: sizes[parent] / sizes[n] if {parent, n} <= sizes.keys() else 1 for n in below}
        means = {n: abs(network.equations[n].marginal.mean) / ratios[n] for n in below}
        for node in below:
            factors[parent, node] = ratios[node] * means[node] / sum(means.values())
    for parent, node in edges:
        if isinstance(fixed := network.equations[node].choices.mechanism, Mapping):
            factors[parent, node] = fixed.get(parent, factors[parent, node])
    return factors


def _equation(
    network: Network, node: str, routed: list[Term], grid: Grid, yearly: bool
) -> Equation:
    """One gauge's balance. Its other parents, such as rain, explain its inflow by regression."""
    fitted = network.equations[node]
    others = [
        replace(term, scale=network.equations[term.source].structure.scale)
        if term.source != node
        else replace(term, scale=Scale())
        for term in fitted.structure.terms
        if term.source not in network.flows or (term.source == node and fitted.parents)
        if term.source != node or not routed
    ]
    seasons = fitted.structure.seasons
    if yearly and fitted.choices.seasons is None and grid.days is not None:
        covered = covered_cycles(grid.days[~np.isnan(grid.values[node])])
        seasons = tuple(cycle for cycle in covered if cycle == "year" or cycle in seasons)
    structure = Structure(node, Scale(), (*routed, *others), seasons)
    asked = None if network.method == "auto" else fitted.choices.level_noise
    return fit_equation(
        structure, grid, replace(fitted.choices, mechanism="ols", level_noise=asked)
    )


def _driven(balance: Network, network: Network) -> Network:
    """The balance with the network's shared drivers, fitted again to the inflows."""
    inflows = balance.residuals(balance.training)
    members = {
        driver.name: [node for node in driver.loadings if not balance.equations[node].perfect]
        for driver in network.drivers
    }
    drivers = (fit_driver(name, inflows[its]) for name, its in members.items() if len(its) > 1)
    return replace(balance, drivers=tuple(drivers))
