"""A hydrograph, stacked by where its water came from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from rca_app.charts.base import Trace, axis, band, figure, peak_rows, position, positions, time_axis
from rca_app.charts.palette import BAND, GREY, OUTLINE
from rca_app.results.water import Stack
from rca_app.text import Clock, number, plain
from rca_core.arrays import Array

MOST_ROWS = 200
"""A longer period is drawn at the row furthest from usual in each of this many stretches."""
LEGEND_WIDTH = 44


def stacked_hydrograph(
    stack: Stack, colours: Mapping[str, str], unit: str, marked: Any = None, height: int = 270
) -> go.Figure:
    """The readings, with layers that sum to their departure from the usual flow.

    Gains are stacked above the usual flow and losses below it, so the readings run inside the stack
    where there are both. What goes against the span's side is hatched. A click on a layer gives
    its column's name as `customdata`.
    """
    parts, water, side = stack.layers, stack.water, stack.water.side
    clock, excess = Clock(parts.index), parts.sum(axis=1, skipna=False)
    rows = peak_rows(excess.abs().to_numpy(), MOST_ROWS)
    parts, floor = parts.iloc[rows], water.shown.usual.to_numpy()[rows]
    x, days = positions(parts.index), [clock(time) for time in parts.index]
    edges = {1: floor, -1: floor}
    layers, targets = [], []
    for rank, (part, column) in enumerate(parts.items()):
        amounts, name = column.to_numpy(), plain(stack.labels[part], LEGEND_WIDTH)
        foot = np.where(amounts > 0, edges[1], edges[-1])
        for sign in (side, -side):
            inner = edges[sign]
            edges[sign] = inner + sign * np.maximum(sign * amounts, 0)
            layer = _layer(x, inner, edges[sign], colours.get(part, BAND), hatched=sign != side)
            mainly = -side if part in stack.against else side
            legend = {"showlegend": sign == mainly, "legendrank": 100 - sign * (rank + 1)}
            layers.append(layer | legend | {"name": name})
        tips = [
            f"<b>{name}</b><br>{day}: {plain(number(amount, unit, signed=True))}"
            for day, amount in zip(days, amounts, strict=True)
        ]
        targets.append(_click_targets(x, foot, amounts, tips, str(part)))
    readings = floor + excess.to_numpy()[rows]
    lines = [
        _line(x, readings, "Reading", {"color": OUTLINE, "width": 2.5}) | {"legendrank": 1},
        _line(x, floor, "Usual flow", {"color": GREY, "width": 2, "dash": "dot"})
        | {"legendrank": 100},
    ]
    half = np.median(np.diff(x)) / 2 if len(x) > 1 else 0
    start, end = water.during
    shade = band(start, end) | {"x0": position(start) - half, "x1": position(end) + half}
    return figure(
        [*layers, *lines, *targets],
        height,
        barmode="overlay",
        bargap=0,
        hovermode="closest",
        clickmode="event+select",
        dragmode=False,
        showlegend=True,
        legend={
            "x": 1.01,
            "y": 0.5,
            "yanchor": "middle",
            "font": {"size": 13},
            "itemclick": False,
            "itemdoubleclick": False,
        },
        xaxis=time_axis(parts.index, range=[x[0], x[-1]] if len(x) > 1 else None)
        | ({"title": None} if clock.dated else {}),
        yaxis=axis(f"Flow ({unit})" if unit else "Flow", rangemode="tozero", tickformat=",~r"),
        shapes=[shade | {"line": {"width": 0}}, *([] if marked is None else [_mark(marked)])],
        margin={"l": 10, "r": 10, "t": 8, "b": 10},
    )


def _layer(x: Array, inner: Array, outer: Array, colour: str, hatched: bool) -> Trace:
    """The area between two lines: a polygon for each stretch without a gap."""
    known = np.flatnonzero(~np.isnan(outer))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    fill = {"shape": "/", "size": 5, "solidity": 0.5, "fgcolor": colour, "bgcolor": "rgba(0,0,0,0)"}
    return {
        "type": "scatter",
        "mode": "lines",
        "line": {"color": "rgba(255,255,255,0.55)", "width": 0 if hatched else 0.6},
        "x": np.concatenate([[*x[run], *x[run[::-1]], np.nan] for run in runs]),
        "y": np.concatenate([[*outer[run], *inner[run[::-1]], np.nan] for run in runs]),
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    } | ({"fillpattern": fill} if hatched else {})


def _line(x: Array, y: Array, name: str, style: Trace) -> Trace:
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}
    return trace | {"name": name, "line": style}


def _click_targets(x: Array, foot: Array, amounts: Array, tips: list[str], part: str) -> Trace:
    """Unseen bars over a layer. A filled area has no points to hover over or click."""
    return {
        "type": "bar",
        "x": x,
        "y": amounts,
        "base": foot,
        "opacity": 0,
        "customdata": [part] * len(x),
        "hovertext": tips,
        "hoverinfo": "text",
        "hoverlabel": {"bgcolor": "#22303C", "font": {"color": "white"}},
        "showlegend": False,
    }


def _mark(time: Any) -> dict[str, Any]:
    ends = {"x0": position(time), "x1": position(time), "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "line": {"color": GREY, "width": 1, "dash": "dash"}} | ends
