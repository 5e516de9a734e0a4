"""An example's guided story: a banner that leads from page to page.

Each step chooses the gauge and the day, and puts the threshold back to its default. If the method,
the graph or the training period was changed, the banner warns that the page may tell it otherwise.
"""

from functools import cache
from typing import Any

import pandas as pd
import streamlit as st

from rca_app.session import state
from rca_app.text import md
from rca_app.ui import navigation
from rca_app.work import examples
from rca_app.work.examples import Example, TourStep
from rca_app.work.settings import Settings
from rca_app.work.workspace import Workspace, from_example
from rca_core.time.steps import padded, usual_step

KEY = "tour"
STEPS_AROUND = 14


def start_button() -> None:
    """Offer the open example's story, unless it is being told."""
    example = examples.find(state.workspace().example)
    if example is None or _position(example) is not None:
        return
    if st.button("Take the guided tour", type="primary", icon=":material/tour:"):
        _open(example, 0)


def render() -> None:
    """Draw the current step, or nothing if no story is running."""
    workspace = state.workspace()
    example = examples.find(workspace.example)
    number = _position(example)
    if example is None or number is None:
        st.session_state.pop(KEY, None)
        return
    step, count = example.story[number], len(example.story)
    banner = st.container(border=True, key=KEY + "_banner", gap="xsmall")
    with banner, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.container().markdown(
            f"**Step {number + 1} of {count}: {md(step.title)}**  \n{md(step.text)}"
        )
        back = st.button("Back", key="tour_back", disabled=number == 0)
        onward = st.button("Next", key="tour_next", type="primary", disabled=number == count - 1)
        st.button("End", key="tour_end", on_click=_end)
    if _is_altered(workspace, example):
        banner.caption(
            "You have changed this example's method or model, so the page may tell it otherwise."
        )
    if back or onward:
        _open(example, min(max(number + (1 if onward else -1), 0), count - 1))


def view_of(step: TourStep, index: pd.Index) -> dict[str, Any]:
    """The point of view of a step. A timeline closes in on the step's time."""
    time = pd.Timestamp(step.time)
    nearby = padded(index, time, time, usual_step(index), STEPS_AROUND)
    usual = state.View()
    return {
        "target": step.target,
        "time": time,
        "period": nearby if step.page == "scores" else None,
        "compared": step.until and (None, (time, pd.Timestamp(step.until))),
        "threshold": usual.threshold,
        "scale": usual.scale,
        "tail": usual.tail,
    }


def _position(example: Example | None) -> int | None:
    key, number = st.session_state.get(KEY, (None, None))
    return number if example is not None and example.key == key else None


def _open(example: Example, number: int) -> None:
    data, step = state.workspace().data, example.story[number]
    if data is None:
        return
    state.look(**view_of(step, data.frame.index))
    st.session_state[KEY] = example.key, number
    st.session_state.update(
        scores_tab="Timeline", overview_kind="This event", overview_replay=False
    )
    navigation.go(step.page)


def _end() -> None:
    st.session_state.pop(KEY, None)
    state.look(period=None)


def _is_altered(workspace: Workspace, example: Example) -> bool:
    """Whether the model differs from the one that the story was written for."""
    inputs = workspace.drawing.edges, workspace.training
    return workspace.settings != Settings(example.method) or inputs != _original_inputs(example)


@cache
def _original_inputs(example: Example) -> tuple[Any, Any]:
    original = from_example(example)
    return original.drawing.edges, original.training
