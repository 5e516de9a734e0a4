"""The pages, and the ways from one to another."""

from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from rca_app.session import links

PAGES = {
    "overview": ("Overview", "water"),
    "data": ("Data", "table_chart"),
    "graph": ("Graph", "account_tree"),
    "model": ("Model", "function"),
    "scores": ("Scores", "monitoring"),
    "root_causes": ("Root causes", "troubleshoot"),
    "compare": ("Compare", "compare_arrows"),
    "review": ("Review", "fact_check"),
    "simulation": ("Simulation", "science"),
}
ICON = (Path(__file__).parent / "logo.svg").read_text(encoding="utf-8")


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


def link(name: str, label: str | None = None) -> None:
    """A link to another page."""
    title, icon = PAGES[name]
    st.page_link(_script(name), label=label or f"Go to {title}", icon=f":material/{icon}:")


def go(name: str) -> None:
    """Open another page now."""
    st.switch_page(_script(name), query_params=links.parameters())


def _script(name: str) -> str:
    return f"pages/{name}.py"
