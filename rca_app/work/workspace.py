"""The user's inputs. Everything that a page shows is derived from these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from rca_app.work.additions import Addition, latest_batch
from rca_app.work.decisions import Decision, accepted_spans, reconciled
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.examples import Example
from rca_app.work.reviews import Review, confirmed_faults
from rca_app.work.settings import Settings
from rca_core.io.tidy import normal_period
from rca_core.time.steps import usual_step


@dataclass(frozen=True)
class Workspace:
    """Data, graph and settings. `training` holds the first and last time of that period.

    `aliases` pairs the names that series had in files with the names that they have here.
    """

    title: str = ""
    data: rca.Dataset | None = None
    drawing: Drawing = field(default_factory=Drawing)
    training: tuple[Any, Any] | None = None
    settings: Settings = field(default_factory=Settings)
    threshold: float = 2.5
    reviews: tuple[Review, ...] = ()
    example: str | None = None
    credit: str = ""
    decisions: tuple[Decision, ...] = ()
    additions: tuple[Addition, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()

    @property
    def confirmed(self) -> tuple[tuple[str, Any, Any], ...]:
        """The node, start and end of each fault that a reviewer has confirmed."""
        spans = confirmed_faults(self.reviews) + accepted_spans(self.decisions, self.reviews)
        return tuple(dict.fromkeys(spans))

    @property
    def excluded(self) -> tuple[tuple[str, Any, Any], ...]:
        """The node, start and end of each fault that is to be left out of training."""
        if not (self.settings.exclude_faults and self.training):
            return ()
        first, last = self.training
        return tuple(span for span in self.confirmed if span[1] <= last and span[2] >= first)

    @property
    def new_period(self) -> tuple[Any, Any] | None:
        """The first and last time of the readings that were added since the last review."""
        reviewed = [r.recorded for r in self.reviews] + [d.recorded for d in self.decisions]
        batch = latest_batch(self.additions, reviewed)
        if not (batch and self.data):
            return None
        start, end = min(added.start for added in batch), max(added.end for added in batch)
        rows = self.data.frame.loc[start:end].index
        return (rows[0], rows[-1]) if len(rows) else None

    @property
    def last_reviewer(self) -> str:
        """Who gave the latest verdict or decision."""
        words: list[Review | Decision] = [*self.reviews[-1:], *self.decisions[-1:]]
        return max(((word.recorded, word.reviewer) for word in words), default=(None, ""))[1]

    def with_data(
        self, data: rca.Dataset, title: str, credit: str = "", kept: Mapping[str, str] | None = None
    ) -> tuple["Workspace", list[Edge]]:
        """Replace the data, keeping what still fits it. Also returns the edges that went.

        If it is the same data tidied, `kept` maps the names that changed to their new ones.
        """
        names = kept or {}
        taken = set(names.values()) - set(names)  # a dropped series' name, given to another
        known = {
            n: names.get(n, n)
            for n in (*self.drawing.nodes, *self.drawing.points)
            if n not in taken
        }
        drawing, lost = self.drawing.restricted_to(n for n in known if known[n] in data.frame)
        drawing = Drawing.from_graph(nx.relabel_nodes(drawing.to_graph(), names))
        same_kind = (
            self.data is not None
            and self.data.frame.index.dtype.kind == data.frame.index.dtype.kind
        )
        tidied = kept is not None
        changed = Workspace(title, data, drawing, threshold=self.threshold, credit=credit)
        if same_kind and (tidied or drawing.edges):  # the same system
            gone = taken if tidied else self._other_series(data)
            changed = replace(
                changed,
                training=_clipped(data.frame.index, self.training),
                settings=self.settings.renamed(names),
                reviews=tuple(r.renamed(names) for r in self.reviews if r.node not in gone),
                decisions=tuple(
                    d.renamed(names) for d in self.decisions if d.fault.node not in gone
                ),
            )
        if tidied:
            aliases = {old: names.get(now, now) for old, now in self.aliases} | dict(names)
            renamed = tuple((old, now) for old, now in aliases.items() if old != now)
            changed = replace(changed, additions=self.additions, aliases=renamed)
        elif self.example:  # whose method was not the user's choice
            changed = replace(changed, settings=replace(changed.settings, method=Settings.method))
        training = (None if tidied else normal_period(data)) or changed.training
        return replace(changed, training=training or default_training(data.frame.index)), lost

    def _other_series(self, data: rca.Dataset) -> set[str]:
        """The judged nodes that now hold other readings, such as temperature in place of level."""
        assert self.data is not None
        old, others = self.data.frame, set()
        judged = {r.node for r in self.reviews} | {d.fault.node for d in self.decisions}
        for node in judged & set(old) & set(data.frame):
            before, now = old[node].dropna().align(data.frame[node].dropna(), join="inner")
            if 2 * np.isclose(before, now, rtol=0.01).sum() < len(now):
                others.add(node)
        return others

    def with_decisions(self, decisions: Sequence[Decision]) -> "Workspace":
        """With further decisions on faults, and the verdicts on events in agreement with them."""
        reviews = reconciled(self.reviews, decisions)
        return replace(self, decisions=(*self.decisions, *decisions), reviews=reviews)

    def with_addition(
        self, data: rca.Dataset, addition: Addition, names: Mapping[str, str]
    ) -> "Workspace":
        """The same work on a longer record. `names` maps the file's series to the record's."""
        aliases = dict(self.aliases) | {old: now for old, now in names.items() if old != now}
        return replace(
            self,
            data=data,
            additions=(*self.additions, addition),
            aliases=tuple(aliases.items()),
            example=None,
        )


def default_training(index: pd.Index) -> tuple[Any, Any]:
    """The first three quarters of the rows, or the main record if a few rows lie far from it."""
    if len(index) > 2:
        # Such as a file of normal times with one of an incident, which may be the earlier.
        far = np.diff(index.to_numpy()) / usual_step(index) > len(index)
        main = max(np.split(np.arange(len(index)), np.flatnonzero(far) + 1), key=len)
        if 0.75 * len(index) <= len(main) < len(index):
            return index[main[0]], index[main[-1]]
    return index[0], index[max(0, len(index) * 3 // 4 - 1)]


def _clipped(index: pd.Index, period: tuple[Any, Any] | None) -> tuple[Any, Any] | None:
    """The part of a period that other data covers, if that is enough to train on."""
    if not period:
        return None
    inside = index[index.slice_indexer(*period)]
    return (inside[0], inside[-1]) if len(inside) >= min(30, len(index) / 2) else None


def from_example(example: Example) -> Workspace:
    """A workspace with an example's data, graph and training period."""
    frame = rca.read_series(example.series).frame
    return Workspace(
        title=example.title,
        data=rca.Dataset(frame, (example.summary,), dict.fromkeys(frame, example.unit)),
        drawing=Drawing.from_graph(rca.read_graph(example.edges)),
        training=(frame.index[0], frame.loc[: example.train_until].index[-1]),
        settings=Settings(example.method),
        example=example.key,
        credit="Simulated data: no real place or system.",
    )
