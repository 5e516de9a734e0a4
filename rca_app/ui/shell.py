"""What every page shares: the frame around it, and error messages."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from rca_app.session import arrival, links, state
from rca_app.session.current import NotReadyError
from rca_app.text import md
from rca_app.ui import controls, preload, tour
from rca_app.ui.navigation import ICON, PAGES, link, navigation
from rca_app.ui.widgets import bound
from rca_app.work.settings import BY_CHECKS, PENDING
from rca_core import RcaError

METHODS = {"paper": "Paper", "auto": "Automatic"}
METHOD_NOTES = {
    (PENDING, "paper"): "Headwater will check which one suits your data, unless you choose.",
    (BY_CHECKS, "paper"): "Paper was chosen: it passed its checks when first fitted.",
    (BY_CHECKS, "auto"): "Automatic was chosen: the paper's method failed its checks on this "
    "record.",
}
HEAD = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")


def page(name: str, render: Callable[[], None]) -> None:
    """Draw a page, with its errors in words."""
    if "navigated" not in st.session_state:
        # Just after the server starts, a deep link runs the page without app.py.
        navigation()
        st.rerun()
    title = PAGES[name][0]
    st.set_page_config(page_title=f"{title} · Headwater")
    st.html(HEAD, unsafe_allow_javascript=True)
    st.logo(ICON, size="large")
    st.title(title, anchor=False)
    top = st.container()
    state.refresh()
    arrival.drop_superseded()
    links.follow()
    links.publish()
    _method_switch()
    try:
        with top:
            tour.render()
        render()
    except NotReadyError as error:
        st.info(md(error))
        link(error.page)
    except RcaError as error:
        st.error(md(error))
    for kind, message in state.messages():
        getattr(top, kind)(md(message))
    if failure := state.saved().work.failure:
        top.error(md(failure))
    _sidebar()
    links.publish()
    links.remember()
    preload.charts_and_tables()


def _method_switch() -> None:
    """Drawn before the page, so that it is there when the page's fit has failed."""
    settings = state.workspace().settings
    shown = None if settings.method_by == PENDING else settings.method
    st.sidebar.segmented_control(
        "Method",
        list(METHODS),
        format_func=METHODS.__getitem__,
        required=True,
        help="The paper's method uses straight lines and Gaussian noise, with no travel time. "
        "Automatic learns lags, scales, seasons and tails from the training period.",
        **bound("method", shown, controls.choose_method),
    )
    if note := METHOD_NOTES.get((settings.method_by, settings.method)):
        st.sidebar.caption(note)


def _sidebar() -> None:
    workspace = state.workspace()
    if workspace.data is not None:
        st.sidebar.caption(f"**{md(workspace.title)}**  \n{md(workspace.credit)}")
    if state.saved().token and not state.saved().work.failure:
        st.sidebar.caption(":material/check: Saved")
