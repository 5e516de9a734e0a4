"""Asking for the unit, once, where the files gave none."""

from dataclasses import replace

import streamlit as st

import rca_core as rca
from rca_app.session import switching
from rca_app.ui.widgets import guarded

COMMON = ("m³/s", "l/s", "ML/d", "cfs", "m", "cm", "mm", "°C", "µS/cm", "ms")
TABLE = "tidy"
"""The key of the fold in which each series can be given its own unit."""


def question(data: rca.Dataset) -> None:
    """Ask, unless the files or the user have answered. An empty unit is an answer too."""
    if data.units.keys() - _of_rates(data).keys() or len(data.units) == data.frame.shape[1]:
        return
    with st.container(border=True, horizontal=True, vertical_alignment="bottom", key="units"):
        for_all("What unit are these readings in?", "first_unit")
        st.button("They differ", on_click=guarded(_one_by_one))
        st.button("They have none", on_click=guarded(_set, ""))
        st.caption(
            "It labels every amount, and tells flows, which add up, from levels, which do not.",
            width="stretch",
        )


def for_all(label: str, key: str) -> None:
    """Choose or type one unit for every series."""

    def take() -> None:
        unit, st.session_state[key] = st.session_state[key], None
        if unit is not None:
            _set(unit.strip())

    st.selectbox(
        label,
        COMMON,
        index=None,
        placeholder="Choose or type one",
        accept_new_options=True,
        key=key,
        on_change=guarded(take),
        width=240,
    )


def _one_by_one() -> None:
    _set("")
    st.session_state[TABLE] = True


def _set(unit: str) -> None:
    def given(data: rca.Dataset) -> rca.Dataset:
        return replace(data, units=dict.fromkeys(data.frame, unit) | _of_rates(data))

    switching.tidy_up(given)


def _of_rates(data: rca.Dataset) -> dict[str, str]:
    """The units that the reader gave to the rates of bare counts, such as "per minute"."""
    return {name: unit for name, unit in data.units.items() if unit.startswith("per ")}
