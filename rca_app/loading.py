"""Replacing the visitor's data, so that they are told what went and can take it back."""

import dataclasses
from collections.abc import Mapping

import streamlit as st

import rca_core as rca
from rca_app import state
from rca_app.workspace import Workspace
from rca_core.errors import listed


def adopt(
    data: rca.Dataset, title: str, credit: str = "", kept: Mapping[str, str] | None = None
) -> None:
    """Use other data, with the part of the graph that still fits it.

    If it is the same data tidied, `kept` maps the names that changed to their new ones.
    """
    workspace, lost = state.workspace().with_data(data, title, credit, kept)
    replace(workspace, apart=kept is None)
    if lost:
        state.tell(f"These edges do not fit the new data, and went: {listed(lost, 5)}.", "info")


def replace(workspace: Workspace, *, apart: bool = True) -> None:
    """Turn to another workspace, keeping the present one for `undo`."""
    st.session_state.before = state.workspace(), state.saved().token
    state.open_workspace(workspace, apart=apart)


def undo() -> None:
    """Go back to the workspace that was last replaced. Verdicts given since are kept."""
    if "before" not in st.session_state:
        return
    before, token = st.session_state.pop("before")
    if token is None:
        state.open_workspace(before)
    elif token != state.saved().token:
        state.resume(token)
    else:
        since = state.workspace().reviews[len(before.reviews) :]
        state.open_workspace(
            dataclasses.replace(before, reviews=before.reviews + since), apart=False
        )
