"""Replacing the visitor's data, so that they are told what went and can take it back."""

import dataclasses
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import streamlit as st

import rca_core as rca
from rca_app.session import state
from rca_app.work import project_file
from rca_app.work.workspace import Workspace
from rca_core.errors import counted, listed


def adopt(
    data: rca.Dataset, title: str, credit: str = "", kept: Mapping[str, str] | None = None
) -> None:
    """Use other data, with the part of the graph that still fits it.

    If it is the same data tidied, `kept` maps the names that changed to their new ones.
    """
    before = state.workspace()
    workspace, lost = before.with_data(data, title, credit, kept)
    replace(workspace, apart=kept is None)
    if lost and before.example and not workspace.drawing.edges:
        state.tell("The example's edges do not fit the new data. Draw yours on Graph.", "info")
    elif lost:
        state.tell(f"These edges do not fit the new data, and went: {listed(lost, 5)}.", "info")
    if kept is None and workspace.drawing.edges and _continues(before, data):
        state.tell(
            "This has replaced the earlier record. To add it to that record instead, undo the last "
            "change of data and use Add readings.",
            "info",
        )
    judged = [len(work.reviews) + len(work.decisions) for work in (before, workspace)]
    if (left := judged[0] - judged[1]) and workspace.drawing.edges:
        state.tell(
            f"Left behind {counted(left, 'verdict')} on readings that the new data does not have. "
            "Undo the last change of data to get back to them.",
            "info",
        )


def _continues(before: Workspace, data: rca.Dataset) -> bool:
    """Whether the data both starts and ends later than the visitor's own record."""
    if before.data is None or before.example:
        return False
    old, new = before.data.frame.index, data.frame.index
    return bool(old.dtype.kind == new.dtype.kind and new[0] > old[0] and new[-1] > old[-1])


def replace(workspace: Workspace, *, apart: bool = True) -> None:
    """Turn to another workspace, keeping the present one for `undo`."""
    st.session_state.before = state.workspace(), state.saved().token, datetime.now(UTC)
    state.open_workspace(workspace, apart=apart)


def open_project(file: Any) -> None:
    """Turn to an uploaded project file."""
    replace(project_file.load(file))
    state.tell(f"Opened {file.name}.")


def undo() -> None:
    """Go back to the workspace that was last replaced. Verdicts given since are kept."""
    if "before" not in st.session_state:
        return
    before, token, when = st.session_state.pop("before")
    if token is None:
        state.open_workspace(before)
    elif token != state.saved().token:
        state.resume(token)
    else:
        now = state.workspace()
        reviews = before.reviews + tuple(r for r in now.reviews if r.recorded > when)
        decisions = before.decisions + tuple(d for d in now.decisions if d.recorded > when)
        state.open_workspace(
            dataclasses.replace(before, reviews=reviews, decisions=decisions), apart=False
        )
