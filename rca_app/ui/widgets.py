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
PLOTLY = {"displaylogo": False, "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]]}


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


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """A callback whose error is shown on the page."""

    def run() -> None:
        try:
            action()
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


def table(frame: pd.DataFrame, name: str, **options: Any) -> Any:
    """Show a table with its download. `options` go to `st.dataframe`."""
    shown = frame.head(MOST_ROWS)
    formats = {
        str(column): st.column_config.DatetimeColumn(format=_time_format(values))
        for column, values in [*shown.items(), (shown.index.name, shown.index.to_series())]
        if values.dtype.kind == "M"
    }
    options["column_config"] = formats | options.get("column_config", {})
    selection = st.dataframe(shown, hide_index=frame.index.name is None, placeholder="–", **options)
    with st.container(horizontal=True, vertical_alignment="center"):
        csv_button(frame, name)
        if len(frame) > MOST_ROWS:
            st.caption(f"The first {MOST_ROWS:,} of {len(frame):,} rows. The download has all.")
    return selection


def decimals(columns: Any, digits: int = 2) -> dict[str, Any]:
    """A `column_config` that rounds these columns for display."""
    return {column: st.column_config.NumberColumn(format=f"%.{digits}f") for column in columns}


def _time_format(times: pd.Series) -> str:
    midnight = (times.dropna() == times.dropna().dt.normalize()).all()
    return "YYYY-MM-DD" if midnight else "YYYY-MM-DD HH:mm:ss"


def chart(figure: Any, key: str) -> None:
    """Show a Plotly figure."""
    st.plotly_chart(figure, key=key, config=PLOTLY)


def clickable_chart(figure: Any, key: str, index: pd.Index) -> Any:
    """Show a figure whose points carry their time as `customdata`; return the time just clicked."""

    def remember() -> None:
        st.session_state[f"{key}_clicked"] = st.session_state[key].selection.points

    st.plotly_chart(figure, key=key, config=PLOTLY, on_select=remember, selection_mode="points")
    for point in st.session_state.pop(f"{key}_clicked", []):
        if "customdata" in point:
            text = point["customdata"]
            return pd.Timestamp(text) if isinstance(index, pd.DatetimeIndex) else int(text)
    return None
