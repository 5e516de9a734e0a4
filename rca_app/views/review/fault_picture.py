"""A fault's chart on the page, on which a drag changes its span."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from rca_app.charts.faults import fault_chart
from rca_app.results.analysis import Analysis, Period
from rca_app.results.fault_list import Entry, count_rows
from rca_app.ui.widgets import PLOTLY
from rca_app.words.decision_words import caveat, cited
from rca_app.work.decisions import Fault
from rca_core.diagnosis.faults.repair import Preview

ZOOMS = {"Close": 1, "Wider": 8, "Whole record": None}
CLOSE_STEPS = 20
TOOLS = PLOTLY | {"modeBarButtons": [["toImage", "select2d", "zoom2d", "pan2d", "resetScale2d"]]}


def render(
    analysis: Analysis,
    entry: Entry,
    fault: Fault,
    preview: Preview,
    method: str,
    store: Callable[..., None],
    period: Period | None = None,
) -> None:
    """Draw an entry's `fault` as corrected by `method`, closely or over a `period`.

    A drag hands `store` a start and an end.
    """
    index, place = analysis.frame.index, st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        zoom = st.segmented_control(
            "Show",
            list(ZOOMS),
            default="Close",
            required=True,
            label_visibility="collapsed",
            key="fault_zoom",
            persist_state="session",
        )
        st.caption("Drag across the chart to change the span.")
    if (times := ZOOMS[zoom]) is None:
        period = analysis.whole
    elif period is None or not period[0] <= fault.start <= period[1]:
        steps = max(CLOSE_STEPS, count_rows(index, fault.start, fault.end) // 2)
        period = analysis.around(fault.start, fault.end, steps * times)
    # A new key clears the last selection.
    key = f"fault_chart_{hash((fault, period, st.session_state.get('fault_drags')))}"

    def dragged() -> None:
        st.session_state.fault_drags = st.session_state.get("fault_drags", 0) + 1
        for box in st.session_state[key].selection.box:
            ends = sorted(pd.Timestamp(x) if analysis.clock.dated else x for x in box["x"])
            rows = index[index.searchsorted(ends[0]) : index.searchsorted(ends[1], "right")]
            if len(rows):
                store(start=rows[0], end=rows[-1])

    corrected, witnesses = preview.written[method], cited(entry, fault)
    figure = fault_chart(analysis, fault, preview.implied, corrected, period, witnesses)
    if words := caveat(analysis.frame[fault.node], preview, method):
        place.caption(words)
    place.plotly_chart(figure, key=key, config=TOOLS, on_select=dragged, selection_mode="box")
