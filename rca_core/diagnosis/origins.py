"""A second opinion on where an event began, for events whose scores have holes.

The largest conditional score is a poor guide where gaps leave nodes unscored, or fitted without
their parents. The ranking of causes copes with those.
"""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.diagnosis.incidents import SLIGHT, rank_causes
from rca_core.equations.network import Network
from rca_core.graph import lineage
from rca_core.scores import Scores

STRONGEST = 6
MOST_VALUES = 1_000_000
"""With more training values than this, the rankings would hold up the page."""


def reconsider(
    events: pd.DataFrame, model: Network, frame: pd.DataFrame, scores: Scores
) -> pd.DataFrame:
    """The events, with the ranked origin for the strongest of those that cannot be traced."""
    if model.training.size > MOST_VALUES:
        return events
    events = events.copy()
    for event in list(events.head(STRONGEST).itertuples()):
        upstream = lineage(model.graph, event.target)
        if scores.conditional_z.loc[event.felt, upstream].notna().all():
            continue
        span = slice(event.start, event.end)
        evidence = rank_causes(model, frame, event.target, span)
        origin = evidence.index[0]
        if evidence.iloc[0] >= SLIGHT and origin in event.nodes and origin != event.origin:
            peak, z = _peak(scores, origin, span)
            events.loc[event.Index, ["origin", "peak", "z"]] = origin, peak, z
    return events


def _peak(scores: Scores, node: str, span: slice) -> tuple[Any, float]:
    z = scores.conditional_z[node].loc[span].fillna(scores.unconditional_z[node].loc[span])
    peak = np.abs(z).idxmax()
    return peak, float(z[peak])
