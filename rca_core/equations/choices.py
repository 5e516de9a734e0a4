"""The modelling choices at one node."""

from collections.abc import Mapping
from dataclasses import dataclass

NOISES = ("gaussian", "empirical")


@dataclass(frozen=True)
class Choices:
    """None leaves a choice to the data.

    `mechanism` is a name, or a coefficient by parent. `memory` counts steps of the node's own past.
    """

    mechanism: str | Mapping[str, float] | None = "ols"
    noise: str = "empirical"
    log: bool | None = None
    memory: int | None = None
    seasons: bool | None = None
    level_noise: bool | None = None

    @property
    def is_fixed(self) -> bool:
        """Whether the user gave the coefficients."""
        return self.mechanism == "sum" or isinstance(self.mechanism, Mapping)
