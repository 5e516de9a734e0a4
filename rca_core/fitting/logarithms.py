"""Whether a network is modelled in logarithms. A connected one takes them as a whole or not."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from rca_core.baseline.baseline import Baseline
from rca_core.baseline.scale import Scale
from rca_core.equations.choices import Choices
from rca_core.equations.estimation import training_rows, try_mechanism
from rca_core.equations.terms import Structure
from rca_core.errors import RcaError, listed
from rca_core.time.grid import Grid

LOGS_WORTHWHILE = 0.1
"""The least gain in log-likelihood a row, over level-dependent noise, that earns log scales.

The bar is high because flows add up in units. In logarithms, a surge in a small tributary is
more than the confluence expects, and the confluence gets the blame.
"""
MOST_VOTERS, MOST_ROWS = 12, 50_000


def log_scales(grid: Grid, choices: Mapping[str, Choices], baseline: Baseline) -> dict[str, Scale]:
    """The scale that each node would have in logarithms. Refuses one that is asked for in vain.

    Unless logarithms are asked for, they are considered only where there is a true zero.
    """
    asked = any(own.log for own in choices.values())
    open_to = any(own.log is None for own in choices.values())
    logs = {
        node: Scale.logarithmic(grid.values[node])
        if asked or (open_to and baseline.has_true_zero(node))
        else Scale()
        for node in choices
    }
    if refused := [node for node in choices if choices[node].log and not logs[node].is_log]:
        raise RcaError(
            f"A log scale needs positive readings, which {listed(refused)} lacks. Switch it off "
            "there."
        )
    return logs


def vote(
    parents: Mapping[str, Collection[str]],
    undecided: Collection[str],
    likelihoods: Callable[[list[tuple[str, bool]]], Mapping[tuple[str, bool], float]],
) -> set[str]:
    """The `undecided` nodes that take logs. `likelihoods` tries nodes without and with them."""
    ballots = []
    for network in nx.connected_components(nx.Graph({n: list(its) for n, its in parents.items()})):
        members = [node for node in undecided if node in network]
        # A root's own skew says nothing of how the network adds up, so roots do not vote.
        voters = [node for node in members if parents[node] or len(network) == 1]
        if voters:
            ballots.append((members, voters[:: -(-len(voters) // MOST_VOTERS)]))
    found = likelihoods([(n, log) for _, its in ballots for n in its for log in (False, True)])
    in_logs = set()
    for members, voters in ballots:
        gains = [found[node, True] - found[node, False] for node in voters]
        if np.clip(np.nan_to_num(gains), -1, 1).mean() > LOGS_WORTHWHILE:
            in_logs.update(members)
    return in_logs


def likelihood(structure: Structure, grid: Grid, choices: Choices) -> float:
    """A straight line's log-likelihood a row, under Laplace noise, in the node's own units."""
    latest = grid.keep("latest", lambda: grid.part(slice(-MOST_ROWS, None)))
    inputs, y = training_rows(structure, latest if grid.size > MOST_ROWS else grid)
    try:
        trial = try_mechanism(structure, inputs, y, replace(choices, mechanism="ols"))
    except RcaError:
        return np.nan
    size = 1e-300 if trial.perfect else np.mean(np.abs(trial.residuals / trial.sizes))
    stretch = y.mean() if structure.scale.is_log else 0.0
    return float(-np.log(size) - np.mean(np.log(trial.sizes)) - stretch)
