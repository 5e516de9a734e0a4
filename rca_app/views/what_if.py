"""The target beside what it would have been, had chosen nodes been normal, or held at a value."""

from typing import Any

import pandas as pd
import streamlit as st

from rca_app.charts.palette import colours_of
from rca_app.charts.what_if import what_if_chart
from rca_app.results.analysis import Analysis, Period
from rca_app.results.water import gauges_above
from rca_app.text import md, number
from rca_app.ui.widgets import answer, chart, csv_button
from rca_core.attribution.holding import untrained
from rca_core.attribution.what_if import candidates, what_if
from rca_core.errors import listed

MARGIN = 10
"""The steps shown on each side of the event."""
USUAL, HELD = "Had it been as usual", "Had it been held at a value"
ASK = "Nothing upstream of this node is measured. Choose a target further down."
WHEN_HELD = (
    "In the shaded period the chosen node reads that value, whatever reaches it. Every other node "
    "adds what it did of its own."
)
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
    balanced = analysis.model.balanced(target)
    way = st.segmented_control(
        "What if", [USUAL, HELD], default=USUAL, required=True, label_visibility="collapsed"
    )
    normal = _normal(analysis, target, time, suggested) if way == USUAL else []
    fixed = _held(analysis, target, suggested) if way == HELD else {}
    if not (normal or fixed):
        st.info("Choose one or more nodes, to see the event without them." if way == USUAL else ASK)
        return
    start = min(during[0], time)
    shown = analysis.around(start, max(during[1], time), MARGIN)
    # To the end of the chart: a surge's ending is a surprise too, and cannot stay without it.
    during = start, shown[1]
    otherwise = analysis.remember(
        ("what if", target, tuple(normal), tuple(fixed.items()), during),
        lambda: what_if(
            analysis.model,
            analysis.frame,
            target,
            normal,
            slice(*shown),
            during=slice(*during),
            fixed=fixed,
        ),
    )
    actual, unit = analysis.within(shown)[target], analysis.unit(target)
    impossible = (otherwise < 0) & (analysis.frame[target].min() >= 0)
    otherwise = otherwise.mask(impossible)
    had = _had(analysis, target, normal, fixed)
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
    for caution in untrained(analysis.model, fixed):
        st.warning(md(caution))
    chart(what_if_chart(actual, otherwise, during, colours_of(analysis)[target], unit), "what_if")
    how = WHEN_HELD if fixed else IN_A_BALANCE if balanced else OTHERWISE
    st.caption(
        f"{how} Readings are taken as true, so a faulty sensor seems to have an effect downstream."
    )
    if impossible.any():
        remedy = "Choose a higher value" if fixed else "Set those nodes back too"
        remedy += ", or choose the Automatic method" * (analysis.model.method == "paper")
        st.warning(
            "The line is left out where it would fall below zero, which this series never does: "
            f"the other nodes keep the errors that their equations made during the event. {remedy}."
        )
    csv_button(
        pd.DataFrame({"happened": actual, "what if": otherwise}).rename_axis("time"), "what_if"
    )


def _normal(analysis: Analysis, target: str, time: Any, suggested: list[str]) -> list[str]:
    players = candidates(analysis.model, target)
    return st.multiselect(
        "Give the reaches down to these gauges their usual inflow"
        if analysis.model.balanced(target)
        else "Set these back to their normal behaviour",
        players,
        [node for node in suggested if node in players] or [target],
        key=f"what_if_{hash((target, time, *players))}",
    )


def _held(analysis: Analysis, target: str, suggested: list[str]) -> dict[str, float]:
    """One node upstream and its value, which starts at its median in training."""
    above = analysis.model.players(target).nodes[:-1]
    if not above:
        return {}
    first = next((above.index(node) for node in suggested if node in above), 0)
    with st.container(horizontal=True):
        node = st.selectbox("Hold", above, first, key=f"hold_{hash((target, *above))}", width=240)
        usual, unit = analysis.model.training[node].median(), analysis.unit(node)
        value = st.number_input(
            md(f"At ({unit})" if unit else "At"),
            value=float(f"{usual:.3g}"),
            step=1.0,
            format="%g",
            key=f"held_{node}",
            width=180,
        )
    return {node: value}


def _had(analysis: Analysis, target: str, normal: list[str], fixed: dict[str, float]) -> str:
    for node, value in fixed.items():
        return f"{node} been held at {value:,g} {analysis.unit(node)}".strip()
    if not (analysis.model.balanced(target) and analysis.model.flows.issuperset(normal)):
        return f"{listed(normal)} behaved normally"
    where = f"in the {'reach' if len(normal) == 1 else 'reaches'} down to"
    where = where if any(gauges_above(analysis.model, node) for node in normal) else "above"
    return f"the inflow been as usual {where} {listed(normal, 4)}"
