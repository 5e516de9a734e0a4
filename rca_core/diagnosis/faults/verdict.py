"""Fault, real, or can't tell."""

from typing import Any, NamedTuple

import pandas as pd

from rca_core.diagnosis.faults.find import find_faults
from rca_core.equations.network import Network


class Verdict(NamedTuple):
    """`kind` is "fault", "real" or "unclear"; `reason` says why, and `witnesses` who showed it."""

    kind: str
    reason: str
    witnesses: tuple[str, ...] = ()
    fault: pd.Series | None = None


def judge(
    network: Network,
    frame: pd.DataFrame,
    node: str,
    start: Any,
    end: Any,
    faults: pd.DataFrame | None = None,
) -> Verdict:
    """Whether what a node read from `start` to `end` really happened."""
    faults = find_faults(network, frame) if faults is None else faults
    own = faults[(faults["node"] == node) & (faults["start"] <= end) & (faults["end"] >= start)]
    if len(own):
        return Verdict("fault", "fault", own.iloc[0]["witnesses"], own.iloc[0])
    below = tuple(network.graph.successors(node))
    z = network.residuals(frame).pipe(lambda r: r / r.std()).loc[start:end].abs().max()
    followed = tuple(child for child in below if z.get(child, 9) < z.get(node, 0) / 2)
    if followed:
        return Verdict("real", "followed", followed)
    return Verdict("unclear", "weak" if below else "nothing below")
