"""The charts of a comparison: its two periods, the waterfall, and one node's relation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import (
    CLICKABLE,
    ZOOMS,
    Trace,
    axis,
    band,
    figure,
    fixed_margins,
    line,
    name_axis,
    time_axis,
)
from rca_app.charts.palette import GREY, OUTLINE
from rca_app.text import number, plain
from rca_core.arrays import Array, thinned
from rca_core.time.spans import runs

NAMES = ("Earlier", "Later")
LATER, LATER_SHADE = "#E69F00", "rgba(230,159,0,0.45)"
MOST_POINTS = 1500
"""Of each period, in a scatter plot."""


def periods_chart(
    readings: pd.Series, before: Array, after: tuple[Any, Any], colour: str, unit: str
) -> go.Figure:
    """The target's whole record, with the rows `before` and the period `after` shaded."""
    index = readings.index
    shapes = [band(index[a], index[b - 1]) for a, b in zip(*runs(before), strict=True)]
    shapes.append(band(*after) | {"fillcolor": LATER_SHADE})
    keys = [
        {"type": "scatter", "x": [None], "y": [None], "mode": "markers", "name": name}
        | {"marker": {"symbol": "square", "size": 12, "color": fill, "opacity": 0.6}}
        for name, fill in zip(NAMES, (GREY, LATER), strict=True)
    ]
    layout: dict[str, Any] = {"xaxis": time_axis(index), "yaxis": axis(unit, fixedrange=True)}
    layout |= {"shapes": shapes, "margin": fixed_margins(top=24, bottom=26)} | CLICKABLE | ZOOMS
    return figure([line(readings, str(readings.name), colour, 1), *keys], 150, **layout)


def waterfall(
    steps: pd.DataFrame, means: tuple[float, float], colours: Mapping[str, str], unit: str
) -> go.Figure:
    """From the earlier mean to the later, a bar a step, each with its interval."""
    share, rows = steps["share"].to_numpy(), np.arange(1, len(steps) + 1)
    levels, margin = means[0] + np.append(0, share.cumsum()), steps["upper"].to_numpy() - share
    amounts = [
        f"{number(value, signed=True)}{f' ± {number(error)}' * bool(error > 0)} {unit}".strip()
        for value, error in zip(share, margin, strict=True)
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": rows,
        "x": share,
        "base": levels[:-1],
        "width": 0.62,
        "marker": {"color": [colours.get(node, GREY) for node in steps["node"]]},
        "error_x": {"array": np.nan_to_num(margin), "color": OUTLINE, "thickness": 1.2},
        "hovertext": [plain(f"{n}: {text}") for n, text in zip(steps.index, amounts, strict=True)],
        "hoverinfo": "text",
    }
    joins = {
        "type": "scatter",
        "mode": "lines",
        "x": np.repeat(levels, 3),
        "y": (np.arange(len(levels))[:, None] + [0, 1, np.nan]).ravel(),
        "line": {"color": OUTLINE, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
    }
    ends: Trace = {"type": "scatter", "mode": "markers", "x": means, "y": [0, len(levels)]}
    ends |= {"marker": {"symbol": "diamond", "size": 13, "color": OUTLINE}, "hoverinfo": "x"}
    names = [f"{NAMES[0]} mean", *steps.index, f"{NAMES[1]} mean"]
    first, last = _told_apart(means, unit)
    beside = name_axis([first, *amounts, last], side="right", overlaying="y")
    return figure(
        [joins, bars, ends, {"type": "scatter", "x": [None], "y": [0], "yaxis": "y2"}],
        90 + 32 * len(names),
        xaxis=axis(unit or "Mean"),
        yaxis=name_axis(names),
        yaxis2=beside,
        showlegend=False,
        margin={"l": 10, "r": 10, "t": 26, "b": 10},
    )


def _told_apart(means: tuple[float, float], unit: str) -> tuple[str, str]:
    """Both means, with enough digits to show their difference."""
    step = abs(means[1] - means[0]) or abs(means[0]) or 1
    decimals = int(np.clip(2 - np.floor(np.log10(step)), 0, 12))
    first, last = (f"{mean:z,.{decimals}f} {unit}".replace("-", "−").strip() for mean in means)
    return first, last


def relation_chart(
    periods: tuple[pd.DataFrame, ...], node: str, across: str, unit: str
) -> go.Figure:
    """A node's readings against what upstream implies in both periods; else duration curves."""
    traces: list[Trace] = []
    fed = any(rows["implied"].notna().any() for rows in periods)
    for rows, name, tint in zip(periods, NAMES, (GREY, LATER), strict=True):
        if fed:
            x, y = thinned(rows[["implied", "reading"]].to_numpy().T, MOST_POINTS)
            look = {"mode": "markers", "marker": {"color": tint, "size": 5, "opacity": 0.55}}
        else:
            x = np.linspace(0, 1, 101)
            y = np.nanquantile(rows["reading"], 1 - x)
            look = {"mode": "lines", "line": {"color": tint, "width": 2.5}}
        traces.append({"type": "scatter", "x": x, "y": y, "name": name} | look)
    ends = pd.concat(periods)["implied"].agg(["min", "max"]).to_numpy()
    equal = {"type": "scatter", "mode": "lines", "x": ends, "y": ends, "showlegend": False}
    traces += [equal | {"line": {"color": OUTLINE, "dash": "dash", "width": 1.2}}] * fed
    units = f" ({unit})" * bool(unit)
    xaxis = axis(across + units) if fed else axis(across, tickformat=".0%")
    return figure(traces, 340, xaxis=xaxis, yaxis=axis(node + units), showlegend=True)
