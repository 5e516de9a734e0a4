"""Whether the model can be trusted, check by check.

Noise is the residual on the node's scale, over its level-dependent spread if it has one. Its size
is the mean absolute deviation from the median. Its outer 1% is pulled in, so that one flood decides
no check, and stretches of a long period stand for all of it. A node with no equation is to watch.

Correlated residuals are judged with the model's shared drivers taken out. The independence test is
linear, and skips pairs that share a driver. A link from a parent is reported as a missing lag, and
one that could be an edge or a driver as either. Each node gets its strongest link only, and the
proposed edges make no cycle even when all are added.
"""

import streamlit as st

from rca_app.results.analysis import Analysis
from rca_app.text import md
from rca_app.ui import controls, widgets
from rca_app.words.check_words import trust

BADGES = {
    "fine": ":green-badge[:material/check: fine]",
    "watch": ":orange-badge[:material/visibility: watch]",
    "problem": ":red-badge[:material/warning: problem]",
    "not checked": ":gray-badge[not checked]",
}
WIDTHS = (2, 5, 4)


def render(analysis: Analysis) -> None:
    """The verdict, the checks, and the figures behind them."""
    with st.spinner("Checking the model"):
        diagnosis = analysis.diagnosis
    widgets.answer(trust(diagnosis.checks), key="trust")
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
