"""An incident's ranked causes, with the reasons for each one's place."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from rca_core.diagnosis.incidents.thresholds import THRESHOLDS


@dataclass(frozen=True)
class Move:
    """What one series did: from `level` to `reading`, at the `time` that tells most."""

    series: str
    level: float
    reading: float
    time: Any
    z: float
    constant: bool
    """It never varied in training."""
    against_parents: bool
    """It is unusual only given its parents."""


@dataclass(frozen=True)
class Candidate:
    """The target or one of its ancestors. `moves` are its series that changed, furthest first."""

    node: str
    evidence: float
    moves: tuple[Move, ...]
    judged: bool
    """It has readings in the incident, and something to compare them with."""
    follows: str | None
    """The parent that changed enough to account for most of its change."""
    changed_below: tuple[str, ...]
    """The nodes that changed between it and the target, the target included."""


@dataclass(frozen=True)
class Incident:
    """`candidates` come strongest first. `before` holds the times of the rows compared with."""

    target: str
    start: Any
    end: Any
    before: pd.Index
    candidates: tuple[Candidate, ...]

    @property
    def evidence(self) -> pd.Series:
        """By node, strongest first."""
        return pd.Series({c.node: c.evidence for c in self.candidates}, name="evidence")

    @property
    def leaders(self) -> tuple[str, ...]:
        """The likeliest cause; several in a near tie; none if nothing changed."""
        changed = [c for c in self.candidates if c.moves]
        tie = THRESHOLDS.near_tie
        return tuple(c.node for c in changed if c.evidence >= tie * changed[0].evidence)

    def __getitem__(self, node: str) -> Candidate:
        return next(c for c in self.candidates if c.node == node)
