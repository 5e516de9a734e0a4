"""Overriding the method's choices at one node."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from rca_app.session import state
from rca_app.text import md
from rca_app.ui.widgets import bound, guarded
from rca_app.words.model_words import MECHANISMS
from rca_app.work.settings import NodeSettings, Settings
from rca_core.errors import counted

NOISES = {"gaussian": "Gaussian", "empirical": "Estimated from the residuals"}
CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "mechanism": ("Mechanism", MECHANISMS),
    "noise": ("Noise", NOISES),
    "log": ("Scale", {True: "Logarithmic", False: "As measured"}),
    "memory": ("Its own past", {0: "None"} | {n: counted(n, "step") for n in (1, 2, 3, 5, 7)}),
    "seasons": ("Seasons", {True: "Yes", False: "No"}),
    "level_noise": ("Noise grows with the level", {True: "Yes", False: "No"}),
    "true_zero": ("A true zero", {True: "Yes, like a flow", False: "No, like a level"}),
}
METHODS_CHOICE = "The method's choice"


def render(node: str, parents: list[str]) -> None:
    """The node's choices. They need no fit, so that a choice that fails can be undone."""
    own = state.workspace().settings.at(node)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name, (label, words) in CHOICES.items():
            value = getattr(own, name)
            shown = words.get("fixed" if isinstance(value, tuple) else value, METHODS_CHOICE)
            st.selectbox(
                label,
                [METHODS_CHOICE, *words.values()],
                width=235,
                disabled=name == "mechanism" and not parents,
                **bound(f"choice_{name}", shown, partial(_choose, node, parents, name)),
            )
    if isinstance(own.mechanism, tuple):
        coefficients = {parent: dict(own.mechanism).get(parent, 1.0) for parent in parents}
        with st.container(horizontal=True):
            for parent, value in coefficients.items():
                store = bound(f"fixed_{parent}", value, partial(_fix, node, coefficients, parent))
                st.number_input(md(f"× {parent}"), step=0.05, format="%g", width=180, **store)
    with st.container(horizontal=True):
        nodes = state.workspace().drawing.nodes
        shared = replace(own, mechanism=None) if isinstance(own.mechanism, tuple) else own
        st.button("Use these at every node", on_click=guarded(_set, dict.fromkeys(nodes, shared)))
        if state.workspace().settings.nodes:
            st.button(
                "Reset every node", on_click=guarded(_set, dict.fromkeys(nodes, NodeSettings()))
            )


def _choose(node: str, parents: list[str], name: str, shown: str) -> None:
    value = next((value for value, words in CHOICES[name][1].items() if words == shown), None)
    if value == "fixed":
        value = tuple((parent, 1.0) for parent in parents)
    state.adjust(lambda now: now.with_nodes({node: replace(now.at(node), **{name: value})}))


def _fix(node: str, coefficients: dict[str, float], parent: str, value: float) -> None:
    def fix(settings: Settings) -> Settings:
        own = settings.at(node)
        others = dict(own.mechanism) if isinstance(own.mechanism, tuple) else coefficients
        fixed = tuple((others | {parent: value}).items())
        return settings.with_nodes({node: replace(own, mechanism=fixed)})

    state.adjust(fix)


def _set(changes: dict[str, NodeSettings]) -> None:
    state.adjust(lambda settings: settings.with_nodes(changes))
