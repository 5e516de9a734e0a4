"""What the model learnt at each node."""

import numpy as np
import pandas as pd
import streamlit as st

from rca_app import controls, current
from rca_app.analysis import Analysis
from rca_app.charts.residuals import histogram, qq_plot
from rca_app.text import md, number
from rca_app.views import node_choices
from rca_app.widgets import answer, chart, decimals, table
from rca_core.equations import Equation
from rca_core.frames import readings


def render() -> None:
    analysis = current.analysis()
    node = controls.node_picker("Node", analysis, current.view(analysis))
    equation, unit = analysis.model.equations[node], analysis.unit(node)
    if equation.parents:
        answer(f"Upstream explains {equation.r_squared:.1%} of the variation at {node}.")
    else:
        answer(f"Nothing is upstream of {node}, so the model only knows its mean and spread.")
    node_choices.render(node, list(equation.parents))
    st.code(_formula(equation), language=None, wrap_lines=True)
    with st.container(horizontal=True):
        st.metric("R²", f"{equation.r_squared:.4f}")
        st.metric("Noise σ", md(number(equation.noise.sd, unit)))
        st.metric("Training rows", f"{equation.rows:,}")
    names = {"estimate": "Coefficient", "low": "95% from", "high": "95% to"}
    table(equation.coefficients.rename(columns=names).rename_axis("Term"), "coefficients")

    st.subheader("Residuals in the training period", anchor=False)
    values = readings(analysis.within(analysis.training), [node, *equation.parents])
    residuals = equation.residuals(values)
    residuals = residuals[~np.isnan(residuals)]
    left, right = st.columns(2)
    with left:
        chart(histogram(residuals, equation.noise, analysis.colours[node], unit), "histogram")
    with right:
        chart(qq_plot(residuals, equation.noise, analysis.colours[node], unit), "qq")
    st.caption(
        "Where the Q–Q plot's ends leave the line, large residuals are more common than the model "
        "assumes, and there will be more false alarms than the threshold implies."
    )
    if equation.parents and st.toggle("Compare the mechanisms on held-out rows"):
        errors = analysis.remember(("held out", node), lambda: analysis.model.held_out_errors(node))
        table(
            errors.rename(node_choices.MECHANISMS).rename_axis("Mechanism").to_frame("RMS error"),
            "errors",
        )
    st.subheader("All nodes", anchor=False)
    table(_all_nodes(analysis), "equations", column_config=decimals(["R²", "σ"], 4))


def _formula(equation: Equation) -> str:
    intercept = equation.coefficients["estimate"].iloc[0]
    terms = [
        f" {'−' if slope < 0 else '+'} {abs(slope):.4g} × {parent}"
        for parent, slope in zip(equation.parents, equation.slopes, strict=True)
    ]
    return f"{equation.node} = {intercept:.4g}{''.join(terms)} + noise"


def _all_nodes(analysis: Analysis) -> pd.DataFrame:
    equations = [analysis.model.equations[node] for node in analysis.nodes]
    rows = [(e.node, e.r_squared, e.noise.sd, e.rows, _formula(e)) for e in equations]
    return pd.DataFrame(rows, columns=["Node", "R²", "σ", "Rows", "Equation"])
