"""One visitor's workspace and point of view, kept across pages."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from rca_app.examples import catalogue
from rca_app.workspace import Workspace, from_example


@dataclass(frozen=True)
class View:
    """What the visitor is looking at. An empty value means "choose for me"."""

    target: str = ""
    time: Any = None
    period: Any = None
    threshold: float = 2.5
    scale: str = "z"
    tail: str = "observed"


def workspace() -> Workspace:
    """The visitor's inputs; the first example on a first visit."""
    if "workspace" not in st.session_state:
        st.session_state.workspace = from_example(catalogue()[0])
    current: Workspace = st.session_state.workspace
    return current


def update(**changes: Any) -> None:
    """Change some of the inputs."""
    st.session_state.workspace = replace(workspace(), **changes)


def open_workspace(new: Workspace) -> None:
    """Turn to other data, and forget which part of the old data was in view."""
    st.session_state.workspace = new
    look(target="", time=None, period=None)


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
