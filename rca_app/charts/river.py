"""A series' hydrograph in its usual range: large, with its events, or small for a card."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import (
    CLICKABLE,
    EVERY_ROW,
    Trace,
    axis,
    click_targets,
    figure,
    fixed_margins,
    half_step,
    line,
    low_range,
    position,
    short_time_axis,
    thinned_rows,
    time_axis,
)
from rca_app.charts.expected import ribbon
from rca_app.charts.marks import Mark, highlight, pins
from rca_app.charts.palette import FAINT, RIVER
from rca_app.results.readings import Period, Readings
from rca_app.text import number, plain
from rca_core.baseline.seasons import Calendar

HEIGHT, SMALL_HEIGHT = 245, 125
LANE = 0.76
"""Above this share of the height stand the events' pins."""
HEADROOM = 0.05


def hydrograph(
    readings: Readings, period: Period, marks: Sequence[Mark] = (), chosen: int | None = None
) -> go.Figure:
    """The outlet over a period. A click gives a time, or the place of one of the `marks`."""
    node = readings.outlet
    rows = _rows(readings, node, period)
    traces = [*_lines(readings, node, rows), _tooltips(readings, node, rows)]
    half = half_step(period[0], readings.step)
    shown = [position(period[0]) - half, position(period[1]) + half]
    layout: dict[str, Any] = {
        "xaxis": time_axis(rows.index, range=shown, showgrid=False),
        "yaxis": axis(readings.unit(node), range=_extent(rows), domain=[0, LANE], nticks=5),
        "yaxis2": {"domain": [LANE, 1], "range": [-0.6, 1.7], "visible": False},
        "shapes": [] if chosen is None else [highlight(marks[chosen], half)],
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False},
        "margin": {"l": 62, "r": 12, "t": 26, "b": 30, "pad": 2},
    }
    hover = CLICKABLE | {"hovermode": "closest", "hoverdistance": 30}
    return figure(traces + pins(marks, chosen, shown), HEIGHT, **layout, **hover)


def small_hydrograph(readings: Readings, node: str, mark: Mark, period: Period) -> go.Figure:
    """One node around one event."""
    rows = _rows(readings, node, period)
    small: dict[str, Any] = {"tickfont": {"size": 11}, "automargin": False}
    half = half_step(period[0], readings.step)
    name = ", ".join(filter(None, [plain(node, 28), plain(readings.unit(node))]))
    dry = mark.kind == "low" and low_range(rows["reading"], rows["upper"])
    corner = {"xref": "paper", "x": 0, "yref": "paper", "y": 1, "yanchor": "bottom"}
    layout: dict[str, Any] = {
        "xaxis": short_time_axis(rows.index, nticks=4, **small),
        "yaxis": axis(range=dry or _extent(rows), nticks=4, **small),
        "shapes": [highlight(mark, half)],
        "annotations": [corner | {"text": name, "showarrow": False, "font": {"size": 12}}],
        "margin": fixed_margins(left=40, right=14, top=20, bottom=24),
    }
    return figure(_lines(readings, node, rows), SMALL_HEIGHT, showlegend=False, **layout)


def _rows(readings: Readings, node: str, period: Period) -> pd.DataFrame:
    series = readings.within(period)[node]
    lower, upper = readings.usual[node].at(Calendar(series.index))
    return pd.DataFrame({"reading": series, "lower": lower, "upper": upper})


def _lines(readings: Readings, node: str, rows: pd.DataFrame) -> list[Trace]:
    cycle = readings.usual[node].cycle
    name = "Usual range" + f" for the time of {cycle}" * bool(cycle)
    river = line(rows["reading"], node, RIVER, 2 if len(rows) <= EVERY_ROW else 1.3, legendrank=1)
    traces = [ribbon(rows, -np.inf) | {"name": name, "fillcolor": FAINT}, river]
    return [trace | {"hoverinfo": "skip"} for trace in traces]


def _tooltips(readings: Readings, node: str, rows: pd.DataFrame) -> Trace:
    rows, unit = rows.dropna(subset="reading"), plain(readings.unit(node))
    rows = rows.iloc[thinned_rows(rows["reading"].to_numpy())]
    text = [
        f"{readings.clock(time)}<br>Read: {number(reading, unit)}"
        + f"<br>Usual: {number(lower)} to {number(upper, unit)}" * math.isfinite(lower)
        for time, reading, lower, upper in rows.itertuples()
    ]
    return click_targets(rows.index, rows["reading"], text)


def _extent(rows: pd.DataFrame) -> list[float] | None:
    """The readings and their usual range, with a little room."""
    low, high = rows.min().min(), rows.max().max()
    room = HEADROOM * (high - low)
    return [float(low - room), float(high + room)] if room > 0 else None
