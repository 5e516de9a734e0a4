"""Charts of the readings around one event."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import axis, band, figure, line, time_axis
from rca_app.charts.palette import GREY, colours_of
from rca_app.results.analysis import Analysis, Period

MOST_NEIGHBOURS = 4


def event_chart(analysis: Analysis, event: Any) -> go.Figure:
    """The origin's readings among its neighbours', with the event shaded."""
    origin, graph, unit = event.origin, analysis.graph, analysis.unit(event.origin)
    near = [*graph.succ[origin], *graph.pred[origin]] if origin in graph else []
    near = [
        n for n in dict.fromkeys([event.target, *near]) if n != origin and analysis.unit(n) == unit
    ]
    frame = analysis.within(analysis.around(event.start, event.end, 12))
    sizes = frame[[origin, *near]].abs().max()
    # A far larger river would flatten the origin's line.
    near = [n for n in near if not sizes[n] > 4 * sizes[origin]]
    traces = [
        line(frame[n], n, colours_of(analysis)[n], 3 if n == origin else 1.3)
        for n in (origin, *near[:MOST_NEIGHBOURS])
    ]
    return _around(traces, frame.index, (event.start, event.end), unit, 210)


def what_if_chart(
    actual: pd.Series, otherwise: pd.Series, during: Period, colour: str, unit: str
) -> go.Figure:
    """What happened, and the counterfactual."""
    dashed = line(otherwise, "What if", GREY, 2.5)
    dashed["line"]["dash"] = "dash"
    return _around(
        [line(actual, "What happened", colour, 2.5), dashed], actual.index, during, unit, 280
    )


def _around(
    traces: list[Any], index: pd.Index, shaded: Period, unit: str, height: int
) -> go.Figure:
    layout = {"xaxis": time_axis(index), "yaxis": axis(unit), "shapes": [band(*shaded)]}
    return figure(traces, height, hovermode="x unified", showlegend=True, **layout)
