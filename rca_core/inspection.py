"""Closer looks at a fitted model, at one node or one time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations import fit_equation
from rca_core.frames import rows_at
from rca_core.grid import Grid
from rca_core.mechanisms import MECHANISMS
from rca_core.model import Model
from rca_core.scales import Scale
from rca_core.sensors import SensorTest, Verdict
from rca_core.structure import Structure, Term
from rca_core.threads import on_one_thread


def _located(model: Model, frame: pd.DataFrame, nodes: list[str], at: Any) -> tuple[Grid, int]:
    grid = model.grid(frame, nodes)
    return grid, int(grid.place_of(rows_at(frame, at))[0])


def _inputs(structure: Structure, grid: Grid, place: int) -> Array:
    return structure.inputs(grid.part(slice(max(place - (structure.reach or 0), 0), place + 1)))[
        -1:
    ]


def examine(model: Model, frame: pd.DataFrame, node: str, at: Any) -> Verdict:
    """The test for a wrong reading."""
    test = SensorTest(model.equations)
    return test.verdict(node, *_located(model, frame, test.needed(node), at))


def ages(model: Model, frame: pd.DataFrame, target: str, at: Any) -> pd.Series:
    """For each player, how many steps before `at` it did most toward its effect."""
    players = model.players(target)
    return pd.Series(players.ages(*_located(model, frame, players.needed, at)), players.names)


def expected(model: Model, frame: pd.DataFrame, node: str, at: Any) -> float:
    """What a node's inputs lead one to expect, in its units."""
    equation = model.equations[node]
    inputs = _inputs(equation.structure, *_located(model, frame, [node, *equation.parents], at))
    return float(equation.structure.scale.undo(equation.expected(inputs))[0])


def outside_training(model: Model, frame: pd.DataFrame, target: str, at: Any) -> list[str]:
    """The target's nodes whose inputs lie outside the range that they were fitted on."""
    players = model.players(target)
    grid, place = _located(model, frame, players.needed, at)
    outside = []
    for equation in map(model.equations.__getitem__, players.nodes):
        terms = len(equation.structure.terms)
        inputs, (low, high) = (
            _inputs(equation.structure, grid, place)[0, :terms],
            equation.seen[:, :terms],
        )
        if ((inputs < low) | (inputs > high)).any():
            outside.append(equation.node)
    return outside


@on_one_thread
def held_out_errors(model: Model, node: str) -> pd.Series:
    """By mechanism, the RMS error on the last quarter of training after fitting on the rest."""
    equation = model.equations[node]
    grid = model.grid(model.training, [node, *equation.parents])
    scored = np.flatnonzero(~np.isnan(equation.residuals(grid)))
    early = np.arange(grid.size) < scored[3 * len(scored) // 4]
    lags = {p: model.graph.edges.get((p, node), {}).get("lag", 0) for p in equation.parents}
    balance = Structure(node, Scale(), tuple(Term(*pair) for pair in lags.items()))
    kinds: dict[str, Any] = {kind: kind for kind in MECHANISMS}
    if isinstance(equation.choices.mechanism, Mapping):
        kinds["fixed"] = equation.choices.mechanism
    errors = {}
    for name, kind in kinds.items():
        choices = replace(equation.choices, mechanism=kind)
        form = balance if choices.is_fixed else equation.structure
        forecast = form.scale.undo(
            fit_equation(form, grid, choices, early).expected(form.inputs(grid))
        )
        errors[name] = np.sqrt(np.nanmean((grid.values[node] - forecast)[~early] ** 2))
    return pd.Series(errors)
