"""The chart of what happened beside what might have."""

import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import axis, band, figure, line, time_axis
from rca_app.charts.palette import GREY
from rca_app.results.analysis import Period


def what_if_chart(
    actual: pd.Series, otherwise: pd.Series, during: Period, colour: str, unit: str
) -> go.Figure:
    """What happened, and the counterfactual."""
    dashed = line(otherwise, "What if", GREY, 2.5)
    dashed["line"]["dash"] = "dash"
    traces = [line(actual, "What happened", colour, 2.5), dashed]
    layout = {"xaxis": time_axis(actual.index), "yaxis": axis(unit), "shapes": [band(*during)]}
    return figure(traces, 280, hovermode="x unified", showlegend=True, **layout)
