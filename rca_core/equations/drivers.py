"""Shared drivers: a one-factor model of an unmeasured cause behind several nodes' noises."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import RcaError, listed, suggest

DEFAULT_NAME = "shared driver"
CORRELATED = 0.4
"""Nodes whose noises correlate at least this much on average are taken to share a driver."""
SCATTER, UNEVEN = 2.5, 0.5
"""A member may differ from the rest by this many of its usual differences, and this share of the
driver itself, since a storm never falls evenly. At twice that, its shock is wholly its own."""


@dataclass(frozen=True)
class Driver:
    """The first principal component of its members' standardised residuals.

    A member's residual is its loading times the driver, plus a noise of its own. `scatter` says how
    far the driver that each member alone implies usually is from the one that the others imply.
    """

    name: str
    loadings: Mapping[str, float]
    weights: Mapping[str, float]
    scatter: Mapping[str, float]

    def component(self, residuals: Mapping[str, Array]) -> Array:
        """The principal component at each time, from whichever members have a residual."""
        parts = np.array([weight * residuals[node] for node, weight in self.weights.items()])
        shares = np.array([self.weights[node] * self.loadings[node] for node in self.weights])
        covered = shares @ ~np.isnan(parts)
        return np.nansum(parts, axis=0) / np.where(covered > 0, covered, np.nan)

    def values(self, residuals: Mapping[str, Array]) -> Array:
        """The driver at each time: the component, without the shocks that most members lack."""
        members = [node for node, loading in self.loadings.items() if loading]
        implied = np.array([residuals[node] / self.loadings[node] for node in members])
        common = _median_toward_zero(implied)
        shrunk = dict(residuals)
        for node, own in zip(members, implied, strict=True):
            room = SCATTER * self.scatter[node] + UNEVEN * np.abs(common) + 1e-300
            weight = np.clip(2 - np.abs(own - common) / room, 0, 1)
            shrunk[node] = self.loadings[node] * (common + weight * (own - common))
        return self.component(shrunk)


def _median_toward_zero(values: Array) -> Array:
    """The median of each column's known values; of two middle ones, that nearer to zero.

    One value alone cannot show that anything was shared.
    """
    ordered, count = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    low, high = np.take_along_axis(ordered, np.array([(count - 1) // 2, count // 2]), axis=0)
    return np.where(count > 1, np.clip(0, low, high), 0.0)


def fit_driver(name: str, residuals: pd.DataFrame) -> Driver:
    """The driver of these members' residuals in training."""
    sizes, directions = np.linalg.eigh(residuals.corr().fillna(0))
    direction = directions[:, -1] * (1 if directions[:, -1].sum() >= 0 else -1)
    sd, count = residuals.std(), len(direction)
    unique = np.sqrt(np.maximum(1 - sizes[-1] * direction**2, 0))  # as a share of each sd
    scatter = unique / np.maximum(np.abs(direction), 1e-9) * count / (count - 1)
    return Driver(
        name,
        (sd * direction).to_dict(),
        (direction / sd).to_dict(),
        dict(zip(residuals, scatter, strict=True)),
    )


def correlated_groups(residuals: pd.DataFrame) -> list[list[str]]:
    """Groups of nodes with correlated residuals, largest first, by average-linkage clustering."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if residuals.shape[1] < 2:
        return []
    rows = residuals.iloc[:: max(1, len(residuals) // 20_000)]
    correlation = rows.corr(min_periods=30).fillna(0).to_numpy()
    tree = linkage(np.clip(1 - correlation[np.triu_indices(len(correlation), 1)], 0, 2), "average")
    labels = fcluster(tree, 1 - CORRELATED, "distance")
    groups = [list(residuals.columns[labels == label]) for label in dict.fromkeys(labels)]
    return sorted((group for group in groups if len(group) > 1), key=len, reverse=True)


def named_groups(groups: Sequence[Collection[str]]) -> dict[str, Collection[str]]:
    """Detected groups under their default names."""
    return {DEFAULT_NAME + f" {k}" * (k > 1): group for k, group in enumerate(groups, 1)}


def check_groups(groups: object, graph: nx.DiGraph) -> None:
    """Refuse drivers that name unknown nodes, overlap, or have too few members."""
    if not isinstance(groups, Mapping):
        raise RcaError(
            "shared_drivers must be True, or map each driver's name to the nodes it drives."
        )
    taken: set[str] = set()
    for name, members in groups.items():
        for node in members:
            if node not in graph:
                raise RcaError(
                    f"The driver '{name}' names '{node}', which is not a node. "
                    f"{suggest(node, graph)}"
                )
        if name in graph or len(set(members)) < 2:
            raise RcaError(
                f"The driver '{name}' needs a name that no node has, and at least two nodes."
            )
        if twice := taken & set(members):
            raise RcaError(
                f"{listed(sorted(twice))} can have only one shared driver. Merge the drivers."
            )
        taken |= set(members)
