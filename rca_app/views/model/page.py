"""What the model learnt at each node, the user's overrides, and whether to trust it."""

import numpy as np
import streamlit as st

from rca_app.charts.palette import colours_of
from rca_app.charts.residuals import histogram, qq_plot
from rca_app.results.analysis import Analysis
from rca_app.session import current, state
from rca_app.text import md, number
from rca_app.ui import controls, navigation
from rca_app.ui.widgets import answer, chart, decimals, lazy_tabs, table
from rca_app.views.model import checks, flows, node_choices
from rca_app.words import model_words, water_words, zero_words
from rca_core import RcaError
from rca_core.checks.held_out import held_out_errors
from rca_core.equations.equation import Equation


def render() -> None:
    try:
        analysis = current.analysis()
    except current.NotReadyError:
        raise
    except RcaError as error:
        st.error(md(error))
        _choices_without_a_fit()
        return
    answer(model_words.summary(analysis))
    if analysis.model.method == "auto" or analysis.model.baseline.flows:
        st.markdown(md(water_words.flows(analysis)))
    tabs = {
        "One node": lambda: _one_node(analysis),
        "All nodes": lambda: _all_nodes(analysis),
        "Water balance": lambda: flows.render(analysis),
        "Can I trust it?": lambda: checks.render(analysis),
    }
    lazy_tabs(tabs, "model_tab")


def _choices_without_a_fit() -> None:
    graph = state.workspace().drawing.to_graph()
    nodes, target = list(graph), state.view().target
    node = st.selectbox("Node", nodes, nodes.index(target) if target in nodes else 0, width=220)
    node_choices.render(node, list(graph.pred[node]))
    flows.reset_button()


def _one_node(analysis: Analysis) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        node = controls.node_picker("Node", analysis, current.view(analysis))
        equation = analysis.model.equations.get(node)
        if equation is None:
            st.info(md(f"{node} is constant or all but empty in training, so it has no equation."))
            return
        unit = model_words.noise_unit(analysis, equation)
        st.metric("R²", f"{equation.r_squared:.4f}")
        st.metric("Noise σ", md(number(equation.overall.sd, unit)))
        st.metric("Training rows", f"{equation.rows:,}")
    # Not st.code, which fetches a syntax highlighter of 1.5 MB.
    st.container(key="formula", border=True).text(model_words.formula(equation))
    if equation.perfect:
        st.caption("The fit is perfect, so any departure from it gets a very high score.")
    st.caption(md(zero_words.sentence(analysis, node)))
    with st.expander("Change this node's model", key="node_choices", on_change="rerun"):
        node_choices.render(node, list(analysis.graph.pred[node]))
        if equation.parents and st.toggle("Compare the mechanisms on held-out rows"):
            _held_out(analysis, node)
    _residuals(analysis, equation, unit)
    if equation.linear:
        names = {"estimate": "Coefficient", "low": "95% from", "high": "95% to"}
        table(equation.coefficients.rename(columns=names).rename_axis("Term"), "coefficients")


def _held_out(analysis: Analysis, node: str) -> None:
    with st.spinner("Fitting each mechanism"):
        errors = analysis.remember(
            ("held out", node), lambda: held_out_errors(analysis.model, node)
        )
    listing = errors.rename(model_words.MECHANISMS).rename_axis("Mechanism")
    table(listing.to_frame(f"Root mean square error {analysis.unit(node)}".strip()), "errors")
    st.caption("Each is fitted on the first three quarters of training, and tested on the last.")


def _residuals(analysis: Analysis, equation: Equation, unit: str) -> None:
    grid = analysis.model.grid(analysis.model.training, [equation.node, *equation.parents])
    noises = equation.noises(grid)
    noises = noises[~np.isnan(noises)]
    for column, build in zip(st.columns(2), (histogram, qq_plot), strict=True):
        with column:
            chart(
                build(noises, equation.noise, colours_of(analysis)[equation.node], unit),
                build.__name__,
            )
    st.caption(
        "Residuals in the training period. Where the Q–Q plot's ends leave the line, large ones "
        "are more common than the model assumes, and there will be more false alarms than the "
        "threshold implies."
    )


def _all_nodes(analysis: Analysis) -> None:
    for note in analysis.model.notes:
        st.caption(md(note))
    table(model_words.choices(analysis), "equations", column_config=decimals(["R²", "σ"], 4))
    st.caption(zero_words.MEANING)
    controls.driver_switch()
    st.subheader("Travel times", anchor=False)
    table(model_words.travel_times(analysis), "travel_times")
    navigation.link("graph", "Set an edge's lags on the Graph page")
