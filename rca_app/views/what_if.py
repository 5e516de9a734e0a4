"""The target beside what it would have been, had chosen nodes behaved normally."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.palette import colours_of
from rca_app.charts.what_if import what_if_chart
from rca_app.results.analysis import Analysis, Period
from rca_app.results.water import gauges_above
from rca_app.text import number
from rca_app.ui.widgets import answer, chart, csv_button
from rca_core.attribution.what_if import candidates, what_if
from rca_core.errors import listed

MARGIN = 10
"""The steps shown on each side of the event."""
IN_A_BALANCE = (
    "In the shaded period the chosen reaches have their usual inflow, and pass on what reaches "
    "them. Every other reach gains or loses what it did, though never more than the river holds."
)
OTHERWISE = (
    "In the shaded period the chosen nodes add no surprise of their own. All else is as it was."
)


def render(
    analysis: Analysis, target: str, time: Any, during: Period, suggested: list[str]
) -> None:
    """`during` is the event, and `time` the moment of it to report on."""
    players, balanced = candidates(analysis.model, target), analysis.model.balanced(target)
    normal = st.multiselect(
        "Give the reaches down to these gauges their usual inflow"
        if balanced
        else "Set these back to their normal behaviour",
        players,
        [node for node in suggested if node in players] or [target],
        key=f"what_if_{hash((target, time, *players))}",
    )
    if not normal:
        st.info("Choose one or more nodes, to see the event without them.")
        return
    start = min(during[0], time)
    shown = analysis.around(start, max(during[1], time), MARGIN)
    # To the end of the chart: a surge's ending is a surprise too, and cannot stay without it.
    during = start, shown[1]
    otherwise = analysis.remember(
        ("what if", target, tuple(normal), during),
        lambda: what_if(
            analysis.model, analysis.frame, target, normal, slice(*shown), during=slice(*during)
        ),
    )
    actual, unit = analysis.within(shown)[target], analysis.unit(target)
    impossible = (otherwise < 0) & (analysis.frame[target].min() >= 0)
    otherwise = otherwise.mask(impossible)
    had = f"{listed(normal)} behaved normally"
    if balanced and analysis.model.flows.issuperset(normal):
        where = f"in the {'reach' if len(normal) == 1 else 'reaches'} down to"
        where = where if any(gauges_above(analysis.model, node) for node in normal) else "above"
        had = f"the inflow been as usual {where} {listed(normal, 4)}"
    if impossible[time]:
        answer(
            f"The model cannot tell what {target} would have read {analysis.clock.on(time)}, had "
            f"{had}.",
            "answer_what_if",
        )
    elif pd.isna(otherwise[time]):
        st.info(f"A reading that this needs is missing {analysis.clock.on(time)}.")
    else:
        answer(
            f"Had {had}, {target} would have read "
            f"{number(otherwise[time], unit)} {analysis.clock.on(time)}, not "
            f"{number(actual[time], unit)}.",
            "answer_what_if",
        )
    chart(what_if_chart(actual, otherwise, during, colours_of(analysis)[target], unit), "what_if")
    st.caption(
        f"{IN_A_BALANCE if balanced else OTHERWISE} Readings are taken as true, so a faulty sensor "
        "seems to have an effect downstream."
    )
    if impossible.any():
        remedy = ", or choose the Automatic method" * (analysis.model.method == "paper")
        st.warning(
            "The line is left out where it would fall below zero, which this series never does: "
            "the other nodes keep the errors that their equations made during the event. Set "
            f"those nodes back too{remedy}."
        )
    csv_button(
        pd.DataFrame({"happened": actual, "what if": otherwise}).rename_axis("time"), "what_if"
    )
