"""Going through the events, and recording what each was."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from rca_app.charts.causes import contribution_bars, ranking_bars
from rca_app.charts.events import event_chart
from rca_app.charts.palette import colours_of
from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.session import current, state
from rca_app.session.progress import progress_bar
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import answer, bound, chart, decimals, excel_button, lazy_tabs, table
from rca_app.views import what_if
from rca_app.views.review import report, verdict
from rca_app.words import reading_words
from rca_app.words.sensor_words import sensor_or_event, suspect
from rca_app.work.reviews import VERDICTS, confirmed_faults
from rca_core.diagnosis.events.old import MOST_EVENTS
from rca_core.errors import counted

ORDERS = {"Strongest first": None, "Earliest first": True, "Latest first": False}


def render() -> None:
    analysis = current.analysis()
    view, reviews = current.view(analysis), state.workspace().reviews
    controls.threshold_slider(view)
    every = event_list.with_reviews(analysis, reviews, view.threshold, view.period)
    judged = int((every["verdict"] != event_list.UNREVIEWED).sum())
    with st.container(horizontal=True, vertical_alignment="center"):
        count = counted(len(every), "event")
        answer(
            f"{'The strongest ' * (len(every) >= MOST_EVENTS)}{count} from "
            f"{analysis.clock.span(*view.period)}; {judged:,} reviewed."
        )
        with st.popover("Sort and filter", icon=":material/filter_list:"):
            events = _filtered(analysis, view, every)
    tabs = {
        "One by one": lambda: _one_by_one(analysis, view, events),
        "All events": lambda: _listing(view, events),
        "History": _history,
        "Report": lambda: report.render(analysis, events),
    }
    lazy_tabs(tabs, "review_tab")


def _filtered(analysis: Analysis, view: state.View, events: pd.DataFrame) -> pd.DataFrame:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.period_picker(analysis, view.period)
    kept: dict[str, Any] = {"persist_state": "session"}
    order = st.segmented_control(
        "Order", list(ORDERS), default="Strongest first", required=True, key="review_order", **kept
    )
    verdicts = st.pills(
        "Verdict",
        [event_list.UNREVIEWED, *VERDICTS],
        selection_mode="multi",
        format_func=str.capitalize,
        key="review_verdicts",
        **kept,
    )
    nodes = st.multiselect(
        "Touching",
        analysis.nodes,
        placeholder="Any node",
        key=f"review_nodes_{hash(tuple(analysis.nodes))}",
        **kept,
    )
    if verdicts:
        events = events[events["verdict"].isin(verdicts)]
    if nodes:
        events = events.loc[
            np.array([not set(nodes).isdisjoint(own) for own in events["nodes"]], bool)
        ]
    if ORDERS[order] is not None:
        events = events.sort_values("start", ascending=ORDERS[order], kind="stable")
    return events.reset_index(drop=True)


def _turn_to(events: pd.DataFrame, row: int) -> None:
    if 0 <= row < len(events):
        state.look(time=events.at[row, "felt"], target=events.at[row, "target"])


def _row_in_view(view: state.View, events: pd.DataFrame) -> int:
    """The event at the time and target in view, else one that covers them, else the first."""
    if view.time is None:
        return 0
    exact = (events["felt"] == view.time) & (events["target"] == view.target)
    covers = (events["start"] <= view.time) & (view.time <= events["end"])
    touches = np.array([view.target in nodes for nodes in events["nodes"]])
    return int(np.argmax(4 * exact + covers * (1 + touches)))


def _one_by_one(analysis: Analysis, view: state.View, events: pd.DataFrame) -> None:
    if events.empty:
        st.info(
            "No event is left to show. Change the filter or the period, or lower the threshold."
        )
        return
    row = _row_in_view(view, events)
    event = next(events.iloc[[row]].itertuples())
    evidence, judgement = st.columns([5, 3], gap="medium")
    with judgement, st.form("verdict_form", enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**Event {row + 1:,} of {len(events):,}**", width="stretch")
            for label, other in (("Previous", row - 1), ("Next", row + 1)):
                st.form_submit_button(  # which keeps what has been typed, as a draft
                    label,
                    disabled=not 0 <= other < len(events),
                    on_click=_turn_to,
                    args=[events, other],
                )
        found = suspect(analysis, event.target, event.felt, view.threshold)
        verdict.fields(
            event, found[0] if found else event.origin, then=partial(_turn_to, events, row + 1)
        )
    with evidence:
        _evidence(analysis, view, event)


def _evidence(analysis: Analysis, view: state.View, event: Any) -> None:
    heading = f"**{md(analysis.clock.span(event.start, event.end))} · {md(event.origin)}**  \n"
    if event.target not in analysis.model.equations:
        st.markdown(heading + "This node is no longer in the model. Its verdict is kept.")
        return
    words = [reading_words.explain_event(analysis, event, view.threshold)]
    words.append(sensor_or_event(analysis, event.target, event.felt, view.threshold))
    if np.isnan(event.z):
        words.insert(0, event_list.in_brief(event, view.threshold))
    st.markdown(heading + md(" ".join(words)))
    chart(event_chart(analysis, event), "event")

    def bars() -> None:
        with progress_bar("Sharing out the score") as progress:
            result = analysis.attribution(event.target, (event.felt,), view.tail, progress)
        if result.total.notna().all():
            chart(
                contribution_bars(
                    result, colours_of(analysis), analysis.unit(event.target), most=4
                ),
                "shapley",
            )
        else:
            ranking = analysis.ranking(event.target, (event.start, event.end))
            st.caption("A gap rules out Shapley bars. This ranks the causes on what there is.")
            chart(ranking_bars(ranking.head(4), colours_of(analysis)), "ranking")
        if st.button("Open in Root causes", type="tertiary", icon=":material/arrow_forward:"):
            controls.open_causes(event.felt, event.target)

    alternative = partial(
        what_if.render, analysis, event.target, event.felt, (event.start, event.end), event.origin
    )
    lazy_tabs({"Root causes": bars, "What if": alternative}, "evidence_tab")


def _listing(view: state.View, events: pd.DataFrame) -> None:
    listing = event_list.as_table(events, view.threshold)

    def open_selected() -> None:
        for row in st.session_state.events_table.selection.rows:
            _turn_to(events, row)
            st.session_state.review_tab = "One by one"

    st.caption("Select a row to review it. Click a heading to sort.")
    options = {"on_select": open_selected, "selection_mode": "single-row", "key": "events_table"}
    table(listing, "events", column_config=decimals(["Conditional z"], 1), **options)
    reviews = state.workspace().reviews
    excel_button(
        lambda: {"Events": listing, "History": event_list.history_table(reviews)}, "events"
    )


def _history() -> None:
    workspace = state.workspace()
    faults = counted(len(confirmed_faults(workspace.reviews)), "confirmed fault")
    st.toggle(
        "Leave confirmed faults out of training",
        help="The readings themselves are never altered, and are still scored.",
        **bound(
            "exclude_faults",
            workspace.settings.exclude_faults,
            lambda on: state.configure(exclude_faults=on),
        ),
    )
    st.caption(
        f"There {'is' if faults.startswith('1 ') else 'are'} {faults}. To review the training "
        "period too, choose All under Sort and filter."
    )
    if workspace.reviews:
        table(event_list.history_table(workspace.reviews), "verdicts")
    else:
        st.info("No verdict has been given yet. Start under One by one.")
