"""One visitor's workspace and point of view. Every change of the workspace is saved at once."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from rca_app.work import autosave
from rca_app.work.examples import catalogue, find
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


@dataclass
class Saved:
    """Where the workspace is saved: nowhere until it is first changed.

    `recent` are the tokens that this browser has used, latest first.
    """

    token: str | None = None
    revision: autosave.Revision | None = None
    failure: str = ""
    recent: list[str] = field(default_factory=list)


def saved() -> Saved:
    """The state of saving."""
    if "saved" not in st.session_state:
        cookie = st.context.cookies.get(COOKIE)
        tokens = cookie.split(".") if isinstance(cookie, str) else []
        st.session_state.saved = Saved(
            recent=[t for t in tokens[:MOST_RECENT] if autosave.revision(t)]
        )
    current: Saved = st.session_state.saved
    return current


def workspace() -> Workspace:
    """The visitor's inputs, with any edits from their other tabs."""
    place = saved()
    if "workspace" not in st.session_state:
        _first_visit()
    elif place.token and autosave.revision(place.token) != place.revision:
        _catch_up(place, place.token)
    current: Workspace = st.session_state.workspace
    return current


def _first_visit() -> None:
    """The work that the link names, else this browser's latest, else the first example."""
    token = st.query_params.get(WORK) or next(iter(saved().recent), None)
    example = find(st.query_params.get("example"))
    if token and not example:
        try:
            resume(token)
            return
        except RcaError as error:
            tell(f"{error} An example is shown instead.", "warning")
    st.session_state.workspace = from_example(example or catalogue()[0])


def _catch_up(place: Saved, token: str) -> None:
    try:
        with autosave.lock(token):
            revision, latest = (
                autosave.revision(token),
                autosave.load(token, st.session_state.workspace),
            )
    except RcaError:
        place.token = None
        tell(
            "The saved copy was deleted or damaged. This tab will save anew at its next change.",
            "warning",
        )
        return
    st.session_state.workspace, place.revision = latest, revision


def resume(token: str) -> None:
    """Turn to saved work."""
    with autosave.lock(token):
        revision = autosave.revision(token)
        if revision is None:
            raise RcaError(
                "There is no saved work at this link: it was deleted, or is on another computer."
            )
        loaded = autosave.load(token)
    _show(loaded)
    place = saved()
    place.token, place.revision, place.failure = token, revision, ""
    _remember(place, token)


def change(edit: Callable[[Workspace], Workspace]) -> None:
    """Apply an edit to the latest workspace, and save the result."""
    place = saved()
    token = place.token or autosave.new_token()
    with autosave.lock(token):
        changed = edit(workspace())
        try:
            autosave.save(token, changed)
        except RcaError as error:
            place.failure = str(error)
        else:
            place.token, place.revision, place.failure = token, None, ""
            _remember(place, token)
        # If the run is interrupted here, the missing revision makes the next one read the file.
        st.session_state.workspace = changed
        place.revision = autosave.revision(token)


def _remember(place: Saved, token: str) -> None:
    place.recent = list(dict.fromkeys([token, *place.recent]))[:MOST_RECENT]


def update(**changes: Any) -> None:
    """Change some of the inputs."""
    change(lambda current: replace(current, **changes))


def configure(**changes: Any) -> None:
    """Change some of the settings."""
    change(lambda current: replace(current, settings=replace(current.settings, **changes)))


def open_workspace(new: Workspace, *, apart: bool = True) -> None:
    """Turn to other data. It is saved `apart`, leaving the present work at its own link."""
    if apart:
        workspace()
        saved().token = None
    change(lambda _: new)
    _show(new)


def discard() -> None:
    """Delete the saved work, and start afresh."""
    place = saved()
    if place.token:
        autosave.delete(place.token)
    place.token, place.revision = None, None
    _show(from_example(catalogue()[0]))


def _show(new: Workspace) -> None:
    st.session_state.workspace = new
    look(target="", time=None, period=None, threshold=new.threshold)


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
