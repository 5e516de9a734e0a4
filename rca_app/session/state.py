"""One visitor's workspace and point of view. Every change of the workspace is saved at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from rca_app.work import autosave
from rca_app.work.changes import Edit, WorkChange
from rca_app.work.examples import catalogue, find
from rca_app.work.settings import Settings
from rca_app.work.shared import SharedWork, Step
from rca_app.work.workspace import Workspace, from_example
from rca_core import RcaError

COOKIE, WORK = "headwater", "work"
MOST_RECENT = 40


@dataclass(frozen=True)
class View:
    """What the visitor is looking at. An empty value means "choose for me"."""

    target: str = ""
    time: Any = None
    period: Any = None
    threshold: float = 2.5
    scale: str = "z"
    tail: str = "observed"
    compared: Any = None
    """The earlier and the later period on Compare, as `ComparedPeriods` has them."""


@dataclass
class Saved:
    """The work that this tab has open. It is saved nowhere until it is first changed.

    `recent` are the tokens that this browser has used, latest first. `undo` is this tab's last
    change of data: a change within the work, or the work that it turned away from and its token.
    """

    work: SharedWork
    recent: list[str]
    token: str | None = None
    undo: WorkChange | tuple[SharedWork, str | None] | None = None


def saved() -> Saved:
    """The state of saving."""
    if "saved" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE)
        tokens = cookie.split(".") if isinstance(cookie, str) else []
        recent = [token for token in tokens[:MOST_RECENT] if autosave.revision(token)]
        given = st.session_state.get("workspace")
        st.session_state.saved = Saved(SharedWork(given) if given else _first_visit(recent), recent)
    current: Saved = st.session_state.saved
    return current


def _first_visit(recent: list[str]) -> SharedWork:
    """The work that the link names, else this browser's latest, else the first example."""
    token = st.query_params.get(WORK) or next(iter(recent), None)
    example = find(st.query_params.get("example"))
    if token and not example:
        try:
            work = SharedWork.open(token)
        except RcaError as error:
            tell(f"{error} An example is shown instead.", "warning")
        else:
            look(threshold=work.newest().threshold)
            return work
    return SharedWork(from_example(example or catalogue()[0]))


def workspace() -> Workspace:
    """The visitor's inputs, as on screen. Other tabs' changes come in with `refresh`."""
    if "workspace" not in st.session_state:
        refresh()
    current: Workspace = st.session_state.workspace
    return current


def refresh() -> None:
    """Take the newest state of the work, before a page is drawn."""
    place = saved()
    st.session_state.workspace = place.work.newest()
    token = place.work.token
    if place.token not in (None, token):
        now = "is now saved at a new link" if token else "will be saved anew at its next change"
        tell(f"The saved copy was deleted or damaged. This tab's work {now}.", "warning")
    place.token = token
    if token:
        place.recent = list(dict.fromkeys([token, *place.recent]))[:MOST_RECENT]


def recall(shown: Workspace) -> None:
    """Go by the workspace for which a control was drawn, while its callback runs."""
    st.session_state.workspace = shown


def change(edit: Edit, *, of_data: bool = False) -> Step:
    """Apply an edit to the newest state, and save the result. `WorkChange` says what it may do.

    A change `of_data` is the one that the Data page then offers to undo.
    """
    place = saved()
    step = place.work.apply(WorkChange(edit, workspace()))
    if of_data:
        place.undo = step.change
    refresh()
    return step


def update(**changes: Any) -> None:
    """Set some of the inputs to values that do not depend on the others."""
    change(lambda current: replace(current, **changes))


def adjust(edit: Callable[[Settings], Settings]) -> None:
    """Apply an edit to the newest settings."""
    change(lambda current: replace(current, settings=edit(current.settings)))


def configure(**changes: Any) -> None:
    """Set some of the settings."""
    adjust(lambda settings: replace(settings, **changes))


def undo(made: WorkChange) -> None:
    """Take back a change that this tab made, and keep what was done since."""
    saved().work.undo(made)
    refresh()


def turn_to(work: SharedWork) -> None:
    """Open other work, leaving the present work at its own link."""
    place = saved()
    place.work, place.token, place.undo = work, None, None
    refresh()
    reset_view()


def resume(token: str) -> None:
    """Turn to saved work."""
    turn_to(SharedWork.open(token))


def discard() -> None:
    """Delete the saved work, and start afresh."""
    saved().work.delete(workspace())
    turn_to(SharedWork(from_example(catalogue()[0])))


def reset_view() -> None:
    """Forget the point of view, which other data may not fit."""
    look(target="", time=None, period=None, compared=None, threshold=workspace().threshold)


def view() -> View:
    """The visitor's point of view."""
    current: View = st.session_state.setdefault("view", View())
    return current


def look(**changes: Any) -> None:
    """Change the point of view."""
    st.session_state.view = replace(view(), **changes)


def tell(message: str, kind: str = "success") -> None:
    """Leave plain text for the top of the next page drawn: success, info, warning or error."""
    st.session_state.setdefault("messages", []).append((kind, message))


def messages() -> list[tuple[str, str]]:
    """Take the kind and text of each message that was left for this page."""
    told = st.session_state.told = list(dict.fromkeys(st.session_state.pop("messages", [])))
    return told


def tell_again() -> None:
    """Keep the messages on the page through a run that the visitor did not ask for."""
    for kind, message in st.session_state.get("told", []):
        tell(message, kind)
