"""A span that may be faulty, and one that was found to be."""

from dataclasses import dataclass

from rca_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Suspect:
    """A possible fault at the places from `first` up to `stop`."""

    node: str
    first: int
    stop: int
    kind: str
    evidence: float
    """The nats for it, against nothing having happened."""
    prior: float
    """The log odds, from its shape alone, that it is a fault and not something that happened."""
    true: Array | None = None
    """The values that the node had, if it is a fault and they follow from its own readings."""
    shift: int = 0
    partner: str | None = None
    notable: bool = False
    """Whether it is worth listing even if the gauges below followed."""

    @property
    def nodes(self) -> tuple[str, ...]:
        """Its node, and the other one of a swap."""
        return (self.node,) if self.partner is None else (self.node, self.partner)


@dataclass(frozen=True, eq=False)
class Finding:
    """A suspect that stood, with the gauges below that did not follow it."""

    suspect: Suspect
    witnesses: tuple[str, ...]
    log_odds: float
    alternative: str = ""
    """What else it may be, as a key of `ALTERNATIVES`; "" if it is sure."""

    @property
    def sure(self) -> bool:
        return not self.alternative


def is_step(kind: object, length: int) -> bool:
    """Whether a fault is a lone step: an offset of one reading, with neither side known wrong."""
    return str(kind) == "offset" and length == 1
