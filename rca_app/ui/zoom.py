"""Zooming into a chart over time, which narrows the period in view, and back out."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from rca_app.charts.base import EVERY_ROW, ZOOMS, positions
from rca_app.results.analysis import Analysis, Period
from rca_app.results.readings import Readings
from rca_app.session import state
from rca_app.ui.widgets import picked_point, time_of

KEY = "zooms"
FEWEST_ROWS = 5
CLICK_ROWS, CLICK_FACTOR = 90, 20
"""A click shows this part of the period, or this many rows if that is more."""
OUT_FACTOR = 4


def is_long(analysis: Analysis, period: Period) -> bool:
    """Whether a period has too many rows to click on one."""
    return len(analysis.within(period)) > EVERY_ROW


def clicked(readings: Readings, period: Period, figure: go.Figure, key: str) -> dict[str, Any]:
    """Show a figure that a drag zooms into. Returns the point that was clicked, if any."""
    figure.update_layout(ZOOMS).update_yaxes(fixedrange=True)
    index, point = readings.frame.index, picked_point(figure, key)
    if "zoom" in point:
        first, beyond = np.searchsorted(positions(index), sorted(point["zoom"]))
        _zoom_in(
            period, rows_around(index, (first + beyond) // 2, max(beyond - first, FEWEST_ROWS))
        )
    return point


def chart(analysis: Analysis, period: Period, figure: go.Figure, key: str) -> Any:
    """Show a figure that a drag zooms into, as does a click if it is long.

    Returns the time that was clicked in a short period.
    """
    index, point = analysis.frame.index, clicked(analysis, period, figure, key)
    if "customdata" in point:
        time = time_of(point["customdata"], index)
        if not is_long(analysis, period):
            return time
        rows = max(len(analysis.within(period)) // CLICK_FACTOR, CLICK_ROWS)
        _zoom_in(period, rows_around(index, index.searchsorted(time), rows))
    return None


def out_button(analysis: Analysis, period: Period) -> None:
    """Go back to the period before the last zoom; failing that, to a wider one."""

    def out() -> None:
        steps = _steps_to(period)
        first, beyond = analysis.frame.index.slice_locs(*period)
        wider = rows_around(
            analysis.frame.index, (first + beyond) // 2, OUT_FACTOR * (beyond - first)
        )
        state.look(period=steps.pop()[0] if steps else wider)

    st.button(
        "Zoom out",
        icon=":material/zoom_out:",
        type="tertiary",
        on_click=out,
        disabled=period == analysis.whole,
    )


def rows_around(index: pd.Index, middle: Any, count: Any) -> Period:
    """The period of `count` rows around a row, moved so as to lie within the data."""
    first = max(min(middle - count // 2, len(index) - count), 0)
    return index[first], index[min(first + count, len(index)) - 1]


def _zoom_in(period: Period, closer: Period) -> None:
    if closer != period:
        _steps_to(period).append((period, closer))
        state.look(period=closer)
        st.rerun()


def _steps_to(period: Period) -> list[tuple[Period, Period]]:
    """The zooms that led to a period: none, if it was chosen in another way."""
    steps: list[tuple[Period, Period]] = st.session_state.setdefault(KEY, [])
    if steps and steps[-1][1] != period:
        steps.clear()
    return steps
