"""The user's inputs. Everything that a page shows is derived from these."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

import rca_core as rca
from rca_app.work.additions import Addition, latest_batch
from rca_app.work.comparisons import ComparedPeriods
from rca_app.work.decisions import Decision, accepted_spans, reconciled
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.examples import Example
from rca_app.work.reviews import Review, confirmed_faults
from rca_app.work.settings import BY_USER, PENDING, Settings
from rca_core.io.tidy import normal_period
from rca_core.time.steps import usual_step


@dataclass(frozen=True)
class Workspace:
    """Data, graph and settings. `training` holds the first and last time of that period.

    `aliases` pairs the names that series had in files with the names that they have here.
    `origins` tells series apart through renaming, for as long as the work is open: see `names`.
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
    comparisons: tuple[ComparedPeriods, ...] = ()
    origins: Mapping[str, Hashable] = field(default_factory=dict, compare=False, repr=False)

    @property
    def names(self) -> dict[Hashable, str]:
        """Each series' name, by a key that stays the same when it is renamed."""
        return {self.origins.get(n, n): n for n in (self.data.frame if self.data else ())}

    @property
    def absent(self) -> set[str]:
        """The series that the graph, the settings or a verdict names, and the data lacks."""
        return self._named() - set(self.names.values())

    def _named(self) -> set[str]:
        named = {*self.drawing.nodes, *self.drawing.points, *self.settings.series}
        named.update(node for review in self.reviews for node in (review.node, *review.nodes))
        named.update(asked.target for asked in self.comparisons)
        return named.union(*(decision.nodes for decision in self.decisions))

    @property
    def judgements(self) -> int:
        """How many verdicts and decisions have been given."""
        return len(self.reviews) + len(self.decisions)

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

    def renamed(self, names: Mapping[str, str]) -> "Workspace":
        """The same work with other names for its series, wherever they occur."""
        if self.data is None or all(old == new for old, new in names.items()):
            return self
        units = {names.get(name, name): unit for name, unit in self.data.units.items()}
        data = replace(self.data, frame=self.data.frame.rename(columns=names), units=units)
        return self._following(data, names, set())

    def _following(
        self, data: rca.Dataset, names: Mapping[str, str], gone: set[str]
    ) -> "Workspace":
        """The work on data in which some series have new names, and some are gone."""
        reviews = (
            replace(review, nodes=tuple(node for node in review.nodes if node not in gone))
            for review in self.reviews
            if review.node not in gone
        )
        return replace(
            self,
            data=data,
            drawing=self.drawing.restricted_to(self._named() - gone)[0].renamed(names),
            settings=self.settings.without(gone).renamed(names),
            reviews=tuple(review.renamed(names) for review in reviews),
            decisions=tuple(d.renamed(names) for d in self.decisions if not d.nodes & gone),
            aliases=tuple((old, names.get(n, n)) for old, n in self.aliases if n not in gone),
            comparisons=tuple(
                replace(asked, target=names.get(asked.target, asked.target))
                for asked in self.comparisons
                if asked.target not in gone
            ),
            origins={names.get(n, n): key for key, n in self.names.items() if n not in gone},
        )

    def with_data(
        self, data: rca.Dataset, title: str, credit: str = "", kept: Mapping[str, str] | None = None
    ) -> tuple["Workspace", list[Edge]]:
        """Replace the data, keeping what still fits it. Also returns the edges that went.

        If it is the same data tidied, `kept` maps the names that changed to their new ones.
        """
        names = kept or {}
        gone = {name for name in self.names.values() if names.get(name, name) not in data.frame}
        gone |= set(names.values()) - set(names)  # a dropped series' name, given to another
        if kept is None:
            gone |= self.absent - set(data.frame)
        changed = replace(
            self._following(data, names, gone), title=title, credit=credit, example=None
        )
        if kept is None:
            changed = self._as_new_work(changed, data)
        else:
            aliases = (dict(names) | dict(changed.aliases)).items()
            changed = replace(
                changed,
                training=_clipped(data.frame.index, self.training),
                aliases=tuple((old, now) for old, now in aliases if old != now),
            )
        lost = [edge for edge in self.drawing.edges if {edge.source, edge.target} & gone]
        training = changed.training or default_training(data.frame.index)
        return replace(changed, training=training), lost

    def _as_new_work(self, old: "Workspace", data: rca.Dataset) -> "Workspace":
        """What other data takes over from `old`: the graph and, for the same system, the rest."""
        new = Workspace(old.title, data, old.drawing, threshold=old.threshold, credit=old.credit)
        index = data.frame.index
        if self.data and self.data.frame.index.dtype.kind == index.dtype.kind and old.drawing.edges:
            others = self._other_series(data)
            new = replace(
                new,
                training=_clipped(index, old.training),
                settings=old.settings,
                comparisons=old.comparisons,
                reviews=tuple(r for r in old.reviews if r.node not in others),
                decisions=tuple(d for d in old.decisions if d.fault.node not in others),
            )
        if self.example or not (new.settings is old.settings and old.settings.method_by == BY_USER):
            new = replace(new, settings=new.settings.with_method(Settings.method, PENDING))
        return replace(new, training=normal_period(data) or new.training)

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

    def with_comparison(self, asked: ComparedPeriods, kept: bool) -> "Workspace":
        """With a comparison in the report, or out of it."""
        others = tuple(other for other in self.comparisons if other != asked)
        return replace(self, comparisons=others + (asked,) * kept)

    def with_addition(
        self, data: rca.Dataset, addition: Addition, names: Mapping[str, str]
    ) -> "Workspace":
        """The same work on a longer record. `names` maps the file's series to the record's."""
        aliases = dict(self.aliases) | {old: now for old, now in names.items() if old != now}
        new = set(data.frame) - set(self.names.values())
        return replace(
            self,
            data=data,
            origins={**self.origins, **{name: (addition.recorded, name) for name in new}},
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
