"""Replacing the visitor's data, so that they are told what went and can take it back."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import rca_core as rca
from rca_app.session import state
from rca_app.work import project_file
from rca_app.work.changes import ConflictError, Edit, VerdictsLostError, WorkChange
from rca_app.work.drawing import Edge
from rca_app.work.shared import SharedWork
from rca_app.work.workspace import Workspace
from rca_core.errors import counted, listed
from rca_core.io import tidy


def adopt(data: rca.Dataset, title: str, credit: str = "") -> None:
    """Start new work on other data, with the part of the present work that fits it."""
    before = state.saved().work.newest()
    workspace, lost = before.with_data(data, title, credit)
    replace(workspace)
    _tell_lost(before, workspace, lost)
    if workspace.drawing.edges and _continues(before, data):
        state.tell(
            "This has replaced the earlier record. To add it to that record instead, undo the last "
            "change of data and use Add readings.",
            "info",
        )
    if (left := before.judgements - workspace.judgements) and workspace.drawing.edges:
        state.tell(
            f"Left behind {counted(left, 'verdict')} on readings that the new data does not have. "
            "Undo the last change of data to get back to them.",
            "info",
        )


def amend(edit: Edit) -> Workspace:
    """Change the data of the work in hand, and return the result."""
    after = state.change(edit, of_data=True).after
    state.reset_view()
    return after


def tidy_up(
    tidied: Callable[[rca.Dataset], rca.Dataset], names: Mapping[str, str] | None = None
) -> None:
    """Tidy the newest readings. `names` maps the names that this changes to their new ones.

    Dropping a series that has verdicts starts new work, so that they stay saved in the old.
    """

    def edit(work: Workspace) -> Workspace:
        assert work.data is not None
        return work.with_data(tidied(work.data), work.title, work.credit, names or {})[0]

    before = state.saved().work.newest()
    try:
        after = amend(edit)
    except VerdictsLostError as error:
        replace(after := error.result)
        state.tell(
            "The dropped series have verdicts, so this is new work without them. The earlier work "
            "keeps them: it is listed under Project, and Undo goes back to it.",
            "info",
        )
    kept = after.names
    gone = {name for origin, name in before.names.items() if origin not in kept}
    _tell_lost(before, after, [e for e in before.drawing.edges if {e.source, e.target} & gone])


def edit_series(
    names: Mapping[str, str], dropped: Collection[str] = (), units: Mapping[str, str] | None = None
) -> None:
    """Rename and drop series, and set their units, all by their present names."""
    renamed, given = {old: new for old, new in names.items() if old != new}, units or {}

    def tidied(data: rca.Dataset) -> rca.Dataset:
        if absent := [name for name in (*renamed, *given) if name not in data.frame]:
            raise ConflictError(f"the data no longer has {listed(absent)}")
        kept = {name: renamed.get(name, name) for name in data.frame if name not in dropped}
        return tidy.select(data, kept, {**data.units, **given})

    tidy_up(tidied, renamed)


def _tell_lost(before: Workspace, after: Workspace, lost: Sequence[Edge]) -> None:
    if lost and before.example and not after.drawing.edges:
        state.tell("The example's edges do not fit the new data. Draw yours on Graph.", "info")
    elif lost:
        state.tell(f"These edges do not fit the new data, and went: {listed(lost, 5)}.", "info")


def _continues(before: Workspace, data: rca.Dataset) -> bool:
    """Whether the data both starts and ends later than the visitor's own record."""
    if before.data is None or before.example:
        return False
    old, new = before.data.frame.index, data.frame.index
    return bool(old.dtype.kind == new.dtype.kind and new[0] > old[0] and new[-1] > old[-1])


def replace(workspace: Workspace) -> None:
    """Start new work, keeping the present work for `undo`."""
    place, work = state.saved(), SharedWork(workspace)
    left = place.work, place.work.token
    work.save()
    state.turn_to(work)
    place.undo = left


def open_project(file: Any) -> None:
    """Turn to an uploaded project file."""
    replace(project_file.load(file))
    state.tell(f"Opened {file.name}.")


def undo() -> None:
    """Take back this tab's last change of data. Nothing that was done since is lost."""
    place = state.saved()
    if isinstance(place.undo, WorkChange):
        state.undo(place.undo)
        place.undo = None
        state.reset_view()
    elif place.undo:
        (work, token), left = place.undo, place.work
        if token is None:
            work.save()
        state.turn_to(SharedWork.open(token) if token else work)
        if left.changed:
            state.tell("What was done since stays with the other data, under Project.", "info")
