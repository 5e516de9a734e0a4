"""What the neighbours imply in place of a faulty reading."""

from typing import Any

import pandas as pd

from rca_core.diagnosis.faults.find import find_faults
from rca_core.equations.network import Network


def implied(
    network: Network,
    frame: pd.DataFrame,
    node: str,
    start: Any,
    end: Any,
    faults: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The value, lower and upper for a node's rows from `start` to `end`, without its readings."""
    inside = (frame.index >= start) & (frame.index <= end)
    value = frame[node].mask(inside).interpolate(limit_area="inside")[inside]
    margin = 2 * network.training[node].diff().std()
    return pd.DataFrame({"value": value, "lower": value - margin, "upper": value + margin})


def correct(
    network: Network, frame: pd.DataFrame, faults: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A copy, with the faults' readings replaced by what the neighbours imply."""
    faults = find_faults(network, frame) if faults is None else faults
    cleaned = frame.astype(dict.fromkeys(faults["node"], float))
    for node, start, end in faults[["node", "start", "end"]].itertuples(index=False):
        value = implied(network, frame, node, start, end)["value"]
        cleaned.loc[value.index, node] = value
    return cleaned
