"""The readings on their graph, and what follows from them with no model: all of it quick."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import pandas as pd

from rca_app.text import Clock
from rca_app.work.workspace import Workspace
from rca_core import RcaError
from rca_core.baseline.usual_range import UsualRanges
from rca_core.graph import outlet
from rca_core.lazy import cached_property
from rca_core.time.steps import padded, usual_step

T = TypeVar("T")
Period = tuple[Any, Any]
KEPT_RESULTS = 128


class Readings:
    """A workspace's data, graph and training period. Visitors with the same ones may share it."""

    def __init__(self, workspace: Workspace) -> None:
        if workspace.data is None or workspace.training is None:
            raise RcaError("There is no data to analyse. Load some on the Data page.")
        self.frame = workspace.data.frame
        self.units = workspace.data.units
        self.training = workspace.training
        self.clock = Clock(self.frame.index)
        self.graph = workspace.drawing.to_graph()
        self.nodes = [name for name in self.frame if name in self.graph]
        self._results: OrderedDict[Hashable, Any] = OrderedDict()
        self._turns: WeakValueDictionary[Hashable, threading.RLock] = WeakValueDictionary()
        self._lock = threading.Lock()

    @cached_property
    def step(self) -> Any:
        """The usual time between rows."""
        return usual_step(self.frame.index)

    @cached_property
    def outlet(self) -> str:
        """The node furthest downstream, of those whose readings vary."""
        end = outlet(self.graph)
        if self._varies(end):
            return end
        return outlet(self.graph.subgraph(list(filter(self._varies, self.nodes)) or [end]))

    def _varies(self, node: str) -> bool:
        return bool(self.frame[node].max() > self.frame[node].min())

    @cached_property
    def usual(self) -> UsualRanges:
        """Each series' usual range in training."""
        return UsualRanges(self.within(self.training))

    @property
    def whole(self) -> Period:
        """The first and last time of the data."""
        return self.frame.index[0], self.frame.index[-1]

    @property
    def unseen(self) -> Period:
        """The rows after the training period; failing that, those before it; failing that, all."""
        index = self.frame.index
        first, later = index.slice_locs(*self.training)
        if later < len(index):
            return index[later], index[-1]
        return (index[0], index[first - 1]) if first else self.whole

    def within(self, period: Period) -> pd.DataFrame:
        """The readings of a period."""
        return self.frame.loc[period[0] : period[1]]

    def around(self, start: Any, end: Any, steps: int) -> Period:
        """A period with the rows up to some steps on each side, so never across a long gap."""
        return padded(self.frame.index, start, end, self.step, steps)

    def unit(self, node: str) -> str:
        """A series' unit, or nothing."""
        return self.units.get(node, "")

    def knows(self, key: Hashable) -> bool:
        """Whether a result is remembered."""
        return key in self._results

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute a result once, however many threads ask, and keep the most recently used ones.

        One whose key is a bare name is of the whole record, and is always kept.
        """
        with self._lock:
            turn = self._turns.setdefault(key, threading.RLock())
        with turn:
            with self._lock:
                if key in self._results:
                    self._results.move_to_end(key)
                    kept: T = self._results[key]
                    return kept
            result = compute()
            with self._lock:
                self._results[key] = result
                for stale in [k for k in self._results if not isinstance(k, str)][:-KEPT_RESULTS]:
                    del self._results[stale]
            return result
