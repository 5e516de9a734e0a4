"""Saved work and project files."""

import re
from functools import partial

import streamlit as st

from rca_app.session import state, switching
from rca_app.text import md
from rca_app.ui.widgets import bound, guarded
from rca_app.work import autosave, project_file


def render() -> None:
    """Download, open, resume and delete."""
    workspace, saved = state.workspace(), state.saved()
    left, right = st.columns(2, gap="large")
    with left:
        st.text_input("Title", **bound("title", workspace.title, lambda t: state.update(title=t)))
        st.text_input(
            "Data credit",
            placeholder="Source and licence, for the report",
            **bound("credit", workspace.credit, lambda credit: state.update(credit=credit)),
        )
        name = re.sub(r"\W+", "-", workspace.title).strip("-")[:60] or "project"
        with st.container(horizontal=True):
            st.download_button(
                "Download the project",
                partial(project_file.save, workspace),
                name + project_file.SUFFIX,
                "application/zip",
                icon=":material/download:",
                type="primary",
                on_click="ignore",
            )
            with st.popover("Delete", icon=":material/delete:", disabled=not saved.token):
                st.write("This deletes the saved data, graph and verdicts at this link, for good.")
                st.button("Delete this work", on_click=guarded(_delete))
        st.caption(
            "Your work saves itself on the computer that runs Headwater. Anyone who has this "
            "page's link can open and change it, and nobody else can."
        )
    with right:
        key = f"project_file_{st.session_state.get('projects', 0)}"
        st.file_uploader("Open a project file", key=key, on_change=guarded(partial(_open, key)))
        _recent()


def _recent() -> None:
    saved = state.saved()
    titles = {t: title for t in saved.recent if t != saved.token and (title := autosave.title(t))}
    if not titles:
        return
    st.caption("Other work from this browser, latest first")
    with st.container(height=200 if len(titles) > 4 else "content", border=False, gap=None):
        for token, title in titles.items():
            resume = guarded(partial(state.resume, token))
            st.button(
                md(title),
                key=f"resume_{token}",
                on_click=resume,
                type="tertiary",
                icon=":material/history:",
            )


def _open(key: str) -> None:
    file = st.session_state[key]
    st.session_state.projects = st.session_state.get("projects", 0) + 1
    if file:
        switching.open_project(file)


def _delete() -> None:
    state.discard()
    for copy in ("upload", "addition", "models"):
        st.session_state.pop(copy, None)
    state.tell("The saved work was deleted.")
