"""The water balance as equations: a gauge is the routed sum of those above, plus its own inflow.

A regression's coefficient is no share of water: where rain is shared, a small gauge stands in for
every ungauged stream. So the equations that predict best give the scores, and these say where
water came from. Here a node's noise is its reach's inflow above the usual, which may be negative.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from rca_core.arrays import thinned
from rca_core.baseline.lags import Edge
from rca_core.baseline.routing import lags_around, routing_weights
from rca_core.baseline.scale import Scale
from rca_core.baseline.seasons import covered_cycles
from rca_core.equations.drivers import fit_driver
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.estimation import fit_equation
from rca_core.equations.network import Network
from rca_core.equations.terms import Structure, Term
from rca_core.equations.usual_flow import with_usual_flows
from rca_core.graph import causal_order
from rca_core.threads import for_each
from rca_core.time.grid import Grid, on_grid

MOST_ROWS = 10_000
"""Of a longer training period, evenly spread. Flow is persistent, so more would add little."""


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
    flows = [n for n in causal_order(network.graph) if n in network.flows]
    lags = {(p, n): _lags(network, p, n) for n in flows for p in _gauges_above(network, n)}
    reach = max(longest_lag(network.equations.values()), *map(max, lags.values()))
    grid = on_grid(network.training, list(network.equations), network.step, reach)
    factors = _factors(network, list(lags))
    cycles = _shared_cycles([network.equations[node] for node in flows])

    def balance(node: str) -> Equation:
        above = {parent: lags[parent, node] for parent in _gauges_above(network, node)}
        weights = routing_weights(grid.values[node], grid.values, above) if above else {}
        routed = [
            Term(parent, lag, weight=weight * factors[parent, node])
            for parent, its in weights.items()
            for lag, weight in its.items()
        ]
        return _equation(network, node, routed, grid, cycles)

    step = network.step / np.timedelta64(1, "D") if isinstance(network.step, np.timedelta64) else 0
    balances = with_usual_flows(for_each(balance, flows, grid.size), grid, step)
    equations = {**network.equations, **balances}
    return replace(network, equations=equations, drivers=(), flows=frozenset())


def _shared_cycles(equations: list[Equation]) -> list[str]:
    """The cycles that the usual flows follow: one set, or a reach would undo its parent's.

    Memory can stand in for the year in an equation, so one that shows it is enough.
    """
    counts = Counter(cycle for equation in equations for cycle in equation.structure.seasons)
    return [c for c in counts if c == "year" or 2 * counts[c] > len(equations)]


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
    network: Network, node: str, routed: list[Term], grid: Grid, cycles: list[str]
) -> Equation:
    """One gauge's balance. Its other parents, such as rain, explain its inflow by regression."""
    fitted = network.equations[node]
    terms = fitted.structure.terms
    others = [
        replace(term, scale=network.equations[term.source].structure.scale)
        for term in terms
        if term.source not in network.flows
    ]
    if others and not routed:  # a headwater's memory is how its catchment stores the rain
        others += [Term(node, term.lag) for term in terms if term.source == node]
    seasons = fitted.structure.seasons
    if fitted.choices.seasons is None and grid.days is not None:
        covered = covered_cycles(grid.days[~np.isnan(grid.values[node])])
        seasons = tuple(cycle for cycle in covered if cycle in cycles)
    structure = Structure(node, Scale(), (*routed, *others), seasons)
    asked = None if network.method == "auto" else fitted.choices.level_noise
    choices = replace(fitted.choices, mechanism="ols", level_noise=asked)
    usable = np.zeros(grid.size, bool)
    usable[thinned(np.flatnonzero(~np.isnan(grid.values[node])), MOST_ROWS)] = True
    return replace(fit_equation(structure, grid, choices, usable), marginal=fitted.marginal)


def _driven(balance: Network, network: Network) -> Network:
    """The balance with the network's shared drivers, fitted again to the inflows."""
    inflows = balance.residuals(balance.training)
    members = {
        driver.name: [node for node in driver.loadings if not balance.equations[node].perfect]
        for driver in network.drivers
    }
    drivers = (fit_driver(name, inflows[its]) for name, its in members.items() if len(its) > 1)
    return replace(balance, drivers=tuple(drivers))
