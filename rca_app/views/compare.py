"""Why the target's mean differs between two periods."""

from dataclasses import replace

import numpy as np
import streamlit as st

from rca_app.charts.base import positions
from rca_app.charts.comparison import NAMES, periods_chart, relation_chart, waterfall
from rca_app.charts.palette import colours_of
from rca_app.results.analysis import Analysis, Period
from rca_app.results.comparison import (
    MOST_STEPS,
    branches,
    comparison,
    earlier_rows,
    is_clear,
    steps,
)
from rca_app.session import current, state
from rca_app.text import md
from rca_app.ui import controls
from rca_app.ui.widgets import answer, bound, chart, guarded, picked_point, table
from rca_app.words import comparison_words
from rca_app.work.comparisons import ComparedPeriods
from rca_core import RcaError


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    asked = ComparedPeriods(view.target, *_periods(analysis, view))
    _controls(analysis, view, asked)
    try:
        found = comparison(analysis, asked)
    except RcaError as error:
        st.info(md(error))
        _timeline(analysis, asked)
        return
    headline = st.container()
    _timeline(analysis, asked)
    steps_place, options = (
        st.container(),
        st.container(horizontal=True, vertical_alignment="center"),
    )
    with options:
        asked = replace(asked, by_branch=_by_branch(analysis, asked.target))
        _report_button(asked)
    with headline:
        answer(comparison_words.headline(analysis, asked))
    with steps_place:
        unit = analysis.unit(asked.target)
        chart(waterfall(steps(analysis, asked), found.means, colours_of(analysis), unit), "steps")
        for note in found.notes:
            st.warning(md(note))
        st.caption(md(comparison_words.READING_THE_STEPS))
    _relation(analysis, asked)
    with st.expander("Every node's share"):
        table(found.table(), "comparison")
    _in_report(analysis)


def _periods(analysis: Analysis, view: state.View) -> tuple[Period | None, Period]:
    """Those chosen; else what follows training against training; else the record's halves."""
    index = analysis.frame.index
    if view.compared and all(time in index for its in view.compared for time in its or ()):
        return view.compared
    if analysis.unseen != analysis.whole:
        before, after = sorted([analysis.training, analysis.unseen])
        return before, after
    return (index[0], index[len(index) // 2 - 1]), (index[len(index) // 2], index[-1])


def _choose(before: Period | None, after: Period) -> None:
    state.look(compared=(before, after))


def _controls(analysis: Analysis, view: state.View, asked: ComparedPeriods) -> None:
    index, before, after = analysis.frame.index, asked.before, asked.after
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.node_picker("Target", analysis, view)
        if before:
            labels = ("Earlier: from", "To")
            controls.period_inputs("before", index, before, lambda p: _choose(p, after), labels)
        labels = ("Later: from", "To")
        controls.period_inputs("after", index, after, lambda p: _choose(before, p), labels)


def _timeline(analysis: Analysis, asked: ComparedPeriods) -> None:
    """The target's record, on which a drag chooses a period."""
    readings, before, after = analysis.frame[asked.target], asked.before, asked.after
    colour, unit = colours_of(analysis)[asked.target], analysis.unit(asked.target)
    figure = periods_chart(readings, earlier_rows(analysis, asked), after, colour, unit)
    with st.container(gap="xxsmall"):
        dragged = picked_point(figure, f"periods_{hash((before, after))}").get("zoom")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Drag across the chart to choose the period that is", width="content")
            which = st.segmented_control(
                "A drag chooses",
                NAMES,
                default=NAMES[1],
                required=True,
                key="drag_chooses",
                label_visibility="collapsed",
            )
            if analysis.clock.dated:
                st.toggle(
                    f"Against {comparison_words.SAME_MONTHS}",
                    **bound(
                        "same_months",
                        before is None,
                        lambda on: _choose(None if on else analysis.training, after),
                    ),
                )
    if dragged:
        first, stop = np.searchsorted(positions(readings.index), sorted(dragged))
        if first < stop:
            period = readings.index[first], readings.index[stop - 1]
            _choose(*((period, after) if which == NAMES[0] else (before, period)))
            st.rerun()


def _by_branch(analysis: Analysis, target: str) -> bool:
    """Whether to sum by branch, as a large river starts."""
    count = len(analysis.players(target))
    return len(branches(analysis, target)) < count and st.toggle(
        "Sum by branch",
        count > MOST_STEPS and analysis.model.balanced(target),
        key=f"compare_by_branch_{target}",
        persist_state="session",
        help="One bar for each tributary, with all that is above it.",
    )


def _relation(analysis: Analysis, asked: ComparedPeriods) -> None:
    found = comparison(analysis, asked)
    shares = found.table().loc[list(found.relations)]
    nodes = shares.assign(clear=is_clear(shares), size=shares["share"].abs())
    nodes = nodes.sort_values(["clear", "size"], ascending=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("What changed at", anchor=False, width="content")
        node = st.selectbox("What changed at", nodes.index, label_visibility="collapsed", width=240)
    across, caption = comparison_words.relation(analysis, asked, node)
    chart(relation_chart(found.relations[node], node, across, analysis.unit(node)), "relation")
    st.caption(md(caption))


def _keep(asked: ComparedPeriods, kept: bool) -> None:
    state.change(lambda work: work.with_comparison(asked, kept))


def _report_button(asked: ComparedPeriods) -> None:
    kept = asked in state.workspace().comparisons
    st.button(
        "In the report" if kept else "Add to the report",
        key="keep_comparison",
        icon=":material/check:" if kept else ":material/post_add:",
        disabled=kept,
        on_click=guarded(_keep, asked, True),
    )


def _in_report(analysis: Analysis) -> None:
    for place, kept in enumerate(state.workspace().comparisons):
        with st.container(horizontal=True, vertical_alignment="center"):
            label = f"In the report: {kept.target}, {comparison_words.periods(analysis, kept)}."
            st.caption(md(label), width="content")
            remove = guarded(_keep, kept, False)
            st.button("Take out", f"drop_comparison_{place}", type="tertiary", on_click=remove)
