"""Renaming, dropping and resampling series, and setting their units."""

import pandas as pd
import streamlit as st

import rca_core as rca
from rca_app.session import switching
from rca_app.ui.widgets import guarded
from rca_app.views.data import units
from rca_app.work.changes import ConflictError
from rca_core.io import tidy

STEPS = {"1 minute": "1min", "5 minutes": "5min", "15 minutes": "15min", "30 minutes": "30min"}
STEPS |= {"1 hour": "1h", "6 hours": "6h", "1 day": "1D", "1 week": "7D", "1 month": "1MS"}


def render(data: rca.Dataset) -> None:
    """The controls, folded away."""
    fold = st.expander(
        "Rename, drop or resample series, and set units", key=units.TABLE, on_change="rerun"
    )
    if not fold.open:
        return
    left, right = fold.columns([3, 2], gap="medium")
    names = list(data.frame)
    key = f"series_{hash((*names, *data.units.items()))}"
    with left.form("series", border=False):
        listing = {"Keep": True, "Name": names, "Unit": [data.units.get(n, "") for n in names]}
        st.data_editor(pd.DataFrame(listing), key=key, hide_index=True, height=250)
        st.form_submit_button("Apply to the series", on_click=guarded(_edit, data, key))
    with right:
        units.for_all("One unit for all series", "tidy_unit")
    with (
        right.form("matching", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        hint = "The text is then cut from the names, so that they can match a graph's nodes."
        st.text_input("Keep only names that contain", help=hint, key="tidy_text")
        st.form_submit_button("Keep", on_click=guarded(_keep, data))
    with (
        right.form("resample", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.selectbox("One value every", list(STEPS), list(STEPS).index("1 day"), key="tidy_step")
        st.selectbox("Taking the", tidy.RULES, key="tidy_rule")
        st.form_submit_button("Resample", on_click=guarded(_resample))


def _edit(data: rca.Dataset, key: str) -> None:
    rows = st.session_state[key]["edited_rows"]
    edits = {name: rows.get(row, {}) for row, name in enumerate(data.frame)}
    kept = {name: edit for name, edit in edits.items() if edit.get("Keep", True)}
    switching.edit_series(
        {name: " ".join((edit.get("Name", name) or "").split()) for name, edit in kept.items()},
        dropped=edits.keys() - kept.keys(),
        units={name: edit["Unit"] or "" for name, edit in kept.items() if "Unit" in edit},
    )


def _keep(data: rca.Dataset) -> None:
    text = st.session_state.tidy_text
    kept = [name for name in data.frame if text in name]
    names = dict(zip(kept, tidy.keep_matching(data, text).frame, strict=True))

    def keep(newest: rca.Dataset) -> rca.Dataset:
        if set(newest.frame) != set(data.frame):
            raise ConflictError("the data now has other series")
        return tidy.keep_matching(newest, text)

    switching.tidy_up(keep, names)


def _resample() -> None:
    step, rule = STEPS[st.session_state.tidy_step], st.session_state.tidy_rule
    switching.tidy_up(lambda data: tidy.resample(data, step, rule))
