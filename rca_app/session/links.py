"""The URL as a bookmark of the view, and the cookie that leads back to recent work."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from rca_app.session import state
from rca_app.text import Clock
from rca_app.work import autosave
from rca_app.work.settings import THRESHOLDS
from rca_core import RcaError
from rca_core.attribution.result import TAILS
from rca_core.errors import check_choice, suggest

YEAR = 365 * 86400
# Other tabs may have added tokens since this one connected, so the list is merged in the browser.
REMEMBER = """<span class="headwater-head"></span><script>{
  const old = (document.cookie.match(/(?:^|; )%(name)s=([0-9a-f.]*)/)?.[1] ?? "").split(".");
  const kept = [...new Set(["%(token)s", ...old])].filter(Boolean).slice(0, %(most)d).join(".");
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `%(name)s=${kept}; path=/; max-age=%(age)d; SameSite=Lax${secure}`;
}</script>"""


def follow() -> None:
    """Take the view from the link that opened this session."""
    workspace = state.workspace()
    if st.session_state.get("followed") or workspace.data is None:
        return
    st.session_state.followed = True
    for name, text in st.query_params.to_dict().items():
        try:
            state.look(**_read(name, text, workspace.data.frame, st.query_params))
        except RcaError as error:
            state.tell(f"The link's {name} was ignored. {error}", "warning")


def _read(name: str, text: str, frame: pd.DataFrame, every: Mapping[str, str]) -> dict[str, Any]:
    if name == "target":
        if text not in frame:
            raise RcaError(f"There is no series '{text[:80]}'. {suggest(text[:80], frame)}")
        return {"target": text}
    if name == "day":
        return {"time": _read_time(text, frame.index)}
    if name == "from":
        ends = sorted(_read_time(end, frame.index) for end in (text, every.get("to", text)))
        return {"period": tuple(ends)}
    if name == "after":
        before = every.get("before") and _read_period(every["before"], frame.index)
        return {"compared": (before or None, _read_period(text, frame.index))}
    if name == "tail":
        check_choice("tail", text[:80], TAILS)
        return {"tail": text}
    if name == "threshold":
        value = float(pd.to_numeric(text, errors="coerce"))
        if not THRESHOLDS[0] <= value <= THRESHOLDS[1]:
            raise RcaError(f"It must be a number from {THRESHOLDS[0]:g} to {THRESHOLDS[1]:g}.")
        return {"threshold": value}
    return {}


def _read_period(text: str, index: pd.Index) -> tuple[Any, Any]:
    ends = [_read_time(end, index) for end in text.split("..", 1)]
    return min(ends), max(ends)


def _read_time(text: str, index: pd.Index) -> Any:
    """The first row at this time, or on this day."""
    try:
        label = text if isinstance(index, pd.DatetimeIndex) else int(text)
        return index[index.slice_indexer(label, label)][0]
    except (ValueError, TypeError, LookupError, OverflowError):
        raise RcaError(
            f"The data has no row at '{text[:80]}'. It covers "
            f"{Clock(index).span(index[0], index[-1])}."
        ) from None


def _write_time(time: Any) -> str:
    return (
        time.isoformat().removesuffix("T00:00:00") if isinstance(time, pd.Timestamp) else str(time)
    )


def parameters() -> dict[str, str]:
    """The query that leads back to what is in view."""
    view, token, example = state.view(), state.saved().token, state.workspace().example
    query = {
        state.WORK: token,
        "example": None if token else example,
        "target": view.target,
        "day": view.time is not None and _write_time(view.time),
        "threshold": f"{view.threshold:g}",
        "tail": view.tail != state.View().tail and view.tail,
    }
    query |= dict(zip(("from", "to"), map(_write_time, view.period or ()), strict=False))
    for name, period in zip(("before", "after"), view.compared or (), strict=False):
        query[name] = "..".join(map(_write_time, period or ()))
    return {name: value for name, value in query.items() if isinstance(value, str) and value}


def publish() -> None:
    """Put the view in the URL."""
    if (query := parameters()) != st.query_params.to_dict():
        st.query_params.from_dict(query)


def remember() -> None:
    """Have the browser remember the work, so that the bare address leads back to it."""
    if (token := state.saved().token) and autosave.is_token(token):
        values = {"name": state.COOKIE, "token": token, "most": state.MOST_RECENT, "age": YEAR}
        st.html(REMEMBER % values, unsafe_allow_javascript=True)
