"""Where a reading came from: one answer, the Shapley bars, and the rest folded away."""

import numpy as np
import pandas as pd
import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.session import arrival, current, state
from rca_app.session.progress import progress_bar
from rca_app.ui import controls
from rca_app.ui.widgets import (
    bound,
)
from rca_app.views.root_causes import bars, details, incident, lead

TAILS = {
    "observed": "The side it fell on",
    "upper": "At least this high",
    "lower": "At least this low",
    "two-sided": "This far from normal, either way",
    "rarity": "This rare",
}


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    bar, notices = st.container(horizontal=True, vertical_alignment="bottom"), st.container()
    with notices:
        events = around = arrival.events(analysis, view.period)
        if events is not None and view.time is None:
            _open_strongest(analysis, view, events)
            view = current.view(analysis)
        if events is not None and not view.period[0] <= view.time <= view.period[1]:
            around = arrival.events(analysis, analysis.whole, "whole")
    ranked = around is not None and incident.leads(analysis, view)
    with bar:
        _controls(analysis, view, events, options=not ranked)
    if around is None:
        _meanwhile(analysis, view)
        return
    if ranked:
        incident.render(analysis, view)
        return
    controls.threshold_slider(view)
    event = lead.event_in_view(analysis, view, around)
    water = lead.render(analysis, view, event)

    with progress_bar("Sharing out the score") as progress:
        result = analysis.attribution(view.target, (view.time,), view.tail, progress)
    if result.total.notna().all():
        bars.render(analysis, view, result, event, water)
    else:
        st.info(f"Pick another {analysis.clock.noun}, or rank an incident's causes below.")
    details.render(analysis, view, result, event, water)


def _meanwhile(analysis: Analysis, view: state.View) -> None:
    """The target's readings. Nothing is said of them yet, since they may prove to be a fault."""
    controls.threshold_slider(view)
    if view.target in analysis.model.equations:
        lead.hydrograph(analysis, view, None if view.time is None else (view.time, view.time))
    st.caption("The causes follow once it is known which readings are faults.")


def _open_strongest(analysis: Analysis, view: state.View, events: pd.DataFrame) -> None:
    """Start on the strongest event that could have reached the target."""
    chosen = state.view().target == view.target
    if chosen:
        events = events[events["node"].isin(analysis.players(view.target))]
    if events.empty:
        state.look(time=view.period[1])
    else:
        target = view.target if chosen else events["target"].iloc[0]
        state.look(time=events["peak"].iloc[0], target=target)


def _controls(
    analysis: Analysis, view: state.View, events: pd.DataFrame | None, options: bool
) -> None:
    index, time = analysis.frame.index, view.period[1] if view.time is None else view.time
    controls.node_picker("Target", analysis, view)
    with st.container(width=controls.input_width(analysis.clock)):
        label = "Day" if analysis.clock.daily else "Time"
        controls.time_input(label, "time", index, time, lambda t: state.look(time=t))
    row = index.get_loc(time)
    for step, icon, word in ((-1, "left", "Earlier"), (1, "right", "Later")):
        st.button(
            "",
            key=f"step_{word.lower()}",
            icon=f":material/chevron_{icon}:",
            help=f"One {'day' if analysis.clock.daily else 'step'} {word.lower()}",
            disabled=not 0 <= row + step < len(index),
            on_click=state.look,
            kwargs={"time": index[np.clip(row + step, 0, len(index) - 1)]},
        )
    if events is not None:
        _event_buttons(view, events)
    if not options:
        return
    with st.popover("Options"):
        controls.driver_switch()
        st.radio(
            "What counts as at least this extreme?",
            list(TAILS),
            format_func=TAILS.__getitem__,
            **bound("tail", view.tail, lambda tail: state.look(tail=tail)),
        )


def _event_buttons(view: state.View, events: pd.DataFrame) -> None:
    """Step through the period's events, from the strongest down."""
    here = np.flatnonzero((events["peak"] == view.time) & (events["target"] == view.target))
    rank = here[0] if len(here) else -1
    for other, label in ((rank - 1, "Previous event"), (rank + 1, "Next event")):
        exists = 0 <= other < len(events)
        st.button(
            label,
            help=f"Event {other + 1} of {len(events):,}, strongest first" if exists else None,
            disabled=not exists,
            on_click=state.look,
            kwargs={"time": events.at[other, "peak"], "target": events.at[other, "target"]}
            if exists
            else {},
        )
