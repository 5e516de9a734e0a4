"""Charts of the raw readings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import band, figure, line, name_axis, panels, positions, time_axis
from rca_app.charts.palette import WARM


def series_chart(
    frame: pd.DataFrame,
    colours: Mapping[str, str],
    units: Mapping[str, str],
    shaded: tuple[Any, Any],
    label: str = "Training period",
) -> go.Figure:
    """One panel a series, with a period shaded."""
    traces = [
        line(frame[name], name, colours[name], 1.2, yaxis=f"y{row + 1}" if row else "y")
        for row, name in enumerate(frame)
    ]
    layout = panels(list(frame), [units.get(name, "") for name in frame], frame.index)
    layout |= {"shapes": [band(*shaded, label)], "showlegend": False, "hovermode": "x"}
    return figure(traces, 60 + 120 * frame.shape[1], **layout)


def gaps_chart(frame: pd.DataFrame) -> go.Figure:
    """Where in time each series lacks readings."""
    starts = np.arange(0, len(frame), -(-len(frame) // 400))
    trace = {
        "type": "heatmap",
        "x": positions(frame.index[starts]),
        "z": np.array(
            [np.maximum.reduceat(frame[n].isna().to_numpy(), starts) for n in frame], "u1"
        ),
        "colorscale": [[0, "rgba(138,148,160,0.12)"], [1, WARM[-1]]],
        "zmin": 0,
        "zmax": 1,
        "ygap": 2,
        "showscale": False,
        "hoverinfo": "x",
    }
    layout = {"xaxis": time_axis(frame.index), "yaxis": name_axis(frame.columns)}
    return figure([trace], 80 + 20 * frame.shape[1], **layout)
