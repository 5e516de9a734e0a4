"""Outlier scores of every node at every time (Janzing et al., Sections 2 and 4)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincc, gammaln, logsumexp

from rca_core.arrays import Array
from rca_core.noise import z_to_nats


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
    """Frames of time × node, NaN where not scored. The z-scores are signed; the rest are nats."""

    conditional_z: pd.DataFrame
    unconditional_z: pd.DataFrame

    def rows(self, at: Any) -> "Scores":
        """The scores of the rows that a slice or a list of times selects."""
        return Scores(self.conditional_z.loc[at], self.unconditional_z.loc[at])

    @cached_property
    def conditional(self) -> pd.DataFrame:
        """How unusual each reading is, given upstream."""
        return self.conditional_z.apply(z_to_nats)

    @cached_property
    def unconditional(self) -> pd.DataFrame:
        """How unusual each reading is for its own series."""
        return self.unconditional_z.apply(z_to_nats)

    @cached_property
    def joint(self) -> pd.Series:
        """How unusual the whole network is; NaN unless every node is scored."""
        total = self.conditional.sum(axis=1, skipna=False)
        joint = joint_score(total.to_numpy(), self.conditional.shape[1])
        return pd.Series(joint, index=total.index, name="joint")
