"""An incident's ranked causes, with the reasons for each one's place."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import pandas as pd

from rca_core.diagnosis.incidents.thresholds import THRESHOLDS

Finding: TypeAlias = Literal["named", "no change", "chance", "spread out", "unseen"]
"""A cause is "named", or else why not. No series changed; quiet rows change about as much by
chance; the change is spread out, with no clear leader; or it may have come in unseen."""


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
    finding: Finding
    causes: tuple[str, ...]
    """The only nodes that may be named: one, a few that cannot be told apart, or none."""

    @property
    def evidence(self) -> pd.Series:
        """By node, strongest first."""
        return pd.Series({c.node: c.evidence for c in self.candidates}, name="evidence")

    @property
    def stands_out(self) -> bool:
        """Whether something changed by more than chance, whether or not its cause is known."""
        return self.finding not in ("no change", "chance")

    @property
    def short_list(self) -> tuple[str, ...]:
        """The nodes to check: any that are named, then the first others that changed."""
        changed = dict.fromkeys((*self.causes, *(c.node for c in self.candidates if c.moves)))
        return tuple(changed)[: THRESHOLDS.most_named]

    def __getitem__(self, node: str) -> Candidate:
        return next(c for c in self.candidates if c.node == node)
