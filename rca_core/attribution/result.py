"""What an attribution returns."""

from dataclasses import dataclass

import pandas as pd

TAILS = ("two-sided", "upper", "lower", "observed", "rarity")


@dataclass(frozen=True, eq=False)
class Attribution:
    """Frames of time × player. A time step that lacks a reading it needs is all NaN.

    `shapley` (nats) sums to `total`, the target's outlier score under the model. `effect` (the
    target's units) sums to its deviation from normal. `stderr` is zero where `exact`.
    """

    target: str
    tail: str
    shapley: pd.DataFrame
    stderr: pd.DataFrame
    effect: pd.DataFrame
    total: pd.Series
    exact: bool
