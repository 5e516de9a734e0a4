"""What an attribution returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import listed
from rca_core.lazy import cached_property

TAILS = ("two-sided", "upper", "lower", "observed", "rarity")
OFF, STILL = "not recording", "never moved in training"


class Ambiguity(NamedTuple):
    """In these `rows`, the column `bar` stands for `node`, which was unseen for this `reason`."""

    rows: Array
    bar: str
    node: str
    reason: str


@dataclass(frozen=True, eq=False)
class Attribution:
    """Frames of time × player. A time step that cannot be attributed is all NaN.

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
    _ambiguities: Sequence[Ambiguity] = field(default=(), repr=False)

    @cached_property
    def unclear(self) -> pd.DataFrame:
        """What could not be told apart: `time`, `bar`, and a row for each `node` in that column.

        What a child shows while a series upstream is unseen is counted in the unseen one's column.
        `reason` is "not recording", "never moved in training", or empty for the child.
        """
        return ambiguity_table(self._ambiguities, self.shapley.index)


def ambiguity_table(ambiguities: Sequence[Ambiguity], times: pd.Index) -> pd.DataFrame:
    """A row for each time, bar and node. Each bar's own node comes first."""
    rows = np.concatenate([np.zeros(0, int), *(each.rows for each in ambiguities)])
    table = pd.DataFrame([each[1:] for each in ambiguities], columns=list(Ambiguity._fields[1:]))
    table = table.take(np.repeat(np.arange(len(ambiguities)), [len(d.rows) for d in ambiguities]))
    table = table.assign(time=rows, other=table["bar"] != table["node"], seen=table["reason"] == "")
    table = table.sort_values(["time", "other", "seen"], kind="stable")
    table = table.drop_duplicates(["time", "bar", "node"], ignore_index=True)
    return table.assign(time=times[table["time"].to_numpy()])[["time", "bar", "node", "reason"]]


def pooled_name(members: pd.DataFrame) -> str:
    """One bar's rows of `unclear` in words: "a or b: a was not recording"."""
    return f"{either(members['node'])}: {why_unclear(members)}"


def either(nodes: Sequence[str]) -> str:
    """Alternatives in words: "a, b or c"."""
    names = [str(node) for node in nodes]
    if len(names) > 4:
        names[3:] = [f"one of {len(names) - 3} more"]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def why_unclear(members: pd.DataFrame) -> str:
    """The reasons in some rows of `unclear`: "a and b were not recording"."""
    off, still = (members["node"][members["reason"] == why].unique() for why in (OFF, STILL))
    clauses = [f"{listed(off, 4)} {'was' if len(off) == 1 else 'were'} {OFF}"] * bool(len(off))
    return ", and ".join(clauses + [f"{listed(still, 4)} {STILL}"] * bool(len(still)))
