"""Where one reading's outlier score came from."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import rca_core as rca
from rca_app.charts.base import peak_rows
from rca_app.charts.causes import stacked_bars
from rca_app.charts.network import by_contribution
from rca_app.charts.palette import colours_of
from rca_app.results import event_list, tables
from rca_app.results.analysis import Analysis
from rca_app.session import current, state
from rca_app.session.progress import progress_bar
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.network.view import show_network
from rca_app.ui.widgets import (
    answer,
    bound,
    clickable_chart,
    csv_button,
    decimals,
    lazy_tabs,
    table,
)
from rca_app.views import what_if
from rca_app.views.root_causes import bars, incident, intervals
from rca_app.words import bar_words, event_words, reading_words
from rca_core.equations.noise import z_to_nats

TAILS = {
    "observed": "The side it fell on",
    "upper": "At least this high",
    "lower": "At least this low",
    "two-sided": "This far from normal, either way",
    "rarity": "This rare",
}
MOST_STACKS = 120


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    if view.time is None:
        _open_strongest(analysis, view)
        view = current.view(analysis)
    ranked = incident.leads(analysis, view)
    _controls(analysis, view, options=not ranked)
    if ranked:
        incident.render(analysis, view)
        return
    controls.threshold_slider(view)
    event = _event(analysis, view)
    _answer(analysis, view, event)

    with progress_bar("Sharing out the score") as progress:
        result = analysis.attribution(view.target, (view.time,), view.tail, progress)
    scored = result.total.notna().all()
    if scored:
        bars.render(analysis, view, result, event)
    else:
        st.info(f"Pick another {analysis.clock.noun}, or rank the causes of the incident below.")

    tabs: dict[str, Callable[[], None]] = {
        "On the network": lambda: _network(analysis, view, result),
        "Over a period": lambda: _over_period(analysis, view),
        "An incident's causes": lambda: incident.render(analysis, view),
        "What if": lambda: _what_if(analysis, view, event),
        "Uncertainty": lambda: intervals.render(analysis, view),
        "Table": lambda: _numbers(analysis, result),
    }
    lazy_tabs(
        tabs if scored else {k: tabs[k] for k in ("An incident's causes", "Over a period")},
        "causes_tab",
    )


def _events(analysis: Analysis, view: state.View) -> pd.DataFrame:
    return event_list.events(analysis, state.workspace(), view.period)


def _event(analysis: Analysis, view: state.View) -> Any:
    """The event that holds the chosen time and touched the target or began above it, if any."""
    period = view.period if view.period[0] <= view.time <= view.period[1] else analysis.whole
    events = event_list.events(analysis, state.workspace(), period)
    place = event_list.event_at(events, view.target, view.time)
    if place is None:
        return None
    event = next(events.iloc[[place]].itertuples())
    near = view.target in event.nodes or event.node in analysis.players(view.target)
    return event if near else None


def _answer(analysis: Analysis, view: state.View, event: Any) -> None:
    """What happened at the target, and the event that it was part of."""
    question = analysis, view.target, view.time, view.threshold
    touched = event is not None and view.target in event.nodes
    if touched and reading_words.is_ordinary(*question):
        sentence = reading_words.within_event(analysis, view.target, view.time)
        about = event_words.explain(analysis, event)
    else:
        sentence = reading_words.explain(*question)
        about = "" if event is None else event_words.origin(analysis, event)
    when = analysis.clock.on(view.time)
    answer(f"{when[0].upper()}{when[1:]}, {sentence}")
    if event is not None:
        label = md(event_words.label(analysis, event))
        lead = "Part of an event" if touched else "An event upstream"
        st.caption(f"{lead}: **{label}**. {md(about)}")


def _what_if(analysis: Analysis, view: state.View, event: Any) -> None:
    """From the time that the largest effect set out, or that its event began."""
    cause = analysis.effects(view.target, view.time).abs().idxmax()
    start, _ = analysis.around(view.time, view.time, analysis.ages(view.target, view.time)[cause])
    if event is not None and event.node == cause:
        start = min(start, event.start)
    what_if.render(analysis, view.target, view.time, (start, view.time), cause)


def _numbers(analysis: Analysis, result: rca.Attribution) -> None:
    names = {bar: f"{name}: {why}" for bar, (name, why) in bar_words.labels(result).items()}
    listing = tables.contributions(analysis, result).rename(index=names)
    table(listing, "contributions", column_config=decimals(listing.columns[:4], 3))


def _open_strongest(analysis: Analysis, view: state.View) -> None:
    """Start on the strongest event that could have reached the target."""
    events, chosen = _events(analysis, view), state.view().target == view.target
    if chosen:
        events = events[events["node"].isin(analysis.players(view.target))]
    if events.empty:
        state.look(time=view.period[1])
    else:
        target = view.target if chosen else events["target"].iloc[0]
        state.look(time=events["peak"].iloc[0], target=target)


def _controls(analysis: Analysis, view: state.View, options: bool) -> None:
    index = analysis.frame.index
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.node_picker("Target", analysis, view)
        with st.container(width=200 if analysis.clock.noun == "time" else 150):
            label = "Day" if analysis.clock.daily else "Time"
            controls.time_input(label, "time", index, view.time, lambda t: state.look(time=t))
        row = index.get_loc(view.time)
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
        _event_buttons(analysis, view)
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


def _event_buttons(analysis: Analysis, view: state.View) -> None:
    """Step through the period's events, from the strongest down."""
    events = _events(analysis, view)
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


def _network(analysis: Analysis, view: state.View, result: rca.Attribution) -> None:
    floor = 2 * float(z_to_nats(view.threshold))
    styles = by_contribution(result.shapley.iloc[0], analysis.nodes, view.target, floor)
    clicked = show_network(current.drawing(analysis), styles, key="causes_network", height=380)
    st.caption(
        "Red nodes raised the target's score and blue ones lowered it, in nats. "
        "Click a node to make it the target."
    )
    if clicked and clicked != view.target:
        state.look(target=clicked)
        st.rerun()


def _over_period(analysis: Analysis, view: state.View) -> None:
    index = analysis.frame.index
    nearby = analysis.around(view.time, view.time, 20)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        around = st.toggle(
            f"Around this {analysis.clock.noun}", True, key="around", persist_state="session"
        )
        if not around:
            controls.period_picker(analysis, view.period)
    period = nearby if around else view.period
    z = analysis.scores_within(period).unconditional_z[view.target]
    times = z.index[peak_rows(z.abs().to_numpy(), MOST_STACKS)]
    if analysis.is_slow(view.target):
        st.caption(
            f"A non-linear model takes up to a few seconds for each of these {len(times)} bars."
        )
        if not st.toggle("Work them out", key="slow_bars"):
            return
    with progress_bar("Sharing out each score of the period") as progress:
        result = analysis.attribution(view.target, tuple(times), view.tail, progress)
    clicked = clickable_chart(
        stacked_bars(result, colours_of(analysis), view.time), "stacked", index
    )
    thinned = " Each bar is the most extreme reading of its stretch." if len(times) < len(z) else ""
    st.caption(md(f"Click a bar to open it.{thinned} {bar_words.pooled_at_times(result)}"))
    csv_button(lambda: tables.all_contributions(result), "contributions_over_time")
    if clicked is not None and clicked != view.time:
        state.look(time=clicked)
        st.rerun()
