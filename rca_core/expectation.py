"""Prediction intervals: what upstream leads one to expect at each node, in its own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.departures import Departures, departures
from rca_core.equations.network import Network
from rca_core.equations.noise import Distribution
from rca_core.errors import RcaError, suggest
from rca_core.graph import causal_order


@dataclass(frozen=True, eq=False)
class Expectation:
    """Frames of time × node, in units. NaN where a reading that a node follows from is missing.

    A reading is above `value` just when its conditional z is positive, and outside `lower` to
    `upper` just when its two-sided conditional score is above −log(1 − level).
    """

    value: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame


def expected(
    network: Network,
    frame: pd.DataFrame,
    level: float = 0.95,
    *,
    nodes: Sequence[str] | None = None,
) -> Expectation:
    """Each node's expected reading given upstream, in a band that holds `level` of ordinary ones.

    With `nodes`, only those are worked out, and the frame needs only them and their parents.
    """
    if not isinstance(level, Real) or not 0 < level < 1:
        raise RcaError(f"The level must be above 0 and below 1, such as 0.95, not {level!r}.")
    names = causal_order(network.graph) if nodes is None else list(nodes)
    for name in names:
        if name not in network.graph:
            raise RcaError(f"'{name}' is not in the graph. {suggest(name, network.graph)}")
    equations = {name: network.equations[name] for name in names if name in network.equations}
    needed = dict.fromkeys(name for e in equations.values() for name in (e.node, *e.parents))
    grid = network.grid(frame, list(needed))
    tables = np.full((3, len(names), len(frame)), np.nan)
    for column, name in enumerate(names):
        if name in equations:
            tables[:, column] = _band(departures(network, equations[name], grid), level)[
                :, grid.places
            ]
    return Expectation(*(pd.DataFrame(table.T, frame.index, names, copy=False) for table in tables))


def _band(found: Departures, level: float) -> Array:
    """The expected reading at each place, and the band's lower and upper end, as three rows."""
    equation = found.equation
    reach = _half_width(equation.noise, level)
    noises = equation.noise.mean + np.array([0, -reach, reach])
    return equation.structure.scale.undo(
        equation.expected(found.inputs) + found.residuals_at(noises)
    )


def _half_width(distribution: Distribution, level: float) -> float:
    """The distance from the mean within which `level` of a distribution lies."""
    from scipy.optimize import brentq

    def excess(sds: float) -> float:
        return float(
            distribution.score(np.array([distribution.mean + sds * distribution.sd]))[0]
            + np.log1p(-level)
        )

    if excess(0) >= 0:
        return 0.0
    far = 1.0
    while excess(far) < 0:
        far *= 2
    return float(brentq(excess, 0, far) * distribution.sd)
