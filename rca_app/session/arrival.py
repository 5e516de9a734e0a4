"""Faults and events, which are searched for in the background while the pages stay in use."""

import threading
from collections.abc import Callable, Hashable
from typing import Any
from weakref import WeakValueDictionary

import pandas as pd
import streamlit as st

from rca_app.results import event_list
from rca_app.results.analysis import Analysis, Period, inputs_of, saved_with
from rca_app.results.background import Job
from rca_app.results.faults import FOUND, found_faults
from rca_app.session import state
from rca_app.session.progress import progress_bar
from rca_app.text import md
from rca_core import RcaError
from rca_core.arrays import Progress

Search = Job[pd.DataFrame]
FAULTS, EVENTS = "Looking for sensor faults (step 1 of 2)", "Finding the events (step 2 of 2)"
POLL = 0.6
"""Seconds between a page's looks at a search."""
MOMENT = 0.4
"""Seconds for which a page waits for a search that may be quick, rather than be drawn twice."""
FEW_READINGS = 50_000
"""A record with no more readings may be searched within a `MOMENT`."""
_searches: WeakValueDictionary[Hashable, Search] = WeakValueDictionary()
_lock = threading.Lock()


class _Claims:
    """The searches that one tab wants, by name. They all follow from the same `inputs`."""

    def __init__(self) -> None:
        self.inputs: Hashable = None
        self.searches: dict[str, Search] = {}

    def take(self, name: str, question: Hashable, make: Callable[[], Search]) -> Search:
        """The search that answers a question, in place of the last one under this name."""
        with _lock:
            search = _searches.get(question)
            if search is None or (search.error and search is not self.searches.get(name)):
                search = _searches[question] = make()
        search.claim(self)
        old, self.searches[name] = self.searches.get(name), search
        if old and old not in self.searches.values():
            old.release(self)
        return search

    def drop(self) -> None:
        """Give up every search."""
        searches, self.searches = self.searches, {}
        for search in searches.values():
            search.release(self)


def events(analysis: Analysis, period: Period, key: str = "events") -> pd.DataFrame | None:
    """The main events of a period, or None until they have arrived.

    Meanwhile their progress is drawn here, or else what went wrong, and the page is run again when
    they arrive. A page that asks for two periods gives each a `key`.
    """
    search = _search(analysis, period, key)
    if not _has_browser():
        search.start()
        search.wait(None)
    elif analysis.frame.size <= FEW_READINGS or analysis.knows(FOUND):
        search.start()
        search.wait(MOMENT)
    place = st.empty()  # in every case, so that what follows keeps its place on the page
    if not search.wait(0):
        with place.container(key=f"arriving_{key}"):
            _watch(search, [])
    elif search.error:
        with place.container(key=f"failed_{key}", horizontal=True, vertical_alignment="center"):
            st.container().error(md(_in_words(search.error)))
            st.button("Try again", key=f"retry_{key}", on_click=_claims().drop)
    else:
        return search.result().copy(deep=False)
    return None


def wait(analysis: Analysis, period: Period | None, key: str = "events") -> None:
    """Return once the faults and a period's events are known, showing progress meanwhile.

    A click interrupts the waiting, but not the search.
    """
    search = _search(analysis, period, key)
    search.start()
    while not search.wait(0):
        stage = search.stage
        with progress_bar(stage.label) as progress:
            while not stage.wait(POLL / 5):
                progress(stage.share)
    if search.error:
        _claims().drop()  # so that the next visit tries again
        raise RcaError(_in_words(search.error))


def drop_superseded() -> None:
    """Abandon this tab's searches, if its inputs have changed since they began."""
    claims, inputs = _claims(), inputs_of(state.workspace())
    if claims.inputs != inputs:
        claims.drop()
        claims.inputs = inputs


def _claims() -> _Claims:
    claims: _Claims = st.session_state.setdefault("searches", _Claims())
    return claims


def _search(analysis: Analysis, period: Period | None, key: str) -> Search:
    drop_superseded()
    claims, workspace, token = _claims(), state.workspace(), state.saved().token

    def find_faults(progress: Progress) -> pd.DataFrame:
        with saved_with(token):
            return found_faults(analysis, progress)

    faults = claims.take("faults", (analysis, token), lambda: Job(FAULTS, find_faults))
    if period is None:
        return faults

    def find_events(_: Progress) -> pd.DataFrame:
        with saved_with(token):
            return event_list.events(analysis, workspace, period)

    question = faults, period, workspace.decisions, workspace.reviews
    return claims.take(key, question, lambda: Job(EVENTS, find_events, faults))


@st.fragment(run_every=POLL)
def _watch(search: Search, looks: list[Any]) -> None:
    """Show progress. A long search starts at the second look, so as not to slow the page down."""
    if looks:
        search.start()
        if search.wait(MOMENT):
            state.tell_again()
            st.rerun()
    looks[:] = [True]
    st.progress(search.stage.share, search.stage.label)


def _has_browser() -> bool:
    """Whether anything will run the page again. Under Streamlit's AppTest nothing does."""
    return st.context.url is not None


def _in_words(error: Exception) -> str:
    if isinstance(error, RcaError):
        return f"The faults and events could not be found. {error}"
    if isinstance(error, MemoryError):
        return (
            "This computer ran out of memory while looking for faults and events. Close other "
            "programs, or keep fewer series or rows on the Data page."
        )
    if not _has_browser():
        raise error
    return (
        f"The search for faults and events failed ({type(error).__name__}). That is a fault in "
        "Headwater, and your work is safe. The window in which Headwater was started has the "
        "details to report."
    )
