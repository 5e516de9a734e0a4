"""Whether the model can be trusted, check by check."""

import pandas as pd
import streamlit as st

from rca_app import controls, widgets
from rca_app.analysis import Analysis
from rca_app.text import md
from rca_core.checks import Diagnosis, diagnose
from rca_core.errors import listed

BADGES = {
    "fine": ":green-badge[:material/check: fine]",
    "watch": ":orange-badge[:material/visibility: watch]",
    "problem": ":red-badge[:material/warning: problem]",
    "not checked": ":gray-badge[not checked]",
}
WIDTHS = (2, 5, 4)


def table(analysis: Analysis) -> pd.DataFrame:
    """A row a check: Check, Verdict, Finding and Remedy. Nothing is drawn."""
    return _diagnosis(analysis).checks


def summary(checks: pd.DataFrame) -> str:
    """Whether to trust the model, in plain text."""
    problems, watched, skipped = (
        list(checks["Check"][checks["Verdict"] == verdict].str.lower())
        for verdict in ("problem", "watch", "not checked")
    )
    if problems:
        sentence = f"Treat this model's scores with caution. It fails on {listed(problems, 7)}."
    elif len(skipped) > len(checks) / 2:
        return "There is too little to go on: most checks could not be made."
    elif watched:
        sentence = "This model is usable: no check finds a serious problem."
    else:
        sentence = "The checks find no reason to distrust this model."
    if watched:
        sentence += f" Keep an eye on {listed(watched, 7)}."
    if skipped:
        sentence += f" Not checked: {listed(skipped, 7)}."
    return sentence


def render(analysis: Analysis) -> None:
    """The verdict, the checks, and the figures behind them."""
    with st.spinner("Checking the model"):
        diagnosis = _diagnosis(analysis)
    widgets.answer(summary(diagnosis.checks), key="trust")
    for column, heading in zip(st.columns(WIDTHS), ("Check", "Finding", "Remedy"), strict=True):
        column.caption(heading)
    for check, verdict, finding, remedy in diagnosis.checks.itertuples(index=False):
        name, found, advice = st.container(border=True).columns(WIDTHS)
        name.markdown(f"**{md(check)}**  \n{BADGES[verdict]}")
        found.markdown(md(finding))
        advice.markdown(md(remedy))
    controls.driver_switch()
    widgets.csv_button(diagnosis.checks, "checks")
    with st.expander("The figures at each node"):
        figures = diagnosis.nodes
        formats = widgets.decimals(figures.select_dtypes("float").columns)
        widgets.table(figures, "checks_by_node", column_config=formats)


def _diagnosis(analysis: Analysis) -> Diagnosis:
    return analysis.remember("checks", lambda: diagnose(analysis.model, analysis.frame))
