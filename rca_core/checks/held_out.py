"""Hold-out validation of each kind of mechanism at a node."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rca_core.baseline.scale import Scale
from rca_core.equations.estimation import fit_equation
from rca_core.equations.mechanisms import MECHANISMS
from rca_core.equations.network import Network
from rca_core.equations.terms import Structure, Term
from rca_core.threads import on_one_thread


@on_one_thread
def held_out_errors(model: Network, node: str) -> pd.Series:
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
