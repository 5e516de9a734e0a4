"""Small controls that several pages use."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

from rca_app.session import state
from rca_app.text import md
from rca_core import RcaError
from rca_core.io.export import to_csv, to_excel

MOST_ROWS = 2000
PLOTLY = {
    "displaylogo": False,
    "showTips": False,
    "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
}


def answer(sentence: str, key: str = "answer") -> None:
    """The page's answer, in plain text."""
    st.container(key=key).markdown(md(sentence))


def lazy_tabs(tabs: Mapping[str, Callable[[], object]], key: str) -> None:
    """Tabs of which only the open one is worked out."""
    for tab, render in zip(
        st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True
    ):
        if tab.open:
            with tab:
                render()


def bound(key: str, value: Any, store: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand each change to `store`."""
    st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: store(st.session_state[key]))}


def guarded(action: Callable[..., object], *arguments: Any) -> Callable[[], None]:
    """A callback whose error is shown on the page. Any that changes the work must be one.

    It goes by the work as it is on screen now, whatever other tabs do before it is called.
    """
    shown = state.workspace()

    def run() -> None:
        state.recall(shown)
        try:
            action(*arguments)
        except RcaError as error:
            state.tell(str(error), "error")

    return run


def csv_button(
    table: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "Download CSV"
) -> None:
    """Download a table as `name`.csv. The file is only made when it is asked for."""
    _download(
        label, lambda: to_csv(table() if callable(table) else table), f"{name}.csv", "text/csv"
    )


def excel_button(sheets: Callable[[], Mapping[str, pd.DataFrame]], name: str) -> None:
    """Download tables as the sheets of `name`.xlsx."""
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    _download("Download Excel", lambda: to_excel(sheets()), f"{name}.xlsx", kind)


def _download(label: str, content: Callable[[], bytes], file: str, kind: str) -> None:
    look: dict[str, Any] = {"icon": ":material/download:", "type": "tertiary"}
    st.download_button(
        label, content, file, kind, key=f"download_{file}", on_click="ignore", **look
    )


def table(frame: pd.DataFrame, name: str, *, most: int = MOST_ROWS, **options: Any) -> Any:
    """Show `most` rows of a table, with a download of all. `options` go to `st.dataframe`."""
    shown = frame.head(most)
    formats = {
        str(column): st.column_config.DatetimeColumn(format=_time_format(values))
        for column, values in [*shown.items(), (shown.index.name, shown.index.to_series())]
        if values.dtype.kind == "M"
    }
    options["column_config"] = formats | options.get("column_config", {})
    selection = st.dataframe(shown, hide_index=frame.index.name is None, placeholder="–", **options)
    with st.container(horizontal=True, vertical_alignment="center"):
        csv_button(frame, name)
        if len(frame) > most:
            st.caption(f"The first {most:,} of {len(frame):,} rows. The download has all.")
    return selection


def decimals(columns: Any, digits: int = 2) -> dict[str, Any]:
    """A `column_config` that rounds these columns for display."""
    return {column: st.column_config.NumberColumn(format=f"%.{digits}f") for column in columns}


def _time_format(times: pd.Series) -> str:
    times = times.dropna()
    if (times == times.dt.normalize()).all():
        return "YYYY-MM-DD"
    return "YYYY-MM-DD HH:mm:ss" if times.dt.second.any() else "YYYY-MM-DD HH:mm"


def chart(figure: Any, key: str, *, still: bool = False) -> None:
    """Show a Plotly figure: if `still`, as a picture with no tools or tooltips."""
    st.plotly_chart(figure, key=key, config={"staticPlot": True} if still else PLOTLY)


def picked_point(figure: Any, key: str) -> dict[str, Any]:
    """Show a figure; return what page.html passed on of a click or a drag just now, if any."""

    def remember() -> None:
        st.session_state[f"{key}_clicked"] = st.session_state[key].selection.points

    st.plotly_chart(figure, key=key, config=PLOTLY, on_select=remember, selection_mode="points")
    return dict(next(iter(st.session_state.pop(f"{key}_clicked", [])), {}))


def time_of(text: str, index: pd.Index) -> Any:
    """A time of `index`, from its text in a chart's `customdata`."""
    return pd.Timestamp(text) if isinstance(index, pd.DatetimeIndex) else int(text)


def clickable_chart(figure: Any, key: str, index: pd.Index) -> Any:
    """Show a figure whose points carry their time as `customdata`; return the time just clicked."""
    point = picked_point(figure, key)
    return time_of(point["customdata"], index) if "customdata" in point else None
