"""What the search would find at a gauge, which gives a meaning to its finding nothing."""

from collections.abc import Collection

import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.text import md
from rca_app.words.fault_words import SeriesUnits, sensitivity_sentence
from rca_core.diagnosis.faults import detectable


def render(analysis: Analysis, faulty: Collection[str]) -> None:
    """A sentence for each gauge that is asked about. Those not `faulty` are offered first."""
    nodes = st.multiselect(
        "What size of fault would be found at",
        sorted(analysis.nodes, key=lambda node: node in faulty),
        format_func=lambda node: node if node in faulty else f"{node} (no fault listed)",
        placeholder="Choose a gauge",
        help="Measured by planting faults in the gauge's own training readings.",
        key=f"sensitivity_{hash(tuple(analysis.nodes))}",
    )
    for node in nodes:
        with st.spinner(f"Planting trial faults at {md(node)}"):
            found = detectable(analysis.model, node)
        measure = SeriesUnits.of(analysis.model, analysis.units, node)
        st.markdown(f"**{md(node)}:** {md(sensitivity_sentence(found, measure))}")
