"""Counterfactuals by abduction, action and prediction: the target had some nodes been other."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.attribution.attribute import players_of
from rca_core.attribution.holding import Fixed, Interaction, held_values, interaction_of
from rca_core.attribution.players import Players
from rca_core.attribution.unseen import filled
from rca_core.baseline.serial import bridged
from rca_core.equations.equation import Equation, longest_lag
from rca_core.equations.memory import ar_polynomial, steps_to_fade
from rca_core.equations.network import Network
from rca_core.equations.water import is_balanced
from rca_core.errors import RcaError, listed, suggest
from rca_core.graph import lineage
from rca_core.time.frames import rows_at
from rca_core.time.grid import Grid

SETTLED = 1e-7  # of a node's standard deviation: a smaller change shows in no answer
BLOCK = 4000  # places of a non-linear autoregression that are solved together, for speed


def candidates(network: Network, target: str) -> list[str]:
    """What can be set back to normal: the target, its ancestors, and their shared drivers."""
    nodes = lineage(network.graph, target)
    return [*nodes, *(d.name for d in network.drivers if not set(d.loadings).isdisjoint(nodes))]


def what_if(
    network: Network,
    frame: pd.DataFrame,
    target: str,
    normal: Iterable[str] | str,
    at: Any = None,
    *,
    during: Any = None,
    fixed: Fixed | None = None,
) -> pd.Series:
    """The target in the rows `at`, had the nodes or drivers `normal` added no surprise.

    They do so throughout, or only in the rows `during`, and still pass on what reaches them. Every
    other node keeps the noise that it really had, in proportion to the level where its noise
    depends on the level. NaN where a reading on the way to the target is missing.

    The nodes that are `fixed` read what is given for them then, whatever reaches them. That can be
    a long way from usual, so under the automatic method products of causes are allowed for.

    In a water balance every other reach keeps its inflow in units, though the target cannot fall
    below zero. Water passes through a gap, so only the inflows that are set back must be known.
    """
    chosen = _checked(network, target, normal)
    players = players_of(network, target)
    _check_fixed(players, fixed := {} if fixed is None else fixed, chosen)
    nodes, watched, balanced = players.nodes, players.watched, is_balanced(network, target)
    read, rows = players.network.grid(frame, players.needed), rows_at(frame, at)
    shown, lined = read.place_of(rows), read.interpolated()
    reset = np.ones(read.size, bool) if during is None else read.covered(rows_at(frame, during))

    held = {n: np.where(reset, held_values(frame, read, n, fixed[n]), np.nan) for n in fixed}
    reach = longest_lag(watched.values())
    memory = sum(
        (e.structure.reach or 0) + steps_to_fade(e.memory, SETTLED) for e in players.equations
    )
    first = max(reset.argmax(), shown.min() - memory)
    window = slice(max(min(first - reach, shown.min()), 0), shown.max() + 1)
    whole = {
        node: bridged(column, network.equations[node].marginal.mean)
        if reach and not (balanced and node in nodes)
        else column
        for node, column in lined.values.items()
    }
    seen, reset = replace(read, values=whole).part(window), reset[window]
    actual = filled(seen, players.equations) if balanced else seen

    centred = {
        n: e.residuals(actual) - e.centre(e.structure.inputs(actual)) for n, e in watched.items()
    }
    removed = {node: centred[node] for node in nodes if node in chosen}
    for driver in players.drivers:
        values = driver.values(centred)
        for node in (n for n in nodes if n in driver.loadings):
            # A node's own noise leaves out its driver's part.
            if side := (driver.name in chosen) - (node in chosen):
                removed[node] = removed.get(node, 0) + side * driver.loadings[node] * values

    changed: dict[str, Array] = {}
    for node in nodes:
        if node in removed or not changed.keys().isdisjoint(watched[node].parents):
            less = np.where(reset, removed.get(node, 0.0), 0.0)
            water = balanced and node in network.flows
            extra = interaction_of(players.network, node) if fixed and not water else None
            changed[node] = _run_again(watched[node], actual, changed, less, water, extra)
        if node in held:
            otherwise = changed.get(node, actual.values[node])
            changed[node] = np.where(np.isnan(held[node][window]), otherwise, held[node][window])
    result = changed.get(target, actual.values[target])[shown - window.start]
    if balanced:
        result = np.maximum(result, np.minimum(read.values[target][shown], 0))
    for node in (target,) if balanced else (target, *changed):
        result[np.isnan((read if node == target else lined).values[node][shown])] = np.nan
    for node in (*removed, *held) if balanced else ():
        then = shown - players.delays[node]  # when most of the inflow that is set back came in
        hidden = _unmeasured(watched[node], lined, then, reach=node in removed)
        result[hidden & reset[np.maximum(then - window.start, 0)]] = np.nan
    return pd.Series(result, frame.index[rows], name=target)


def _unmeasured(equation: Equation, grid: Grid, places: Array, reach: bool) -> Array:
    """Whether a gap hid a gauge, or its `reach`'s inflow. What precedes the frame is no gap."""
    first, hidden = np.arange(grid.size)[grid.places].min(), np.zeros(len(places), bool)
    routed = (term for term in equation.structure.terms if term.weight and reach)
    for name, lag in [(equation.node, 0), *((term.source, term.lag) for term in routed)]:
        hidden |= (places - lag >= first) & np.isnan(grid.values[name][np.maximum(places - lag, 0)])
    return hidden


def _checked(network: Network, target: str, normal: Iterable[str] | str) -> list[str]:
    names = candidates(network, target)
    if target not in network.equations:
        raise RcaError(
            f"'{target}' has no equation, because it is constant or all but empty in training. "
            "Choose another target."
        )
    if not isinstance(normal, Iterable):
        raise RcaError(f"normal must list the nodes to set back, such as [{names[0]!r}].")
    chosen = [normal] if isinstance(normal, str) else list(normal)
    _check_names(network, target, chosen)
    return chosen


def _check_fixed(players: Players, fixed: object, normal: list[str]) -> None:
    target = players.nodes[-1]
    if not isinstance(fixed, Mapping):
        raise RcaError(f"fixed must map nodes to values, such as {{{players.nodes[0]!r}: 50}}.")
    _check_names(players.network, target, fixed)
    for name in fixed:
        if name in normal:
            raise RcaError(f"'{name}' cannot be both normal and fixed. Leave it out of one.")
        if name not in players.nodes:
            raise RcaError(
                f"Training does not show what a value of '{name}' does to '{target}'. Choose from "
                f"{listed(players.nodes)}."
            )


def _check_names(network: Network, target: str, chosen: Iterable[str]) -> None:
    names = candidates(network, target)
    for name in (name for name in chosen if name not in names):
        known = [*network.graph, *(driver.name for driver in network.drivers)]
        if name not in known:
            raise RcaError(f"'{name}' is not a node of the graph. {suggest(name, known)}")
        raise RcaError(f"'{name}' cannot affect '{target}'. Choose from {listed(names)}.")


def _run_again(
    equation: Equation,
    actual: Grid,
    changed: Mapping[str, Array],
    removed: Array,
    water: bool,
    interaction: Interaction | None,
) -> Array:
    """A node's readings with some of its parents `changed`, and part of its residual `removed`."""
    structure = equation.structure
    before, path = structure.inputs(actual), structure.response(actual)
    mean = equation.centre(before)
    residuals, spread = equation.departures(before, path)
    kept = residuals - mean - removed
    inputs = structure.inputs(replace(actual, values={**actual.values, **changed}))
    if interaction:  # that part of the residual follows the parents
        kept, mean = kept - interaction(before), mean + interaction(inputs)
    path = _path(equation, inputs, mean + kept, path)
    if equation.spread and not water:
        # The level is taken from the first run, so that noise cannot feed on itself.
        scale = equation.spread(before, path - mean - kept) / spread
        path = _path(equation, inputs, mean + kept * scale, path)
    return structure.scale.undo(path)


def _path(equation: Equation, inputs: Array, residuals: Array, guess: Array) -> Array:
    """The values that an equation gives with these residuals, as it looks back on its own path.

    A step at a time would be slow. Instead many places move together until none does, and a filter
    passes each move on as the nearest straight line would: at once, if the mechanism is one.
    """
    from scipy.signal import lfilter

    terms = equation.structure.terms
    own = {column: term.lag for column, term in enumerate(terms) if term.source == equation.node}
    path, start = guess.copy(), equation.structure.reach or 0
    at_once = equation.linear or not own
    # A forest is flat between its steps, so no line is near it.
    polynomial = [1.0] if equation.choices.mechanism == "forest" else ar_polynomial(equation.memory)
    while start < len(path):
        places = np.arange(start, len(path) if at_once else min(start + BLOCK, len(path)))
        rows = inputs[places]
        for column, lag in own.items():
            rows[:, column] = path[places - lag]
        move = equation.expected(rows) + residuals[places] - path[places]
        if at_once:
            path[places] += lfilter([1.0], polynomial, move) if own else move
            break
        furthest = np.ptp(guess) + np.abs(move[0])
        path[places] += np.clip(lfilter([1.0], polynomial, move), -furthest, furthest)
        # Those before the first that moved are final, and so is the very first.
        moved = np.abs(move) > SETTLED * equation.overall.sd
        start += max(int(moved.argmax()), 1) if moved.any() else len(places)
    return path
