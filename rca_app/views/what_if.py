"""The target beside what it would have been, had chosen nodes behaved normally."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.analysis import Analysis, Period
from rca_app.charts.events import what_if_chart
from rca_app.text import number
from rca_app.widgets import answer, chart, csv_button
from rca_core.counterfactual import counterfactual
from rca_core.errors import listed

LONGEST = 400
"""The most rows that are run again."""


def render(analysis: Analysis, target: str, time: Any, during: Period, suggested: str) -> None:
    """`during` is the event, and `time` the moment of it to report on."""
    players = analysis.model.players(target).names
    normal = st.multiselect(
        "Set these back to their normal behaviour",
        players,
        [suggested if suggested in players else target],
        key=f"what_if_{hash((target, time, *players))}",
    )
    if not normal:
        st.info("Choose one or more nodes, to see the event without them.")
        return
    close = analysis.around(time, time, LONGEST // 2)
    during = max(during[0], close[0]), min(during[1], close[1])
    shown = analysis.around(*during, 10)
    otherwise = analysis.remember(
        ("what if", target, tuple(normal), during),
        lambda: counterfactual(
            analysis.model, analysis.frame, target, normal, slice(*during), slice(*shown)
        ),
    )
    actual, unit = analysis.within(shown)[target], analysis.unit(target)
    if pd.isna(otherwise[time]):
        st.info("A reading that this needs is missing at the event's peak.")
    else:
        answer(
            f"Had {listed(normal)} behaved normally, {target} would have read "
            f"{number(otherwise[time], unit)} {analysis.clock.on(time)}, not "
            f"{number(actual[time], unit)}.",
            "answer_what_if",
        )
    chart(what_if_chart(actual, otherwise, during, analysis.colours[target], unit), "what_if")
    st.caption(
        "In the shaded period the chosen nodes add no surprise of their own. All else is as it was."
    )
    csv_button(
        pd.DataFrame({"happened": actual, "what if": otherwise}).rename_axis("time"), "what_if"
    )
