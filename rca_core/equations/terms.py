"""The form of one node's equation: what goes in, and on which scale."""

from dataclasses import dataclass, field

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.scale import Scale
from rca_core.baseline.seasons import HARMONICS, harmonics
from rca_core.time.grid import Grid, shifted


@dataclass(frozen=True)
class Term:
    """A series, `lag` steps earlier. The node's own name stands for its past.

    A `weight` is a coefficient that is given: the share of a gauge's water that takes this lag.
    """

    source: str
    lag: int = 0
    scale: Scale = field(default_factory=Scale)
    weight: float | None = None

    @property
    def label(self) -> str:
        name = f"{self.source}[−{self.lag}]" if self.lag else str(self.source)
        return f"log {name}" if self.scale.is_log else name

    def column(self, grid: Grid) -> Array:
        return shifted(self.scale.apply(grid.values[self.source]), self.lag)


@dataclass(frozen=True)
class Structure:
    """The inputs are the `terms`, then sines and cosines for each of the `seasons`."""

    node: str
    scale: Scale
    terms: tuple[Term, ...]
    seasons: tuple[str, ...] = ()

    @property
    def parents(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(t.source for t in self.terms if t.source != self.node))

    @property
    def routed(self) -> bool:
        """Whether it is a water balance."""
        return any(term.weight is not None for term in self.terms)

    @property
    def reach(self) -> int | None:
        """How many steps back it looks; None if it ignores time altogether."""
        furthest = max((term.lag for term in self.terms), default=0)
        return furthest if furthest or self.seasons else None

    @property
    def labels(self) -> list[str]:
        waves = [
            f"{wave}({k} × {cycle})"
            for cycle in self.seasons
            for k in range(1, HARMONICS + 1)
            for wave in ("sin", "cos")
        ]
        return [term.label for term in self.terms] + waves

    def lags(self, source: str) -> tuple[int, ...]:
        """The lags at which one series enters."""
        return tuple(term.lag for term in self.terms if term.source == source)

    def inputs(self, grid: Grid) -> Array:
        """Places × inputs."""
        columns = [term.column(grid) for term in self.terms]
        columns += [wave for cycle in self.seasons for wave in waves(grid, cycle)]
        return np.array(columns).reshape(len(columns), grid.size).T

    def inputs_at(self, grid: Grid, place: int) -> Array:
        """The one row of inputs at a place."""
        return self.inputs(grid.part(slice(max(place - (self.reach or 0), 0), place + 1)))[-1:]

    def response(self, grid: Grid) -> Array:
        """The node's own readings on its scale."""
        return self.scale.apply(grid.values[self.node])


def waves(grid: Grid, cycle: str) -> list[Array]:
    """A cycle's harmonics at each place."""
    return grid.keep(cycle, lambda: harmonics(np.asarray(grid.days), cycle))
