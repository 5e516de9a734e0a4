"""Controls for time, period, target and threshold, shared so that they agree on every page."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from rca_app.results.analysis import Analysis, Period
from rca_app.results.event_list import event_at
from rca_app.session import state
from rca_app.text import Clock, md
from rca_app.ui import navigation
from rca_app.ui.widgets import bound, guarded
from rca_app.words.reading_words import false_alarms
from rca_app.work.settings import THRESHOLDS
from rca_core import RcaError
from rca_core.equations.noise import z_to_nats
from rca_core.time.steps import nearest


def time_input(
    label: str, key: str, index: pd.Index, value: Any, store: Callable[[Any], object]
) -> None:
    """Pick one time of `index`: a date, a date and time, or a row number."""
    clock = Clock(index)
    if not clock.dated:
        row = bound(key, int(value), lambda picked: store(nearest(index, picked)))
        st.number_input(f"{label} (row)", int(index[0]), int(index[-1]), **row)
        return

    def snap(picked: Any) -> None:
        if picked is not None:
            # Daily readings may be stamped at any hour of their day.
            hour = value - value.normalize() if clock.daily else pd.Timedelta(0)
            store(nearest(index, pd.Timestamp(picked) + hour))

    options: dict[str, Any] = {"format": "YYYY-MM-DD"}
    if clock.daily:
        options |= bound(key, value.date(), snap)
        st.date_input(label, min_value=index[0].date(), max_value=index[-1].date(), **options)
    else:
        first, last = index[0].floor("D").to_pydatetime(), index[-1].ceil("D").to_pydatetime()
        # The widget reports a value finer than its step as a change, as if the user had made it.
        step = pd.Timedelta(seconds=1 if clock.to_the_second else 60)
        options |= bound(key, value.floor(step).to_pydatetime(), snap)
        st.datetime_input(label, None, min_value=first, max_value=last, step=step, **options)


def input_width(clock: Clock) -> int:
    """The pixels that `time_input` needs."""
    return 225 if clock.to_the_second else 200 if clock.noun == "time" else 150


def period_inputs(
    key: str, index: pd.Index, period: Period, store: Callable[[Period], object], labels: Period
) -> None:
    """Two inputs, side by side in a horizontal container, for the ends of a period."""

    def checked(start: Any, end: Any) -> None:
        if start > end:
            raise RcaError("That period would end before it starts. Move its other end first.")
        store((start, end))

    width = input_width(Clock(index))
    with st.container(width=width):
        time_input(labels[0], f"{key}_start", index, period[0], lambda t: checked(t, period[1]))
    with st.container(width=width):
        time_input(labels[1], f"{key}_end", index, period[1], lambda t: checked(period[0], t))


def period_picker(analysis: Analysis, period: Period) -> None:
    """Choose the period in view."""
    period_inputs(
        "period", analysis.frame.index, period, lambda p: state.look(period=p), ("From", "To")
    )
    side = "Before" if analysis.unseen[1] < analysis.training[0] else "After"
    presets = {f"{side} training": analysis.unseen, "All": analysis.whole}
    chosen = next((name for name, preset in presets.items() if preset == period), None)
    st.segmented_control(
        "Period",
        list(presets),
        **bound("preset", chosen, lambda name: state.look(period=presets.get(name, period))),
    )


def node_picker(label: str, analysis: Analysis, view: state.View) -> str:
    """Choose the node in focus. It is the target on every page."""
    store = bound("node", view.target, lambda node: state.look(target=node))
    return str(st.selectbox(label, analysis.nodes, width=220, **store))


def _set_threshold(z: float) -> None:
    state.update(threshold=round(z, 2))
    state.look(threshold=round(z, 2))


def threshold_slider(view: state.View, *, nats: bool = False) -> None:
    """The threshold, in the sidebar, with its false-alarm rate, and in `nats` if asked."""
    store = bound("threshold", view.threshold, _set_threshold)
    st.sidebar.slider("Threshold (z)", *THRESHOLDS, step=0.1, format="%.1f", **store)
    score = float(z_to_nats(view.threshold))
    st.sidebar.caption(md(f"{score:.2f} nats. " * nats + false_alarms(math.exp(-score))))


def driver_switch() -> None:
    """Add shared drivers as players of their own."""
    settings = state.workspace().settings
    st.toggle(
        "Add a shared driver (weather, say)",
        help="Where the surprises at several nodes move together, their common part becomes a "
        "player of its own. It changes the root causes, not the scores.",
        **bound(
            "drivers",
            settings.shared_drivers,
            lambda on: state.configure(shared_drivers=on),
        ),
    )


def choose_method(method: str) -> None:
    """Take the user's word on the method."""
    state.adjust(lambda settings: settings.with_method(method))


def automatic_button() -> None:
    """Switch to the automatic method."""
    st.button("Switch to Automatic", on_click=guarded(choose_method, "auto"))


def choose_event(event: Any) -> None:
    """Make an event the one in view, on every page and in the link."""
    state.look(time=event.peak, target=event.target)
    st.session_state.chosen_event = event.start, event.end, event.basis


def chosen_event(view: state.View, events: pd.DataFrame) -> int:
    """The place of the event in view, or 0. Two can share a peak, as a fault in a drought."""
    twins = events[(events["peak"] == view.time) & (events["target"] == view.target)]
    for event in twins.itertuples():
        if (event.start, event.end, event.basis) == st.session_state.get("chosen_event"):
            return int(event.Index)
    return event_at(events, view.target, view.time) or 0


def open_causes(time: Any, target: str | None = None) -> None:
    """Go to the root causes of one time."""
    state.look(time=time, target=target or state.view().target)
    navigation.go("root_causes")
