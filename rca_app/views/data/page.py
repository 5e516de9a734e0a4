"""Loading series, looking them over, and choosing the training period."""

from dataclasses import replace

import streamlit as st

import rca_core as rca
from rca_app.charts.palette import node_colours
from rca_app.charts.series import gaps_chart, series_chart
from rca_app.results import tables
from rca_app.results.analysis import Period
from rca_app.session import state, switching
from rca_app.text import Clock, md
from rca_app.ui import controls, navigation
from rca_app.ui.widgets import answer, chart, guarded, lazy_tabs, table
from rca_app.views.data import addition, gauges, saved_work, tidying, units, upload
from rca_app.work.changes import ConflictError
from rca_app.work.examples import Example, catalogue
from rca_app.work.workspace import Workspace, from_example
from rca_core.errors import counted


def render() -> None:
    workspace = state.workspace()
    data = workspace.data
    if data is None:
        answer("No data is loaded. Upload your time series, or pick an example.")
    else:
        frame = data.frame
        span = Clock(frame.index).span(frame.index[0], frame.index[-1])
        answer(
            f"{workspace.title}: {frame.shape[1]:,} series, {counted(len(frame), 'row')}, {span}."
        )
        upload.doubts(data)
        units.question(data)
    _sources()
    if data is not None and workspace.training is not None:
        upload.understood(data)
        tidying.render(data)
        _training(data, workspace.training)
        _inspect(data, workspace.training)
        navigation.link("graph", "Next: draw the graph")


def _sources() -> None:
    files, later, examples, agency, saved = st.tabs(
        ["Upload", "Add readings", "Examples", "Environment Agency", "Project"]
    )
    with saved:
        saved_work.render()
    with files:
        upload.uploader()
    with later:
        addition.render()
    for column, example in zip(examples.columns(3), catalogue(), strict=True):
        column.button(md(example.title), on_click=_open_example, args=[example], width="stretch")
        column.caption(md(example.summary))
    examples.button("Start empty", on_click=switching.replace, args=[Workspace()])
    with agency:
        gauges.render()
    if state.saved().undo:
        st.button(
            "Undo the last change of data",
            icon=":material/undo:",
            type="tertiary",
            on_click=guarded(switching.undo),
        )


def _open_example(example: Example) -> None:
    switching.replace(from_example(example))


def _training(data: rca.Dataset, training: Period) -> None:
    st.subheader("Training period", anchor=False)
    frame = data.frame
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.period_inputs(
            "training", frame.index, training, _train_on, ("Train from", "Train until")
        )
        rows = len(frame.loc[training[0] : training[1]])
        st.caption(
            f"The model learns what is normal from the {counted(rows, 'row')} shaded below. "
            "Choose a period that is mostly ordinary, and long enough to hold every season."
        )


def _train_on(period: Period) -> None:
    """Move the end that the user moved. The other stays as it is, or as another tab set it."""
    shown = state.workspace().training or period

    def move(work: Workspace) -> Workspace:
        ends = zip(period, shown, work.training or period, strict=True)
        start, end = (now if chosen == seen else chosen for chosen, seen, now in ends)
        if start > end:
            raise ConflictError("the training period would now end before it starts")
        return replace(work, training=(start, end))

    state.change(move)
    state.look(period=None, time=None, target="")


def _inspect(data: rca.Dataset, training: Period) -> None:
    frame = data.frame
    tabs = {
        "Plots": lambda: _plots(data, training),
        "Preview": lambda: table(frame.rename_axis(frame.index.name or "time"), "series"),
        "Gaps": lambda: _gaps(data),
    }
    lazy_tabs(tabs, "data_tab")


def _plots(data: rca.Dataset, training: Period) -> None:
    frame = data.frame
    names = st.multiselect(
        "Series to plot",
        frame.columns,
        frame.columns[:4],
        max_selections=12,
        key=f"plotted_{hash(tuple(frame.columns))}",
        persist_state="session",
    )
    if names:
        colours = node_colours(frame.columns)
        chart(series_chart(frame[names], colours, data.units, training), "series")


def _gaps(data: rca.Dataset) -> None:
    coverage = tables.coverage(data)
    table(coverage, "gaps")
    broken = coverage[coverage["Missing"] > 0].nlargest(40, "Missing")["Series"]
    if len(broken):
        st.caption("Red marks missing readings. They are not scored, and never filled in.")
        chart(gaps_chart(data.frame[list(broken)]), "gaps")
