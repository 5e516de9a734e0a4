"""How far one time step's contributions depend on the luck of the training period.

The bootstrap resamples √n blocks of the n training rows, each with its own history, and refits 20
to 200 times, fewer for slower models. If over a quarter of the refits fail, there is no interval.
"""

import pandas as pd
import streamlit as st

from rca_app.charts.causes import MOST_BARS, interval_bars
from rca_app.charts.palette import colours_of
from rca_app.results.analysis import Analysis
from rca_app.session.progress import progress_bar
from rca_app.session.state import View
from rca_app.text import fixed, md
from rca_app.ui.widgets import answer, chart, decimals, table
from rca_core import RcaError
from rca_core.attribution.intervals import Intervals, contribution_intervals, default_replicates


def render(analysis: Analysis, view: View) -> None:
    """A button, and the intervals once it has been pressed."""
    model, slot = analysis.model, st.empty()
    # The analysis holds the result, so an interrupted run does not start again by itself.
    kept: list[Intervals] = analysis.remember(
        ("intervals", view.target, view.time, view.tail), list
    )
    try:
        if not kept:
            with slot.container():
                st.caption(
                    "Would other training data have given another answer? This refits the model "
                    f"{default_replicates(model, view.target)} times on resampled stretches of the "
                    "training period. On a large network it can take several minutes."
                )
                if not st.button("Work out the intervals", key="intervals"):
                    return
            with progress_bar("Refitting the model") as progress:
                question = view.target, view.time, view.tail
                kept.append(
                    contribution_intervals(model, analysis.frame, *question, progress=progress)
                )
            slot.empty()
    except RcaError as error:
        st.info(md(error))
        return
    _show(analysis, view, kept[0])


def _show(analysis: Analysis, view: View, result: Intervals) -> None:
    shapley = result.shapley.sort_values("estimate", ascending=False)
    leader, (_, low, high) = shapley.index[0], shapley.iloc[0]
    answer(
        f"{leader} contributes most in {result.first[leader]:.0%} of {result.replicates} refits, "
        f"with {fixed(low)} to {fixed(high)} nats (90% interval).",
        key="intervals_answer",
    )
    largest = shapley["estimate"].abs().nlargest(MOST_BARS).index
    chart(
        interval_bars(shapley[shapley.index.isin(largest)], colours_of(analysis)), "intervals_chart"
    )
    unit = analysis.unit(view.target)
    parts = [
        result.shapley.set_axis(["Shapley (nats)", "Shapley from", "Shapley to"], axis=1),
        result.effect.set_axis(
            [f"Effect ({unit})" if unit else "Effect", "Effect from", "Effect to"], axis=1
        ),
        (100 * result.first).rename("Largest in (% of refits)"),
    ]
    listing = pd.concat(parts, axis=1).loc[shapley.index].rename_axis("Player")
    table(listing, "intervals", column_config=decimals(listing.columns))
    st.caption(
        "The intervals cover chance in the training period. They take the graph and the form of "
        "each equation as right."
    )
