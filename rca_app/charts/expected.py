"""A node's readings inside the band that upstream implies, in their own units."""

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import (
    BUCKETS,
    CLICKABLE,
    EVERY_ROW,
    Trace,
    axis,
    band,
    click_targets,
    figure,
    line,
    peak_rows,
    positions,
    thinned_rows,
    time_axis,
)
from rca_app.charts.palette import BAND, GREY, THRESHOLD, colours_of
from rca_app.results.analysis import Analysis, Period
from rca_app.results.bands import band_table, basis
from rca_app.text import number, plain
from rca_core.arrays import Array

HEADROOM = 0.6
"""How far the band may stretch the axis, as a share of the readings' range."""


def expected_chart(
    analysis: Analysis,
    node: str,
    period: Period,
    threshold: float,
    *,
    shaded: Period | None = None,
    height: int = 280,
    clickable: bool = False,
) -> go.Figure:
    """The readings of a period in their band, with a dot on those outside it."""
    rows = band_table(analysis, node, threshold).loc[period[0] : period[1]]
    traces, shown = band_traces(analysis, node, rows)
    layout: dict[str, Any] = {
        "xaxis": time_axis(rows.index),
        "yaxis": axis(analysis.unit(node), range=shown),
        "shapes": [band(*shaded)] if shaded else [],
    }
    hover = CLICKABLE if clickable else {"hovermode": "x"}
    return figure(traces, height, showlegend=True, **layout, **hover)


def band_traces(
    analysis: Analysis, node: str, rows: pd.DataFrame
) -> tuple[list[Trace], list[float] | None]:
    """The traces for some rows of `band_table`, and the range of the axis that suits them."""
    unit, colour = analysis.unit(node), colours_of(analysis)[node]
    lowest = 0 if analysis.frame[node].min() >= 0 else -np.inf
    beyond = np.fmax(rows["reading"] - rows["upper"], rows["lower"] - rows["reading"])
    widths = (beyond / (rows["upper"] - rows["lower"])).to_numpy()
    outside = rows["reading"].iloc[[row for row in peak_rows(widths) if widths[row] > 0]]
    traces = [ribbon(rows, lowest) | {"name": f"Expected {basis(analysis, node)}"}]
    if len(rows) <= EVERY_ROW:
        middle = line(rows["value"].clip(lower=lowest), "", GREY, 1, showlegend=False)
        traces.append(middle | {"line": middle["line"] | {"dash": "dot"}})
    traces.append(line(rows["reading"], node, colour, 2 if len(rows) <= EVERY_ROW else 1))
    dots: Trace = {"type": "scatter", "mode": "markers", "name": "Outside the band"}
    dots |= {"x": positions(outside.index), "y": outside.to_numpy()}
    traces.append(dots | {"marker": {"color": THRESHOLD, "size": 7 if len(outside) < 40 else 4}})
    traces = [trace | {"hoverinfo": "skip"} for trace in traces]
    peaks = rows.iloc[thinned_rows(rows["reading"].to_numpy(), EVERY_ROW // 2)]
    return [*traces, _tooltips(analysis, peaks, unit, lowest)], _range(rows, lowest)


def ribbon(rows: pd.DataFrame, lowest: float) -> Trace:
    """The band as a closed outline for each run of rows that has one. Thinning only widens it."""
    width = max(-(-len(rows) // BUCKETS), 1)
    starts = np.arange(0, len(rows), width)
    x = positions(rows.index)
    lower = np.maximum(np.fmin.reduceat(rows["lower"].to_numpy(), starts), lowest)
    upper = np.maximum(np.fmax.reduceat(rows["upper"].to_numpy(), starts), lowest)
    x = (x[starts] + x[np.minimum(starts + width, len(x)) - 1]) / 2
    known = np.flatnonzero(~np.isnan(upper))
    longest = 3 * np.median(np.diff(x)) if len(x) > 1 else 0
    breaks = np.flatnonzero((np.diff(known) > 1) | (np.diff(x[known]) > longest)) + 1
    runs = np.split(known, breaks)

    def around(out: Array, back: Array) -> Array:
        return np.concatenate([np.r_[out[run], back[run[::-1]], np.nan] for run in runs])

    outline = {"type": "scatter", "mode": "lines", "x": around(x, x), "y": around(upper, lower)}
    return outline | {"fill": "toself", "fillcolor": BAND, "line": {"width": 0}}


def _tooltips(analysis: Analysis, rows: pd.DataFrame, unit: str, lowest: float) -> Trace:
    text = []
    for time, reading, *ends in rows.itertuples():
        value, lower, upper = (number(max(end, lowest)) for end in ends)
        words = f"{analysis.clock(time)}<br>Read: {number(reading, plain(unit))}"
        text.append(words + f"<br>Expected: {value} ({lower} to {upper})" * math.isfinite(ends[0]))
    return click_targets(rows.index, rows["reading"].fillna(rows["reading"].mean()), text)


def _range(rows: pd.DataFrame, lowest: float) -> list[float] | None:
    """The readings, and as much of the band as does not flatten them."""
    lines = rows[["reading", "value"]].clip(lower=lowest)
    low, high = lines.min().min(), lines.max().max()
    room = HEADROOM * np.fmax(high - low, (rows["upper"] - rows["lower"]).median())
    if not room > 0:
        return None
    low = max(np.fmin(rows["lower"].min(), low), low - room, lowest)
    high = min(np.fmax(rows["upper"].max(), high), high + room)
    return [float(low - 0.04 * (high - low)), float(high + 0.08 * (high - low))]
