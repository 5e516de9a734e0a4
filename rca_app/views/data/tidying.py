"""Renaming, dropping and resampling series, and setting their units."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

import rca_core as rca
from rca_app.session import state, switching
from rca_app.ui.widgets import guarded
from rca_core.io import tidy

STEPS = {"1 minute": "1min", "5 minutes": "5min", "15 minutes": "15min", "1 hour": "1h"}
STEPS |= {"6 hours": "6h", "1 day": "1D", "1 week": "7D", "1 month": "1MS"}


def render(data: rca.Dataset) -> None:
    """The controls, folded away."""
    fold = st.expander(
        "Rename, drop or resample series, and set units", key="tidy", on_change="rerun"
    )
    if not fold.open:
        return
    left, right = fold.columns([3, 2], gap="medium")
    names = list(data.frame)
    key = f"series_{hash((*names, *data.units.items()))}"
    with left.form("series", border=False):
        listing = {"Keep": True, "Name": names, "Unit": [data.units.get(n, "") for n in names]}
        st.data_editor(pd.DataFrame(listing), key=key, hide_index=True, height=250)
        st.form_submit_button("Apply to the series", on_click=guarded(partial(_edit, data, key)))
    with (
        right.form("all_units", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("One unit for all series", placeholder="m³/s", key="tidy_unit")
        st.form_submit_button("Set", on_click=guarded(partial(_set_unit, data)))
    with (
        right.form("matching", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        hint = "The text is then cut from the names, so that they can match a graph's nodes."
        st.text_input("Keep only names that contain", help=hint, key="tidy_text")
        st.form_submit_button("Keep", on_click=guarded(partial(_keep, data)))
    with (
        right.form("resample", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.selectbox("One value every", list(STEPS), 5, key="tidy_step")
        st.selectbox("Taking the", tidy.RULES, key="tidy_rule")
        st.form_submit_button("Resample", on_click=guarded(partial(_resample, data)))


def _edit(data: rca.Dataset, key: str) -> None:
    edits = st.session_state[key]["edited_rows"]
    names, units = {}, dict(data.units)
    for row, name in enumerate(data.frame):
        edit = edits.get(row, {})
        if edit.get("Keep", True):
            names[name] = " ".join((edit.get("Name", name) or "").split())
        units[name] = edit.get("Unit", units.get(name)) or ""
    _adopt(tidy.select(data, names, units), names)


def _set_unit(data: rca.Dataset) -> None:
    _adopt(replace(data, units=dict.fromkeys(data.frame, st.session_state.tidy_unit.strip())))


def _keep(data: rca.Dataset) -> None:
    _adopt(tidy.keep_matching(data, st.session_state.tidy_text))


def _resample(data: rca.Dataset) -> None:
    _adopt(tidy.resample(data, STEPS[st.session_state.tidy_step], st.session_state.tidy_rule))


def _adopt(data: rca.Dataset, names: dict[str, str] | None = None) -> None:
    workspace = state.workspace()
    switching.adopt(data, workspace.title, workspace.credit, names or {})
