"""A change to the work, which can be applied to a state other than the one it was made on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rca_app.work.decisions import Fault
from rca_app.work.reviews import Review
from rca_app.work.workspace import Workspace
from rca_core import RcaError
from rca_core.errors import listed

Edit = Callable[[Workspace], Workspace]


class ConflictError(RcaError):
    """A change no longer fits the work."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f"The work has changed since this page was drawn: {reason}. Nothing was saved. "
            "Check the page, and try again."
        )


class VerdictsLostError(RcaError):
    """A change would take verdicts out of the work. `result` is the work without them."""

    def __init__(self, result: Workspace) -> None:
        super().__init__("That would lose verdicts, so nothing was changed. Keep their series.")
        self.result = result


@dataclass(frozen=True, eq=False)
class WorkChange:
    """An edit, and the workspace that was on screen when it was asked for.

    The edit may run more than once, and from any tab. So it must depend on nothing but its
    argument and fixed values, and set only what the user asked for.
    """

    edit: Edit
    seen: Workspace

    def applied_to(self, work: Workspace) -> Workspace:
        """The edit's result on any state of the work. It meets series under the names it saw."""
        before = work.renamed(self._names_seen(work))
        after = self.edit(before)
        self._check(before, after)
        result = _named_as(work, before, after)
        if result.judgements < work.judgements:
            raise VerdictsLostError(result)
        return result

    def _names_seen(self, work: Workspace) -> dict[str, str]:
        """The name that each series had on screen. One that was not there takes a free name."""
        seen, names = self.seen.names, {}
        taken = {*seen.values()}
        for origin, name in work.names.items():
            free = name
            while origin not in seen and free in taken:
                free += "′"
            names[name] = seen.get(origin, free)
            taken.add(names[name])
        return names

    def _check(self, before: Workspace, after: Workspace) -> None:
        """Refuse a result that refers to series or readings that are not there."""
        if absent := after.absent - before.absent:
            raise ConflictError(f"the data no longer has {listed(sorted(absent))}")
        seen, now = self.seen.data, after.data
        if seen is None or now is None or seen is now:
            return
        if not all(time in now.frame.index for time in after.training or ()):
            raise ConflictError("the data no longer has that training period")
        judged: list[Review | Fault] = [
            *after.reviews[len(before.reviews) :],
            *(decision.fault for decision in after.decisions[len(before.decisions) :]),
        ]
        for span in judged:
            had, has = (
                span.node in data.frame and data.frame[span.node].loc[span.start : span.end].count()
                for data in (seen, now)
            )
            if had and not has:
                raise ConflictError(f"the data no longer has those readings of {span.node}")


def _named_as(work: Workspace, before: Workspace, after: Workspace) -> Workspace:
    """`after`, with the names that `work` has for the series that the edit did not rename."""
    own, given = work.names, before.names
    if own == given:
        return after
    names, aliases = {}, {}
    for origin, name in after.names.items():
        names[name] = own[origin] if given.get(origin) == name else name
        if origin in own and own[origin] != names[name]:
            aliases[own[origin]] = names[name]
    if len(set(names.values())) < len(names):
        raise ConflictError("another series now has that name")
    result = after.renamed(names)
    data = work.data if after.data is before.data else result.data
    return replace(result, data=data, aliases=tuple((aliases | dict(result.aliases)).items()))
