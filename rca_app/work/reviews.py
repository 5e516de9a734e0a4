"""Experts' verdicts on events. They are only ever added, so the list is its own history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

REAL, FAULT, UNSURE = "real event", "sensor fault", "unsure"
VERDICTS = (REAL, FAULT, "model wrong", UNSURE)


@dataclass(frozen=True)
class Review:
    """A verdict on what happened from `start` to `end`, in the data's own times.

    `node` is where it began, or the faulty sensor; `nodes` are all that the event touched.
    `replaces` identifies earlier verdicts on it by when they were recorded.
    """

    start: Any
    end: Any
    peak: Any
    node: str
    nodes: tuple[str, ...]
    verdict: str
    cause: str
    note: str
    reviewer: str
    recorded: datetime
    replaces: tuple[datetime, ...] = ()

    def follows(self, earlier: "Review") -> bool:
        """Whether it is a later word on the same event."""
        same = (self.start, self.end) == (earlier.start, earlier.end) and earlier.node in self.nodes
        return same or earlier.recorded in self.replaces

    def renamed(self, names: Mapping[str, str]) -> "Review":
        nodes = tuple(names.get(node, node) for node in self.nodes)
        return replace(self, node=names.get(self.node, self.node), nodes=nodes)


def standing(reviews: Sequence[Review]) -> list[Review]:
    """The reviews that no later one of the same event has replaced."""
    return [
        review
        for i, review in enumerate(reviews)
        if not any(later.follows(review) for later in reviews[i + 1 :])
    ]


def confirmed_faults(reviews: Sequence[Review]) -> tuple[tuple[str, Any, Any], ...]:
    """The node, start and end of each standing verdict of a sensor fault."""
    return tuple((r.node, r.start, r.end) for r in standing(reviews) if r.verdict == FAULT)


def without_faults(frame: pd.DataFrame, faults: Sequence[tuple[str, Any, Any]]) -> pd.DataFrame:
    """A copy in which the faulty readings are missing."""
    frame = frame.copy(deep=False)
    for node, start, end in faults:
        if node in frame:
            frame[node] = frame[node].mask((frame.index >= start) & (frame.index <= end), np.nan)
    return frame
