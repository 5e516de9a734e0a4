"""A graph with a fitted equation at each node: what every question is asked of."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.equations.drivers import Driver
from rca_core.equations.equation import Equation
from rca_core.graph import causal_order
from rca_core.time.frames import check_frame, frame_of, rows_at
from rca_core.time.grid import Grid, on_grid
from rca_core.time.index import check_times

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Network:
    """What `fit` learnt. `Model` adds the public questions."""

    graph: nx.DiGraph
    equations: Mapping[str, Equation] = field(repr=False)
    method: str
    notes: tuple[str, ...]
    training: pd.DataFrame = field(repr=False)
    step: Any = field(repr=False)
    baseline: Baseline = field(repr=False)
    flows: frozenset[str] = field(default=frozenset(), repr=False)
    """The nodes that are taken as flows that add up."""
    drivers: tuple[Driver, ...] = field(default=(), repr=False)
    workings: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """The steps of the fit, which a later one may reuse."""
    _kept: dict[str, dict[Hashable, Any]] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def keep(self, kind: str, key: Hashable, compute: Callable[[], T], most: int = 1) -> T:
        """Work something out from the fit once, and keep the `most` latest of its `kind`."""
        kept = self._kept.setdefault(kind, {})
        result: T = found if (found := kept.pop(key, None)) is not None else compute()
        kept[key] = result
        for stale in list(kept)[:-most]:
            kept.pop(stale, None)
        return result

    def grid(self, frame: pd.DataFrame, nodes: Sequence[str] | None = None) -> Grid:
        """A frame's readings, laid out for this model's lags."""
        reaches = [
            e.structure.reach for e in self.equations.values() if e.structure.reach is not None
        ]
        nodes, reach = nodes or list(self.equations), max(reaches, default=None)
        check_frame(frame, nodes)
        if reach is not None and len(frame):
            check_times(frame, nodes, self.step if reach else None)
        return on_grid(frame, nodes, self.step, reach)

    def residuals(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Time × fitted node: what each equation leaves unexplained, on the node's scale."""
        grid = self.grid(frame)
        return self.table(frame, grid, lambda e: e.residuals(grid))[list(self.equations)]

    def locate(self, frame: pd.DataFrame, nodes: Sequence[str], at: Any) -> tuple[Grid, int]:
        """Some nodes' readings, and the place of the one row `at` among them."""
        grid = self.grid(frame, nodes)
        return grid, int(grid.place_of(rows_at(frame, at))[0])

    def table(
        self, frame: pd.DataFrame, grid: Grid, column: Callable[[Equation], Array]
    ) -> pd.DataFrame:
        """Time × node, NaN for nodes that have no equation."""

        def values(node: str) -> Any:
            return column(self.equations[node])[grid.places] if node in self.equations else np.nan

        return frame_of(values, causal_order(self.graph), frame.index)
