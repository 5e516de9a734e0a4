"""The paper's simulation study: which score finds causes that are known?

The paper fixes this:

- 18 nodes, 3 of them roots. The chance of k parents falls as 1/k.
- 20% of mechanisms are linear, with coefficients from U(−1, 1) and no intercept. The rest have one
  hidden layer of 2 to 100 sigmoid neurons, with weights from U(−5, 5).
- Noise is additive, Gaussian or uniform, of random width. Each node has a 15% chance of being
  raised by λ deviations of it.
- 2,000 rows, fitted by linear regression or by a random forest of 100 trees and depth 7.

It leaves this open:

- Nodes are made in order. k runs from 1 to the number of earlier nodes, from which the parents are
  drawn evenly. A graph with an unconnected root is drawn again.
- The networks have no biases, a linear output and no rescaling, since the paper mentions none.
- Noise is Gaussian or uniform with equal chance, with mean 0 and a deviation from U(0.5, 1.5). A
  root is its noise. A forest's noise deviation comes from its out-of-bag residuals.
- Each graph is fitted once on 2,000 normal rows, and scored on 2,000 fresh ones, with the same
  noise draws for each λ.
- Perturbed nodes are drawn once a graph, roots included, and raised in every test row; their
  descendants follow. A set of none or all has no ROC curve, and is drawn again. That happens to
  5.4% of draws, and lifts the perturbed share to 15.9%.
- A ROC curve pools the absolute z of all test readings of one graph and λ under one threshold.
  Those of perturbed nodes are the positives.
"""

import pandas as pd
import streamlit as st

import rca_core as rca
from rca_app.charts.network import NodeStyle
from rca_app.charts.palette import CALM, WARM
from rca_app.charts.simulation import auc_chart, roc_panels
from rca_app.session import state, switching
from rca_app.session.progress import progress_bar
from rca_app.ui import navigation
from rca_app.ui.network.view import show_network
from rca_app.ui.widgets import answer, chart, csv_button, decimals, table
from rca_app.work.drawing import Drawing
from rca_app.work.workspace import Workspace
from rca_core.arrays import share_of
from rca_core.errors import counted, listed
from rca_core.simulation.study import (
    ESTIMATORS,
    PAPER_GRAPHS,
    SCORES,
    STRENGTHS,
    Study,
    combine,
    study_graph,
)
from rca_core.simulation.systems import System, TrueEquation

FIRST_GRAPHS = 3


def render() -> None:
    top = st.container()
    mechanism, graphs, seed = _settings()
    study = _study(mechanism, graphs, seed)
    with top:
        answer(_summary(study, mechanism, graphs))
    _all_graphs(study)
    _one_graph(study, graphs, seed)


def _settings() -> tuple[str, int, int]:
    """The run that was last asked for, which outlasts a visit to another page."""
    mechanism, graphs, seed = st.session_state.get("simulation", ("ols", FIRST_GRAPHS, 0))
    st.session_state.setdefault("simulation_mechanism", mechanism)
    st.session_state.setdefault("simulation_graphs", graphs)
    st.session_state.setdefault("simulation_seed", seed)
    with (
        st.form("simulation_form", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        asked = (
            st.segmented_control(
                "Mechanisms learnt by",
                list(ESTIMATORS),
                format_func=ESTIMATORS.__getitem__,
                required=True,
                key="simulation_mechanism",
            ),
            st.number_input("Graphs", 1, PAPER_GRAPHS, key="simulation_graphs", width=140),
            st.number_input("Seed", 0, 999_999, key="simulation_seed", width=140),
        )
        if st.form_submit_button("Run", type="primary", icon=":material/play_arrow:"):
            st.session_state.simulation = mechanism, graphs, seed = asked
    st.caption(
        f"The paper uses {PAPER_GRAPHS} graphs. Forests take far longer, so start with one or two. "
        "To cut a run short, ask for fewer graphs: those that are finished are kept."
    )
    return mechanism, graphs, seed


@st.cache_resource(max_entries=6, ttl="6h", show_spinner=False)
def _finished(mechanism: str, seed: int) -> dict[int, Study]:
    """Results by graph. It is filled outside the cache, so that progress can show."""
    return {}


def _study(mechanism: str, graphs: int, seed: int) -> Study:
    finished, numbers = _finished(mechanism, seed), range(1, graphs + 1)
    with progress_bar(f"Simulating and fitting {counted(graphs, 'graph')}") as progress:
        for number in numbers:
            if number not in finished:
                part = share_of(progress, (number - 1) / graphs, number / graphs)
                finished[number] = study_graph(number, mechanism, seed, progress=part)
    return combine([finished[number] for number in numbers])


def _summary(study: Study, mechanism: str, graphs: int) -> str:
    mean = study.mean
    better = mean.index[mean["conditional"] > mean["unconditional"]]
    if len(better) == len(mean):
        where = "at every strength"
    else:
        where = f"only at λ = {listed(better)}" if len(better) else "at no strength"
    last = mean.iloc[-1]
    return (
        f"On {counted(graphs, 'simulated graph')} with {ESTIMATORS[mechanism].lower()}, “unusual "
        f"given upstream” finds the true causes better than “unusual for this gauge” {where}. At "
        f"λ = {mean.index[-1]} their mean AUC is {last['conditional']:.2f} and "
        f"{last['unconditional']:.2f}; the true mechanisms reach {last['ceiling']:.2f}."
    )


def _all_graphs(study: Study) -> None:
    chart(auc_chart(study), "auc")
    st.caption(
        "Some nodes of each graph are raised by λ deviations of their own noise. AUC is the chance "
        "that a reading of such a node scores above one of another node: 0.5 is guessing and 1 is "
        "perfect. Bars are one standard deviation between graphs."
    )
    columns = {}
    for score in SCORES:
        columns[f"{score.capitalize()} AUC"] = study.mean[score]
        columns[f"{score.capitalize()} SD"] = study.deviation[score]
    summary = pd.DataFrame(columns | {"Graphs with conditional ahead": study.ahead})
    table(summary.rename_axis("λ"), "simulation_auc", column_config=decimals(columns, 3))


def _one_graph(study: Study, graphs: int, seed: int) -> None:
    st.subheader("One system", anchor=False)
    number = st.selectbox("Graph", range(1, graphs + 1), width=140)
    system = rca.simulate_system(number, seed=seed)
    styles = {
        node: NodeStyle(WARM[-1], note="true cause", tooltip=_describe(equation), emphasis=True)
        if node in system.causes
        else NodeStyle(CALM, tooltip=_describe(equation))
        for node, equation in system.equations.items()
    }
    show_network(Drawing.from_graph(system.graph), styles, key="simulation_network", height=460)
    st.caption(f"{_causes(system)} The curves show how well each score picks out the red nodes.")
    chart(roc_panels(study, number), "roc")
    csv_button(study.roc.loc[[number]].reset_index(), "simulation_roc", "Download these curves")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        strength = st.segmented_control("Strength λ", STRENGTHS, default=4, required=True)
        if st.button("Load this system", icon=":material/input:"):
            title = f"Simulated graph {number} (seed {seed}, λ = {strength})"
            switching.replace(_workspace(system, strength, title))
            state.tell(f"Loaded: {title}. {_causes(system)}")
            navigation.go("overview")
    st.caption("This replaces the data and graph on the other pages. The Data page can undo it.")


def _describe(equation: TrueEquation) -> str:
    noise = f"{'Gaussian' if equation.gaussian else 'uniform'} noise, deviation {equation.sd:.2f}"
    return f"{counted(len(equation.parents), 'parent')}; {noise}"


def _causes(system: System) -> str:
    lead = "The true cause is" if len(system.causes) == 1 else "The true causes are"
    return f"{lead} {listed(system.causes, len(system.causes))}."


def _workspace(system: System, strength: float, title: str) -> Workspace:
    normal, perturbed = system.normal(), system.perturbed(strength)
    periods = (
        f"Simulated data. Rows 0 to {normal.index[-1]} are normal. In every later row, each true "
        f"cause is raised by {strength} deviations of its noise."
    )
    return Workspace(
        title=title,
        data=rca.Dataset(pd.concat([normal, perturbed]), (periods, _causes(system))),
        drawing=Drawing.from_graph(system.graph),
        training=(normal.index[0], normal.index[-1]),
        credit=f"Simulated data: no real place or system. {_causes(system)}",
    )
