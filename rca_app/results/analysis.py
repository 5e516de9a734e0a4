"""Everything that follows from one set of inputs, worked out when first asked for."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import rca_core as rca
from rca_app.results import table_file
from rca_app.results.readings import Period, Readings
from rca_app.work import derived
from rca_app.work.reviews import without_faults
from rca_app.work.workspace import Workspace
from rca_core.arrays import Progress
from rca_core.attribution.attribute import ages
from rca_core.checks.diagnose import Diagnosis, diagnose
from rca_core.equations.noise import nats_to_z
from rca_core.graph import lineage, outlet
from rca_core.lazy import cached_property

_token: ContextVar[str | None] = ContextVar("token", default=None)


@contextmanager
def saved_with(token: str | None) -> Iterator[None]:
    """Meanwhile, `Analysis.table` on this thread reads and writes in this saved work's folder."""
    before = _token.set(token)
    try:
        yield
    finally:
        _token.reset(before)


def inputs_of(workspace: Workspace) -> Hashable:
    """All that an analysis depends on, by content."""
    data = workspace.data
    return (
        data and (data.digest, tuple(data.units.items())),
        workspace.drawing.edges,
        workspace.training,
        workspace.settings,
        workspace.excluded,
    )


def _by_column(frame: pd.DataFrame) -> pd.DataFrame:
    """The same readings, held so that putting the columns in another order copies nothing."""
    columns = pd.DataFrame(dict(frame.items()), copy=False)
    columns.attrs = frame.attrs
    return columns


class Analysis(Readings):
    """A fitted model with its data. Visitors with the same inputs may share one."""

    def __init__(
        self,
        workspace: Workspace,
        progress: Progress | None = None,
        earlier: rca.Model | None = None,
    ) -> None:
        """What still holds of an `earlier` model is not fitted again."""
        super().__init__(workspace)
        self.inputs = inputs_of(workspace)
        self.settings, graph = workspace.settings, workspace.drawing.to_graph()
        self.model = rca.fit(
            without_faults(_by_column(self.within(self.training)), workspace.excluded),
            graph,
            self.settings.method,
            **self.settings.node_options(graph),
            flows=self.settings.flows_option(graph),
            shared_drivers=self.settings.shared_drivers,
            units=self.units,
            progress=progress,
            reuse=earlier,
        )
        self.graph, self.step = self.model.graph, self.model.step
        # The user's drawing, with each edge's travel time as its label.
        lags = {(u, v): lag for u, v, lag in self.graph.edges(data="lag")}
        edges = [
            replace(e, lags=(lag,) if (lag := lags[e.source, e.target]) else ())
            for e in workspace.drawing.edges
        ]
        self.edges = tuple(edges)

    @cached_property
    def scores(self) -> rca.Scores:
        """The scores of every row. Each z is as surprising as its score in the chosen family."""
        scores = self.model.score(self.frame, self.settings.family)
        if self.settings.family == "two-sided":
            return scores
        pairs = (
            (scores.conditional, scores.conditional_z),
            (scores.unconditional, scores.unconditional_z),
        )
        given, alone = (np.copysign(nats_to_z(nats.to_numpy()), z) for nats, z in pairs)
        return replace(scores, conditional_z=given, unconditional_z=alone, _nats=())

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """The model checks, with the figures behind them."""
        return diagnose(self.model, self.frame)

    @cached_property
    def outlet(self) -> str:
        """The node furthest downstream."""
        return outlet(self.graph.subgraph(self.model.equations))

    def players(self, target: str) -> list[str]:
        """The target and its ancestors."""
        return lineage(self.graph, target)

    def is_slow(self, target: str) -> bool:
        """Whether each of the target's time steps takes seconds rather than milliseconds."""
        return not self.model.players(target).additive

    def scores_within(self, period: Period) -> rca.Scores:
        """The scores of a period."""
        return self.scores.rows(slice(*period))

    def effects(self, target: str, time: Any) -> pd.Series:
        """Each player's effect on the target at one time."""
        return self.remember(
            ("effects", target, time), lambda: self.model.effects(self.frame, target, time).iloc[0]
        )

    def stand_ins(self, target: str, time: Any) -> pd.DataFrame:
        """The gauges whose effect at one time is far more than passed them."""
        return self.remember(
            ("stand-ins", target, time), lambda: self.model.stand_ins(self.frame, target, time)
        )

    def ages(self, target: str, time: Any) -> pd.Series:
        """How many steps earlier each player did most toward its effect."""
        return self.remember(
            ("ages", target, time), lambda: ages(self.model, self.frame, target, time)
        )

    def attribution(
        self, target: str, times: tuple[Any, ...], tail: str, progress: Progress | None = None
    ) -> rca.Attribution:
        """The Shapley contributions at these times."""
        return self.remember(
            ("attribution", target, times, tail),
            lambda: self.model.attribute(self.frame, target, list(times), tail, progress=progress),
        )

    def table(self, key: Hashable, compute: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        """`remember` a table that is slow to find. Within `saved_with`, it is kept on disk too.

        The `repr` of `key` must hold all that the table depends on besides the analysis.
        """
        if (token := _token.get()) is None:
            return self.remember(key, compute)
        question = repr((self.inputs, key))
        if content := derived.read(token, question):
            with suppress(ValueError):
                saved = table_file.from_bytes(content)
                return self.remember(key, lambda: saved)
        found = self.remember(key, compute)
        with suppress(TypeError):
            derived.write(token, question, table_file.to_bytes(found))
        return found
