"""The results that belong to the visitor's current inputs."""

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st

import rca_core as rca
from rca_app.results.analysis import Analysis, inputs_of
from rca_app.results.readings import Readings
from rca_app.session import state
from rca_app.session.progress import progress_bar
from rca_app.work.drawing import Drawing
from rca_app.work.settings import BY_CHECKS, PENDING, Settings
from rca_app.work.workspace import Workspace
from rca_core.checks.method import shortcomings

FEW_ROWS = 30
SWITCHED = "The paper's method cannot be fitted to this data, so Automatic is used."


class NotReadyError(rca.RcaError):
    """The page needs an input that another page supplies."""

    def __init__(self, message: str, page: str) -> None:
        super().__init__(message)
        self.page = page


def data() -> rca.Dataset:
    """The visitor's data, or a pointer to the page that supplies it."""
    dataset = state.workspace().data
    if dataset is None:
        raise NotReadyError("No data is loaded yet. Upload a file or pick an example.", "data")
    return dataset


def _with_graph() -> Workspace:
    data()
    workspace = state.workspace()
    if not workspace.drawing.edges:
        raise NotReadyError(
            "The graph has no edges yet. Draw an arrow from each series to those it feeds.", "graph"
        )
    return workspace


def readings() -> Readings:
    """The readings on their graph, which need no fit."""
    workspace = _with_graph()
    return _readings(inputs_of(replace(workspace, settings=Settings())), workspace)


@st.cache_resource(max_entries=8, ttl="2h", show_spinner=False)
def _readings(key: Hashable, _workspace: Workspace) -> Readings:
    return Readings(_workspace)


def is_fitted() -> bool:
    """Whether `analysis` has nothing to wait for."""
    workspace = state.workspace()
    return workspace.settings.method_by != PENDING and bool(_slot(inputs_of(workspace)))


def analysis() -> Analysis:
    """The fitted model and its results, cached by the content of the inputs."""
    workspace = _with_graph()
    try:
        if workspace.settings.method_by == PENDING:
            _choose_method(workspace)
        fitted = _fitted(workspace)
    except rca.RcaError as error:
        if workspace.settings.method == "paper" and _automatic_fits(workspace):
            state.adjust(lambda now: replace(now, method="auto", method_by=BY_CHECKS))
            reason = str(error).partition(". ")[0].rstrip(".")
            state.tell(f"{SWITCHED} {reason}.", "info")
            st.rerun()
        raise
    rows = max(equation.rows for equation in fitted.model.equations.values())
    if rows < FEW_ROWS:
        state.tell(
            f"The model learnt from only {rows} rows, so most alarms may be false. Choose a longer "
            "training period on the Data page.",
            "warning",
        )
    return fitted


def _choose_method(workspace: Workspace) -> None:
    """Keep the paper's method if it passes its checks, and else turn to Automatic."""
    method = "auto" if shortcomings(_fitted(workspace).model) else "paper"
    state.adjust(lambda now: now.with_method(method, BY_CHECKS))
    st.rerun()


def _fitted(workspace: Workspace) -> Analysis:
    slot = _slot(inputs_of(workspace))
    # The visitor's last fit by this method, so that changing one edge refits one node.
    method, earlier = workspace.settings.method, st.session_state.setdefault("models", {})
    if not slot:
        with progress_bar("Learning what is normal") as progress:
            slot.append(Analysis(workspace, progress, earlier.get(method)))
    earlier[method] = slot[0].model
    return slot[0]


def _automatic_fits(workspace: Workspace) -> bool:
    try:
        _fitted(replace(workspace, settings=replace(workspace.settings, method="auto")))
    except rca.RcaError:
        return False
    return True


@st.cache_resource(max_entries=8, ttl="2h", show_spinner=False)
def _slot(key: Hashable) -> list[Analysis]:
    """A place for one analysis. It is filled outside the cache, so that progress can show."""
    return []


def drawing(analysis: Analysis) -> Drawing:
    """The graph where the visitor put it, with the travel times in use."""
    return replace(state.workspace().drawing, edges=analysis.edges)


def view(analysis: Readings) -> state.View:
    """The point of view, with whatever is open or no longer fits the data filled in."""
    wanted, index = state.view(), analysis.frame.index
    period = wanted.period
    if period is None or not all(time in index for time in period):
        period = analysis.unseen
    target = wanted.target if wanted.target in analysis.nodes else analysis.outlet
    time = wanted.time if wanted.time is not None and wanted.time in index else None
    return replace(wanted, target=target, time=time, period=period)
