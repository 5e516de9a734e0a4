"""Outlier scores of every node at every time (Janzing et al., Sections 2 and 4)."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincc, gammaln, logsumexp

from rca_core.arrays import Array
from rca_core.equations.departures import departures
from rca_core.equations.equation import Equation
from rca_core.equations.network import Network
from rca_core.equations.noise import FAMILIES, z_to_nats
from rca_core.errors import check_choice
from rca_core.lazy import cached_property
from rca_core.time.frames import frame_of


def joint_score(total: Array, count: Array | int) -> Array:
    """Theorems 1 and 2: s − log Σ_{i<n} sⁱ/i!, for the sum s of n independent scores."""
    s, n = np.broadcast_arrays(np.atleast_1d(np.asarray(total, dtype=float)), count)
    tail = gammaincc(n, s)  # e^−s Σ_{i<n} sⁱ/i!
    with np.errstate(divide="ignore"):
        joint = -np.log(tail)
    far = tail < 1e-280
    if far.any():
        i = np.arange(n[far].max())
        terms = np.where(i < n[far, None], i * np.log(s[far, None]) - gammaln(i + 1), -np.inf)
        joint[far] = s[far] - logsumexp(terms, axis=1)
    return np.maximum(joint, 0.0)


@dataclass(frozen=True, eq=False)
class Scores:
    """Frames of time × node, NaN where not scored. The z-scores are signed; the rest are nats.

    With noise estimated from the data, z is that of a normal distribution with the same two-sided
    score, so a threshold on it implies the same false-alarm rate.
    """

    conditional_z: pd.DataFrame
    unconditional_z: pd.DataFrame
    _nats: tuple[pd.DataFrame, ...] = field(default=(), repr=False)
    """Both scores, where they are not the two-sided ones that follow from z."""
    _whole: bool = field(default=True, repr=False)
    """Whether the joint score needs every node."""

    def rows(self, at: Any) -> "Scores":
        """The scores of the rows that a slice or a list of times selects."""
        nats = tuple(frame.loc[at] for frame in self._nats)
        return Scores(self.conditional_z.loc[at], self.unconditional_z.loc[at], nats, self._whole)

    @cached_property
    def conditional(self) -> pd.DataFrame:
        """How unusual each reading is, given upstream."""
        return self._nats[0] if self._nats else _in_nats(self.conditional_z)

    @cached_property
    def unconditional(self) -> pd.DataFrame:
        """How unusual each reading is for its own series."""
        return self._nats[1] if self._nats else _in_nats(self.unconditional_z)

    @cached_property
    def joint(self) -> pd.Series:
        """How unusual the whole network is. The paper's method needs every node to be scored."""
        total, count = np.zeros(len(self.conditional_z)), np.zeros(len(self.conditional_z), int)
        at_hand = bool(self._nats) or "conditional" in vars(self)
        for node, z in self.conditional_z.items():  # a column at a time, to spare memory
            nats = self.conditional[node].to_numpy() if at_hand else z_to_nats(z.to_numpy())
            total += np.fmax(nats, 0)
            count += ~np.isnan(nats)
        enough = count >= (self.conditional_z.shape[1] if self._whole else 1)
        joint = np.where(enough, joint_score(total, np.maximum(count, 1)), np.nan)
        return pd.Series(joint, index=self.conditional_z.index, name="joint")


def _in_nats(z: pd.DataFrame) -> pd.DataFrame:
    return frame_of(lambda node: z_to_nats(z[node].to_numpy()), z.columns, z.index)


def score(network: Network, frame: pd.DataFrame, tail: str = "two-sided") -> Scores:
    """Every reading's scores, on its own and given its parents."""
    check_choice("tail", tail, FAMILIES)
    grid = network.grid(frame)

    def noises(equation: Equation) -> Array:
        return departures(network, equation, grid).noises()

    given = network.table(frame, grid, lambda e: e.noise.z(noises(e)))
    alone = network.table(frame, grid, lambda e: e.marginal.z(grid.values[e.node]))
    scores = Scores(given, alone, _whole=network.method == "paper")
    if tail == "two-sided":
        return scores
    given = network.table(frame, grid, lambda e: e.noise.score(noises(e), tail))
    alone = network.table(frame, grid, lambda e: e.marginal.score(grid.values[e.node], tail))
    return replace(scores, _nats=(given, alone))
