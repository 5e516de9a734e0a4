"""Finding Environment Agency gauges and loading their daily flows.

The client sends one request at a time. It waits 10 seconds to connect, 60 seconds of silence, and
about 5 minutes or 50 MB for one answer. The service cuts long lists off silently, so they are
fetched in pages until one comes back short. Stations that had loaded before a failure are kept for
the next try. Days before the first flow and after the last are left out, and stations that share a
name get their id after it.
"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import pandas as pd
import streamlit as st

from rca_app.session import state, switching
from rca_app.session.progress import progress_bar
from rca_app.text import md
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.folders import home
from rca_app.work.workspace import Workspace
from rca_core import RcaError
from rca_core.arrays import Progress
from rca_core.errors import counted, listed
from rca_core.io.agency import client as ea
from rca_core.io.agency.api import BASE_URL, HydrologyApi
from rca_core.io.agency.response_cache import ResponseCache


def render() -> None:
    st.caption(
        "Daily mean flows from gauges in England. Headwater goes online only when you search "
        "or load, and keeps a copy on this computer."
    )
    own, paper = st.columns([2, 1], gap="large")
    with own:
        _search()
        _choose_and_load()
    with paper:
        _paper()
    st.caption(md(ea.CREDIT))


def _agency() -> ea.EnvironmentAgency:
    api = HydrologyApi(os.environ.get("HEADWATER_EA_URL") or BASE_URL)
    try:
        return ea.EnvironmentAgency(api, ResponseCache(home() / "cache" / "environment-agency"))
    except RcaError as error:
        state.tell(f"No copy is kept on this computer. {error}", "warning")
        return ea.EnvironmentAgency(api)


@contextmanager
def _asking(label: str) -> Iterator[Progress]:
    """Show progress, and any failure in place, so that the rest of the page still draws."""
    try:
        with st.spinner(label), progress_bar("") as progress:
            yield progress
    except RcaError as error:
        st.error(md(error))


def _search() -> None:
    with (
        st.form("gauge_search", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        text = st.text_input("Station name", placeholder="For example, Henthorn", max_chars=100)
        asked = st.form_submit_button("Search", icon=":material/search:")
    if not asked:
        return
    with _asking("Searching…"):
        found = st.session_state.gauges_found = _agency().search(text)
        if not found:
            st.info(md(f"No flow gauge matches '{text}'. Try a shorter part of its name."))
        elif len(found) >= ea.MOST_MATCHES:
            st.caption(f"Only the first {len(found)} matches are listed. Type more of the name.")
        else:
            st.caption(f"Found {counted(len(found), 'station')}. Pick below, or search for more.")


def _choose_and_load() -> None:
    # Stations picked from earlier searches stay on offer.
    offered: dict[str, ea.AgencyStation] = st.session_state.get("gauges_offered", {})
    picked = [offered[key] for key in st.session_state.get("gauges_picked", [])]
    offered = {s.id: s for s in [*picked, *st.session_state.get("gauges_found", [])]}
    st.session_state.gauges_offered = offered
    if not offered:
        return
    st.session_state.gauges_picked = [station.id for station in picked]  # labels may have changed
    chosen = st.multiselect(
        "Stations to load",
        list(offered),
        format_func=_labels(offered).__getitem__,
        key="gauges_picked",
        persist_state="session",
    )
    today = date.today()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = _day("Flows from", "gauges_start", date(today.year - 10, 1, 1))
        end = _day("Flows until", "gauges_end", today)
    exclude_suspect = st.checkbox(
        "Leave out readings flagged Suspect",
        key="gauges_exclude_suspect",
        persist_state="session",
        help="Flood peaks are often flagged Suspect. Estimated and Unchecked readings always stay.",
    )
    if st.button("Load daily flows", type="primary", disabled=not chosen):
        stations = [offered[key] for key in chosen]
        with _asking("Loading daily flows…") as progress:
            data = _agency().daily_flows(
                stations, start, end, exclude_suspect=exclude_suspect, progress=progress
            )
            switching.adopt(data, listed(data.frame.columns, 3), ea.CREDIT)
            st.rerun()


def _day(label: str, key: str, default: date) -> date:
    return st.date_input(
        label,
        default,
        ea.EARLIEST,
        date.today(),
        key=key,
        format="YYYY-MM-DD",
        persist_state="session",
    )


def _labels(stations: dict[str, ea.AgencyStation]) -> dict[str, str]:
    """A distinct label for each station: its name and river, and its id if it takes that."""
    labels = {key: f"{s.name} ({s.river})" if s.river else s.name for key, s in stations.items()}
    uses = Counter(labels.values())
    return {key: text if uses[text] == 1 else f"{text} · {key}" for key, text in labels.items()}


def _paper() -> None:
    box = st.container(border=True)
    box.markdown("**The paper's river**")
    box.caption(
        "Three gauges that feed the Ribble at New Jumbles Rock, January 2010 to March 2019, "
        "trained on the years before 2019. Replaces your data and graph."
    )
    if not box.button("Load the paper's four gauges"):
        return
    with box, _asking("Loading four gauges…") as progress:
        data = _agency().paper_flows(progress=progress)
        training = data.frame.loc[: pd.Timestamp(ea.PAPER_TRAIN_UNTIL)].index
        if training.empty:
            raise RcaError("The Environment Agency sent no flows before 2019. Try again later.")
        edges = (Edge(station.name, ea.PAPER_OUTLET.name) for station in ea.PAPER_TRIBUTARIES)
        switching.replace(
            Workspace(
                title="River Ribble",
                data=data,
                drawing=Drawing(tuple(edges)),
                training=(training[0], training[-1]),
                credit=ea.CREDIT,
            )
        )
        state.tell("Loaded the paper's four gauges, with its graph and training period.")
        st.rerun()
