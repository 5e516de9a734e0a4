"""One piece of work, as all the tabs that have it open share it.

It keeps the latest changes in order. A new one is applied to the newest state, and Undo takes one
out and applies those after it again.
"""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary

from rca_app.work import autosave, project_file
from rca_app.work.changes import WorkChange
from rca_app.work.workspace import Workspace
from rca_core import RcaError

MOST_STEPS = 500
MOST_RECORDS = 10
"""How many earlier versions of the readings are held in memory for Undo."""
SUBJECTS = {
    "additions": "addition of readings",
    "data": "change to the series",
    "decisions": "decision on a fault",
    "reviews": "verdict",
    "drawing": "change to the graph",
    "training": "choice of training period",
}
_OPEN: WeakValueDictionary[str, "SharedWork"] = WeakValueDictionary()
_OPENING = threading.RLock()


@dataclass(frozen=True)
class Step:
    """A change, and the states that it led from and to."""

    change: WorkChange
    before: Workspace
    after: Workspace

    @property
    def subject(self) -> str:
        """What kind of change it was, in words."""
        before, after = vars(self.before), vars(self.after)
        changed = (words for part, words in SUBJECTS.items() if before[part] != after[part])
        return next(changed, "change of settings")


class SharedWork:
    """The newest state of some work. `failure` says why it is not on disk, if a save failed."""

    def __init__(self, workspace: Workspace, token: str | None = None) -> None:
        self.failure = ""
        self._newest, self._token = workspace, ""
        self._revision: autosave.Revision | None = None
        self._steps: list[Step] = []
        self._lock = threading.RLock()
        self._settle_at(token or autosave.new_token())

    @classmethod
    def open(cls, token: str) -> "SharedWork":
        """The work saved under a token: the same object for every tab."""
        with _OPENING:
            work = _OPEN.get(token)
            if work is None or work._token != token:
                work = cls(Workspace(), token)
        with work._lock:
            work._read()
        return work

    @property
    def token(self) -> str | None:
        """Where it is saved, if it is."""
        return self._token if self._revision else None

    @property
    def changed(self) -> bool:
        """Whether any tab has changed it since it was opened."""
        return bool(self._steps)

    def newest(self) -> Workspace:
        """The work with every tab's changes. A save that failed is tried again."""
        with self._lock:
            self._catch_up()
            if self.failure:
                self.save()
            return self._newest

    def apply(self, change: WorkChange) -> Step:
        """Make a change to the newest state, and save it."""
        with self._lock:
            self._catch_up()
            step = Step(change, self._newest, change.applied_to(self._newest))
            self._commit(step.after, [*self._steps, step])
            return step

    def undoable(self, changes: Iterable[WorkChange]) -> list[WorkChange]:
        """Those of some changes that were made to this work, lately enough to be undone."""
        held = {step.change for step in self._steps}
        return [change for change in changes if change in held]

    def undo(self, change: WorkChange) -> None:
        """Take one change back and keep all those since, or refuse and change nothing."""
        with self._lock:
            self._catch_up()
            changes = [step.change for step in self._steps]
            if change not in changes:
                raise RcaError(
                    "That can no longer be undone, because too much has changed since. Nothing was "
                    "changed. Make the opposite change instead."
                )
            place = changes.index(change)
            steps, work = self._steps[:place], self._steps[place].before
            for later in self._steps[place + 1 :]:
                try:
                    steps.append(Step(later.change, work, later.change.applied_to(work)))
                except RcaError as error:
                    raise RcaError(
                        f"That cannot be undone without losing a later {later.subject}, which "
                        "depends on it. Nothing was changed. Carry on from the work as it is."
                    ) from error
                work = steps[-1].after
            self._commit(work, steps)

    def save(self) -> None:
        """Write the newest state. If that fails, it is still held here for every tab."""
        with self._lock:
            try:
                autosave.save(self._token, self._newest)
            except RcaError as error:
                self.failure = str(error)
            else:
                self.failure, self._revision = "", autosave.revision(self._token)

    def delete(self, seen: Workspace) -> None:
        """Remove the saved copy, unless it holds changes that are not in `seen`."""
        with self._lock:
            self._catch_up()
            if self._newest != seen:
                raise RcaError(
                    "The work has changed in another tab, so it was not deleted. Look it over, "
                    "and delete it again if you still want to."
                )
            autosave.delete(self._token)
            self._settle_at(autosave.new_token())

    def _commit(self, work: Workspace, steps: list[Step]) -> None:
        project_file.check(work)
        del steps[:-MOST_STEPS]
        while len({id(step.before.data) for step in steps}) > MOST_RECORDS:
            del steps[0]
        self._newest, self._steps = work, steps
        self.save()

    def _settle_at(self, token: str) -> None:
        """Take a token under which this object has saved nothing yet."""
        self._token, self._revision, self.failure = token, None, ""
        with _OPENING:
            _OPEN[token] = self

    def _catch_up(self) -> None:
        """If the saved copy has gone or is damaged, leave it be and save elsewhere from now on."""
        if self._revision:
            try:
                self._read()
            except RcaError:
                self._settle_at(autosave.new_token())

    def _read(self) -> None:
        """Load the saved copy, unless it is the one that this object wrote."""
        revision = autosave.revision(self._token)
        if revision is None:
            raise RcaError(
                "There is no saved work at this link: it was deleted, or is on another computer."
            )
        if revision != self._revision:
            self._newest, self._steps = autosave.load(self._token), []
            self._revision = revision
