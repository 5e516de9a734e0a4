"""Choosing the form of every node's equation, and whether a network is modelled in logarithms."""

from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from rca_core.arrays import Progress
from rca_core.equations.choices import Choices
from rca_core.equations.estimation import fit_equation
from rca_core.equations.log_scale import Scale
from rca_core.equations.terms import Structure
from rca_core.errors import RcaError, listed
from rca_core.fitting.term_search import Selection, select
from rca_core.time.grid import Grid

Parents = Mapping[str, Mapping[str, tuple[int, ...] | None]]
"""Each node's parents with their lags; None where the lags are to be found."""
LOGS_WORTHWHILE = 0.1
"""The least gain in log-likelihood a row, over level-dependent noise, that earns log scales.

The bar is high because flows add up in units. In logarithms, a surge in a small tributary is
more than the confluence expects, and the confluence gets the blame.
"""
MOST_VOTERS, MOST_ROWS = 12, 50_000


def select_all(
    parents: Parents, grid: Grid, choices: Mapping[str, Choices], progress: Progress | None
) -> dict[str, Selection]:
    """Every node's form. Where logs are open, a connected network takes them as a whole or not."""
    logs = {node: Scale() for node in parents}
    if any(choices[node].log is not False for node in parents):
        logs = {node: Scale.logarithmic(grid.values[node]) for node in parents}
    if refused := [node for node in parents if choices[node].log and not logs[node].is_log]:
        raise RcaError(
            f"A log scale needs positive readings, which {listed(refused)} lacks. Switch it off "
            "there."
        )

    def form(node: str, log: bool) -> Selection:
        log = log and logs[node].is_log
        scales = {name: logs[name] if log else Scale() for name in (node, *parents[node])}
        return select(node, parents[node], scales, grid, choices[node])

    def gain_from_logs(node: str) -> float:
        plain, logged = (
            _likelihood(form(node, log).structure, grid, choices[node]) for log in (False, True)
        )
        return float(np.clip(np.nan_to_num(logged - plain), -1, 1))

    in_logs = {node for node in parents if choices[node].log}
    for network in nx.connected_components(nx.Graph({n: list(its) for n, its in parents.items()})):
        undecided = [
            n for n in parents if n in network and choices[n].log is None and logs[n].is_log
        ]
        # A root's own skew says nothing of how the network adds up, so roots do not vote.
        voters = [node for node in undecided if parents[node] or len(network) == 1]
        voters = voters[:: -(-len(voters) // MOST_VOTERS) or 1]
        if voters and np.mean([gain_from_logs(node) for node in voters]) > LOGS_WORTHWHILE:
            in_logs |= set(undecided)
    forms = {}
    for node in parents:
        forms[node] = form(node, node in in_logs)
        if progress:
            progress(len(forms) / len(parents))
    return forms


def _likelihood(structure: Structure, grid: Grid, choices: Choices) -> float:
    """A straight line's log-likelihood a row, under Laplace noise, in the node's own units."""
    grid = grid.part(slice(-MOST_ROWS, None))
    try:
        equation = fit_equation(
            structure, grid, replace(choices, mechanism="ols", noise="gaussian")
        )
    except RcaError:
        return np.nan
    response = structure.response(grid)
    left, spread = equation.departures(structure.inputs(grid), response)
    size = max(float(np.nanmean(np.abs(left / spread))), 1e-300)
    stretch = np.nanmean(response) if structure.scale.is_log else 0.0
    return float(-np.log(size) - np.nanmean(np.log(spread)) - stretch)
