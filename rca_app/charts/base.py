"""What the charts share: layout, time axes, and thinning that keeps every peak."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.palette import FAINT, THRESHOLD
from rca_app.text import plain
from rca_core.arrays import Array

Trace = dict[str, Any]
BUCKETS = 450
"""A line is cut into at most this many stretches of time, each about two pixels wide."""
EVERY_ROW = 400
"""Up to this many rows, each has its own tooltip and can be clicked. More are summed up."""
NAME_WIDTH = 34


def figure(traces: list[Trace], height: int, **layout: Any) -> go.Figure:
    """A figure with the house layout. Validation is skipped: it costs more than drawing."""
    house = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"align": "left", "namelength": -1},
        "template": {},
    }
    return go.Figure({"data": traces, "layout": house | layout}, _validate=False)


def fixed_margins(left: int = 62, right: int = 10, top: int = 30, bottom: int = 52) -> Trace:
    """Margins that are not fitted to the labels, which would draw the chart several times over."""
    return {"l": left, "r": right, "t": top, "b": bottom, "autoexpand": False}


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    """An axis whose title is plain text."""
    return {"title": {"text": plain(title)}, "automargin": True, "zeroline": False} | options


def name_axis(names: Any, **options: Any) -> dict[str, Any]:
    """An axis with one name at each of 0, 1, 2, … from the top down."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [plain(n, NAME_WIDTH) for n in names]}
    return axis(range=[len(names) - 0.5, -0.5], showgrid=False) | ticks | options


def positions(index: pd.Index) -> Array:
    """Times as numbers for a chart: milliseconds since 1970, or row numbers."""
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(index.values.astype("datetime64[ms]").astype("int64"), dtype=float)
    return np.asarray(index, dtype=float)


def position(time: Any) -> float:
    """One time as `positions` would give it."""
    return float(positions(pd.Index([time]))[0])


def time_axis(index: pd.Index, **options: Any) -> dict[str, Any]:
    """An axis for `positions(index)`."""
    dated = isinstance(index, pd.DatetimeIndex)
    return axis("" if dated else "Row", type="date" if dated else "linear") | options


def short_time_axis(index: pd.Index, **options: Any) -> dict[str, Any]:
    """A `time_axis` of one line, for a chart whose year or day is named beside it."""
    hour = 3_600_000
    formats = {60_000 - 1: "%H:%M:%S", 12 * hour: "%H:%M", 24 * 27 * hour: "%-d %b", "M6": "%b %Y"}
    stops = [{"dtickrange": [None, up_to], "value": text} for up_to, text in formats.items()]
    dated = {"tickformatstops": stops} if isinstance(index, pd.DatetimeIndex) else {}
    return (
        time_axis(index, showgrid=False, tickangle=0, ticks="") | {"title": None} | dated | options
    )


def half_step(time: Any, step: Any) -> float:
    """Half the width of a row, in `positions`."""
    return (position(time + step) - position(time)) / 2


def peak_rows(size: Array, buckets: int = BUCKETS) -> Array:
    """The row of the largest value in each stretch; every row if there are few."""
    if len(size) <= buckets:
        return np.arange(len(size))
    width = -(-len(size) // buckets)
    padded = np.full(-(-len(size) // width) * width, -np.inf)
    np.fmax(size, -np.inf, out=padded[: len(size)])
    return np.arange(0, len(padded), width) + padded.reshape(-1, width).argmax(axis=1)


def thinned_rows(values: Array, buckets: int = BUCKETS) -> Array:
    """Rows that draw the same outline: each stretch's highest and lowest."""
    if len(values) <= 2 * buckets:
        return np.arange(len(values))
    return np.union1d(peak_rows(values, buckets), peak_rows(-values, buckets))


def line(
    series: pd.Series,
    name: str,
    colour: str,
    width: float = 1.5,
    *,
    breaks: bool = True,
    **options: Any,
) -> Trace:
    """A thinned line, broken where readings are missing. Absent rows make `breaks` too."""
    rows = thinned_rows(series.to_numpy())
    x, y = positions(series.index[rows]), series.to_numpy()[rows]
    if breaks and len(x) > 2:
        steps = np.diff(x) / np.diff(rows)
        gaps = np.flatnonzero(steps > 3 * np.median(steps)) + 1
        x, y = np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": plain(name, NAME_WIDTH)}
    return trace | {"line": {"color": colour, "width": width}} | options


def threshold_line(level: float, yref: str = "y") -> dict[str, Any]:
    """The dashed line across a panel."""
    ends = {"xref": "paper", "x0": 0, "x1": 1, "yref": yref, "y0": level, "y1": level}
    return {"type": "line", "line": {"color": THRESHOLD, "dash": "dash", "width": 1.5}} | ends


def band(start: Any, end: Any, label: str = "") -> dict[str, Any]:
    """A shaded period behind the lines."""
    return {
        "type": "rect",
        "layer": "below",
        "fillcolor": FAINT,
        "opacity": 0.6,
        "line": {"width": 0 if start != end else 6, "color": FAINT},
        "label": {"text": label, "textposition": "top right", "font": {"size": 12}},
    } | {"x0": position(start), "x1": position(end), "yref": "paper", "y0": 0, "y1": 1}


def panels(titles: list[str], units: list[str], index: pd.Index) -> dict[str, Any]:
    """The layout of panels stacked over one time axis, on the axes y, y2, y3 and so on."""
    layout: dict[str, Any] = {"annotations": []}
    count, gap = len(titles), 0.24 / len(titles)
    for row, (title, unit) in enumerate(zip(titles, units, strict=True)):
        top = 1 - row / count - gap
        suffix = str(row + 1) if row else ""
        layout[f"yaxis{suffix}"] = axis(unit, domain=[max(1 - (row + 1) / count, 0), top])
        layout["annotations"].append(
            {"text": f"<b>{plain(title)}</b>", "showarrow": False, "xref": "paper", "x": 0}
            | {"xanchor": "left", "yref": "paper", "y": top, "yanchor": "bottom"}
        )
    spike = {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikedash": "dot"}
    layout["xaxis"] = time_axis(index, anchor=f"y{count if count > 1 else ''}", **spike)
    return layout


def low_range(readings: pd.Series, usual: pd.Series) -> list[float] | None:
    """A range that shows a dry spell, if spates would dwarf it: as far above usual as below."""
    low, depth = readings.min(), usual.max() - readings.min()
    if not 0 < 2 * depth < readings.max() - low:
        return None
    return [float(low - depth / 10), float(low + 2 * depth)]


def click_targets(times: pd.Index, y: Any, text: list[str], yaxis: str = "y") -> Trace:
    """An unseen line that carries a panel's tooltips, and catches a click anywhere above a time.

    Markers would be slow to draw. A line selects nothing by itself: page.html passes its clicks on.
    """
    return {
        "type": "scatter",
        "mode": "lines",
        "x": positions(times),
        "y": np.nan_to_num(np.asarray(y, dtype=float)),
        "yaxis": yaxis,
        "line": {"width": 0},
        "customdata": [str(time) for time in times],
        "hovertext": text,
        "hoverinfo": "text",
        "hoverlabel": {"bgcolor": "#22303C", "font": {"color": "white"}},
        "showlegend": False,
    }


CLICKABLE = {"hovermode": "x", "hoverdistance": -1, "clickmode": "event+select", "dragmode": "zoom"}
ZOOMS = {"meta": "zooms"}
"""Has page.html pass a drag on, so that the page can redraw that period in full detail."""
