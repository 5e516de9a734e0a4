"""Every series against time, in river order, so that a flood is seen to travel."""

from collections.abc import Collection
from typing import Any

import numpy as np
import plotly.graph_objects as go

from rca_app.charts.base import (
    Trace,
    figure,
    fixed_margins,
    half_step,
    name_axis,
    position,
    positions,
    short_time_axis,
)
from rca_app.charts.palette import DEPARTURES, GREY
from rca_app.results.readings import Period, Readings
from rca_app.text import number, plain
from rca_core.baseline.seasons import Calendar
from rca_core.graph import river_order

MOST_COLUMNS, MOST_CELLS = 240, 8000
"""Each cell's tooltip travels to the browser."""
ROW, MOST_NAMED = 12, 40
"""A named row needs so many pixels. Of more rows than that, every second or third is named."""
NAME_WIDTH, LETTER = 22, 6
MARGINS = {"top": 36, "bottom": 24}


def strip(
    readings: Readings,
    period: Period,
    height: int,
    peaks: tuple[Collection[str], Period] | None = None,
) -> go.Figure:
    """How far each series lay outside its usual range, with a dot at some nodes' `peaks`."""
    nodes = river_order(readings.graph)
    cells = readings.remember(("strip", period), lambda: _cells(readings, nodes, period))
    every = -(-len(nodes) // MOST_NAMED)
    named = range(len(nodes))[::-every]  # from the outlet up
    ticks = {"tickvals": list(named), "ticktext": [plain(nodes[row], NAME_WIDTH) for row in named]}
    left = 16 + LETTER * min(max(len(str(node)) for node in nodes), NAME_WIDTH)
    layout: dict[str, Any] = {
        "xaxis": short_time_axis(readings.frame.index, range=cells["x"][[0, -1]], fixedrange=True),
        "yaxis": name_axis(nodes, **ticks, ticks="", tickfont={"size": 11}, fixedrange=True),
        "margin": fixed_margins(left=max(left, 62), **MARGINS) | {"pad": 3},
    }
    height = max(height, ROW * len(named) + sum(MARGINS.values()))
    dots = _peaks(readings, nodes, *peaks) if peaks else []
    return figure([cells | {"ygap": int(every == 1)}, *dots], height, showlegend=False, **layout)


def _cells(readings: Readings, nodes: list[str], period: Period) -> Trace:
    """Equal stretches of time, each with the reading that lay furthest out. A gap stays empty."""
    frame = readings.within(period)
    x, calendar = positions(frame.index), Calendar(frame.index)
    step = 2 * half_step(period[0], readings.step)
    count = min(round((x[-1] - x[0]) / step) + 1, MOST_COLUMNS, max(MOST_CELLS // len(nodes), 1))
    edges = np.linspace(x[0] - step / 2, x[-1] + step / 2, count + 1)
    bounds = np.searchsorted(x, edges)
    filled = np.flatnonzero(np.diff(bounds))
    starts, stops = bounds[filled], bounds[filled + 1]
    spans = list(map(readings.clock.span, frame.index[starts], frame.index[stops - 1]))
    z, text = np.full((len(nodes), count), np.nan), np.full((len(nodes), count), "", dtype=object)
    for row, node in enumerate(nodes):
        usual, name, unit = readings.usual[node], plain(node), plain(readings.unit(node))
        beyond = usual.beyond(frame[node].to_numpy(), calendar)
        high, low = np.fmax.reduceat(beyond, starts), np.fmin.reduceat(beyond, starts)
        furthest = np.where(usual.scaled(high) >= -usual.scaled(low), high, low)
        z[row, filled] = usual.scaled(furthest)
        text[row, filled] = [
            f"{name}, {span}<br>{_in_words(amount, unit, rows > 1)}"
            for span, amount, rows in zip(spans, furthest, (stops - starts).tolist(), strict=True)
        ]
    cells = {"type": "heatmap", "x": edges, "z": z.round(2), "text": text.tolist()}
    look = {"colorscale": DEPARTURES, "zmin": -1, "zmax": 1, "colorbar": _key()}
    return cells | look | {"hoverinfo": "text", "hoverongaps": False}


def _in_words(amount: float, unit: str, several: bool) -> str:
    if not amount:
        return "Within its usual range"
    side = "above" if amount > 0 else "below"
    return f"{'Up to ' * several}{number(abs(amount), unit)} {side} its usual range"


def _key() -> dict[str, Any]:
    place = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    size = {"lenmode": "pixels", "len": 220, "thickness": 7, "xpad": 8, "ypad": 3}
    ticks = {"tickvals": [-0.7, 0, 0.7], "ticktext": ["far below", "usual", "far above"]}
    words = {"ticklabelposition": "outside top", "tickfont": {"size": 11}, "ticks": ""}
    return place | size | ticks | words | {"outlinewidth": 0}


def _peaks(
    readings: Readings, nodes: list[str], marked: Collection[str], span: Period
) -> list[Trace]:
    """A dot at each peak, and a line to the peak at the next node down unless that came first."""
    during = readings.within(span)
    at = {
        node: (position(during[node].idxmax()), row)
        for row, node in enumerate(nodes)
        if node in marked and during[node].count()
    }
    edges = [(at[a], at[b]) for a, b in readings.graph.subgraph(at).edges if at[a] < at[b]]

    def trace(points: Collection[tuple[Any, Any]], **look: Any) -> Trace:
        x, y = ([point[k] for point in points] for k in (0, 1))
        return {"type": "scatter", "x": x, "y": y, "hoverinfo": "skip"} | look

    path = [point for edge in edges for point in (*edge, (None, None))]
    dot = {"size": 7, "color": "white", "line": {"color": "#22303C", "width": 1}}
    return [
        trace(path, mode="lines", line={"color": GREY, "width": 1.2}),
        trace(at.values(), mode="markers", marker=dot),
    ]
