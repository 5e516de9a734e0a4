"""The further views of one reading, each folded away until it is asked for."""

from collections.abc import Callable
from typing import Any

import streamlit as st

import rca_core as rca
from rca_app.charts.base import peak_rows
from rca_app.charts.causes import stacked_bars
from rca_app.charts.network import by_contribution
from rca_app.charts.palette import colours_of
from rca_app.results import tables
from rca_app.results.analysis import Analysis
from rca_app.results.water import Water, suspects
from rca_app.session import current, state
from rca_app.session.progress import progress_bar
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.network.view import show_network
from rca_app.ui.widgets import (
    clickable_chart,
    csv_button,
    decimals,
    table,
)
from rca_app.views import what_if
from rca_app.views.root_causes import incident, intervals
from rca_app.words import bar_words
from rca_core.equations.noise import z_to_nats

MOST_STACKS = 120


def render(
    analysis: Analysis, view: state.View, result: rca.Attribution, event: Any, water: Water | None
) -> None:
    """A row of choices, and the one that is open. `water` is what the page stacked, if anything."""
    views: dict[str, Callable[[], None]] = {
        "What if": lambda: _what_if(analysis, view, event, water),
        "On the network": lambda: _network(analysis, view, result),
        "Over a period": lambda: _over_period(analysis, view),
        "An incident's causes": lambda: incident.render(analysis, view),
        "Uncertainty": lambda: intervals.render(analysis, view),
        "Table": lambda: _numbers(analysis, result),
    }
    if result.total.isna().any():
        views = {name: views[name] for name in ("Over a period", "An incident's causes")}
    if st.session_state.get("causes_tab") not in views:
        st.session_state.causes_tab = None
    if chosen := st.pills("Look further", list(views), key="causes_tab"):
        views[chosen]()


def _what_if(analysis: Analysis, view: state.View, event: Any, water: Water | None) -> None:
    """From the time that the leading cause set out, or that its event began."""
    target, time = view.target, view.time
    causes = suspects(water) if water else [analysis.effects(target, time).abs().idxmax()]
    start, _ = analysis.around(time, time, analysis.ages(target, time)[causes].max())
    if event is not None and event.node in causes:
        start = min(start, event.start)
    what_if.render(analysis, target, time, (start, time), causes)


def _numbers(analysis: Analysis, result: rca.Attribution) -> None:
    names = {bar: f"{name}: {why}" for bar, (name, why) in bar_words.labels(result).items()}
    listing = tables.contributions(analysis, result).rename(index=names)
    table(listing, "contributions", column_config=decimals(listing.columns[:4], 3))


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
