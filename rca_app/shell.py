"""What every page shares: navigation, the frame around it, and error messages."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from rca_app import links, preload, state
from rca_app.text import md
from rca_app.widgets import bound
from rca_core import RcaError

PAGES = {
    "overview": ("Overview", "water"),
    "data": ("Data", "table_chart"),
    "graph": ("Graph", "account_tree"),
    "model": ("Model", "function"),
    "scores": ("Scores", "monitoring"),
    "root_causes": ("Root causes", "troubleshoot"),
    "review": ("Review", "fact_check"),
    "simulation": ("Simulation", "science"),
}
METHODS = {"paper": "Paper", "auto": "Automatic"}
ICON = (Path(__file__).parent / "logo.svg").read_text(encoding="utf-8")
HEAD = (Path(__file__).parent / "page.html").read_text(encoding="utf-8")


class NotReadyError(RcaError):
    """The page needs an input that another page supplies."""

    def __init__(self, message: str, page: str) -> None:
        super().__init__(message)
        self.page = page


def navigation() -> StreamlitPage:
    """Declare the pages, and return the one that was asked for."""
    st.session_state.navigated = True
    st.set_page_config(page_icon=ICON, layout="wide", initial_sidebar_state=230)
    return st.navigation(
        [
            st.Page(_script(name), title=title, icon=f":material/{icon}:", url_path=name)
            for name, (title, icon) in PAGES.items()
        ]
    )


def page(name: str, render: Callable[[], None]) -> None:
    """Draw a page, with its errors in words."""
    if "navigated" not in st.session_state:
        # Just after the server starts, a deep link runs the page without app.py.
        navigation()
        st.rerun()
    from rca_app.views import tour  # it needs this module to change pages

    title = PAGES[name][0]
    st.set_page_config(page_title=f"{title} · Headwater")
    st.html(HEAD, unsafe_allow_javascript=True)
    st.logo(ICON, size="large")
    st.title(title, anchor=False)
    top = st.container()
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
    for kind, message in dict.fromkeys(st.session_state.pop("messages", [])):
        getattr(top, kind)(md(message))
    if failure := state.saved().failure:
        top.error(md(failure))
    _sidebar()
    links.publish()
    links.remember()
    preload.charts_and_tables()


def link(name: str, label: str | None = None) -> None:
    """A link to another page."""
    title, icon = PAGES[name]
    st.page_link(_script(name), label=label or f"Go to {title}", icon=f":material/{icon}:")


def go(name: str) -> None:
    """Open another page now."""
    st.switch_page(_script(name), query_params=links.parameters())


def _script(name: str) -> str:
    return f"pages/{name}.py"


def _method_switch() -> None:
    """Drawn before the page, so that it is there when the page's fit has failed."""
    settings = state.workspace().settings
    st.sidebar.segmented_control(
        "Method",
        list(METHODS),
        format_func=METHODS.__getitem__,
        required=True,
        help="The paper's method uses straight lines and Gaussian noise, with no travel time. "
        "Automatic learns lags, scales, seasons and tails from the training period.",
        **bound("method", settings.method, lambda m: state.configure(method=m)),
    )


def _sidebar() -> None:
    workspace = state.workspace()
    if workspace.data is not None:
        st.sidebar.caption(f"**{md(workspace.title)}**  \n{md(workspace.credit)}")
    if state.saved().token and not state.saved().failure:
        st.sidebar.caption(":material/check: Saved")
