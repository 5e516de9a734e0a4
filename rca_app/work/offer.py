"""A later file that the user has checked against the record, and adding it to the work."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import rca_core as rca
from rca_app.work.additions import Addition
from rca_app.work.changes import ConflictError
from rca_app.work.workspace import Workspace
from rca_core.errors import listed
from rca_core.io import append
from rca_core.time.steps import usual_step


@dataclass(frozen=True)
class Offer:
    """A file, the user's answers on how it fits the record, and the outcome that was `shown`."""

    source: str
    file: rca.Dataset
    names: Mapping[str, str]
    rule: str | None
    shown: append.Merger
    align: bool = True

    def added_to(self, work: Workspace, overwrite: bool, now: datetime) -> Workspace:
        """The work with the file's readings, if the record raises no question that was not put."""
        assert work.data is not None
        merger = self.shown if work.data is self.shown.record else self._lined_up(work.data)
        period = merger.period(overwrite)
        if period is None:
            raise ConflictError("the record now has these readings")
        data = merger.merged(self.source, overwrite=overwrite)
        return work.with_addition(data, Addition(self.source, *period, now), self.names)

    def _lined_up(self, record: rca.Dataset) -> append.Merger:
        shown, then = self.shown, self.shown.record.frame
        if gone := [n for n in self.names.values() if n in then and n not in record.frame]:
            raise ConflictError(f"the data no longer has {listed(gone)}")
        merger = append.line_up(record, self.file, self.names, self.rule, align=self.align)
        same_step = usual_step(record.frame.index) == usual_step(then.index)
        if not (same_step and merger.file.frame.equals(shown.file.frame)):
            raise ConflictError("the record now has other times or units")
        new, known = (set(m.differences.itertuples(index=False)) for m in (merger, shown))
        if new - known:
            raise ConflictError("the record now has other values for some of these readings")
        return merger
