"""A fault as a picture: the reading, what the neighbours imply, the correction and the span."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import Trace, axis, band, figure, line, panels, positions
from rca_app.charts.expected import ribbon
from rca_app.charts.palette import COOL, GREY, WARM, colours_of
from rca_app.results.analysis import Analysis, Period
from rca_app.work.decisions import Fault
from rca_core.baseline.thresholds import SCREENING

MAIN, NEIGHBOUR = 210, 85
"""The panels' heights."""
MOST_NEIGHBOURS = 2
FEW_ROWS = 120
"""Up to this many readings are also drawn as dots, so that one can be told from the next."""


def fault_chart(
    analysis: Analysis,
    fault: Fault,
    implied: pd.DataFrame,
    corrected: pd.Series,
    period: Period,
    cited: Sequence[str] = (),
) -> go.Figure:
    """The readings of a period, and over the fault's span what is implied and would be written.

    The `cited` gauges and the nearest are drawn beneath. A drag selects a span.
    """
    frame, colours, node = analysis.within(period), colours_of(analysis), fault.node
    near = _neighbours(analysis, fault, cited)
    reading = line(frame[node], "Reading", colours[node], 2)
    if len(frame) <= FEW_ROWS:
        reading |= {"mode": "lines+markers", "marker": {"size": 5}}
    traces = [*_implied(frame[node], implied), reading]
    traces += _corrected(frame[node], corrected, _contrast(colours[node]))
    traces += [
        line(frame[name], name, colours[name], 1.3, yaxis=f"y{row}", showlegend=False)
        for row, name in enumerate(near, 2)
    ]
    titles = [node, *(f"{name} ({where})" for name, where in near.items())]
    layout = _panels(titles, [analysis.unit(name) for name in (node, *near)], frame.index)
    if shown := _without_wild(analysis, frame[node], corrected):
        layout["yaxis"]["range"] = shown
    half = analysis.model.step / 2 if isinstance(frame.index, pd.DatetimeIndex) else 0.5
    layout |= {
        "shapes": [band(fault.start - half, fault.end + half)],
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "margin": {"l": 10, "r": 10, "t": 44, "b": 10},
    }
    height = 70 + MAIN + NEIGHBOUR * len(near)
    drag = {"dragmode": "select", "selectdirection": "h"}
    return figure(traces, height, hovermode="x", showlegend=True, **drag, **layout)


def _contrast(colour: str) -> str:
    """Blue beside a warm colour, and red beside a cool one."""
    red, green, _ = bytes.fromhex(colour[1:])
    return COOL[-2] if red > green else WARM[-1]


def _corrected(reading: pd.Series, corrected: pd.Series, colour: str) -> list[Trace]:
    """The values that would be written, and a cross on each reading that would be blanked."""
    raw, traces = reading.reindex(corrected.index), []
    if (corrected.notna() & (corrected != raw)).any():
        traces.append(line(corrected, "Corrected", colour, 2))
        if len(corrected) <= FEW_ROWS:
            traces[-1] |= {"mode": "lines+markers", "marker": {"size": 6}}
    if len(lost := raw[corrected.isna()].dropna()):
        lost = lost.iloc[:: len(lost) // FEW_ROWS + 1]
        crosses = {"symbol": "x-thin", "size": 7, "line": {"color": colour, "width": 1.5}}
        dots = {"x": positions(lost.index), "y": lost.to_numpy(), "marker": crosses}
        traces.append({"type": "scatter", "mode": "markers", "name": "Blanked"} | dots)
    return traces


def _without_wild(analysis: Analysis, reading: pd.Series, corrected: pd.Series) -> list[float]:
    """An axis range that lets readings such as 7999 run off the chart, where they would flatten
    the correction into a line. Empty if there are none, or no correction to see."""
    profile = analysis.model.baseline.profiles.get(reading.name)
    if profile is None or corrected.isna().all():
        return []
    wild = np.abs(profile.values(reading.to_numpy(float))) > SCREENING.far
    if not wild.any() or (rest := pd.concat([reading[~wild], corrected])).nunique() < 2:
        return []
    room = (rest.max() - rest.min()) / 4
    return [rest.min() - room, rest.max() + room]


def _implied(reading: pd.Series, implied: pd.DataFrame) -> list[Trace]:
    """The implied values, joined to the readings on either side, in their band."""
    if implied["value"].isna().all():
        return []
    first, stop = reading.index.slice_locs(implied.index[0], implied.index[-1])
    around = reading.iloc[max(first - 1, 0) : stop + 1]
    joined = pd.DataFrame(dict.fromkeys(("value", "lower", "upper"), around))
    joined.iloc[int(first > 0) : int(first > 0) + len(implied)] = implied[list(joined)].to_numpy()
    value = line(joined["value"], "Neighbours imply", GREY, 2.2, hoverinfo="y")
    value["line"]["dash"] = "dash"
    traces = [ribbon(joined, -np.inf) | {"showlegend": False, "hoverinfo": "skip"}, value]
    if len(implied) <= 3:
        dots = {"x": positions(implied.index), "y": implied["value"].to_numpy()}
        look = {"marker": {"color": GREY, "size": 8}, "showlegend": False, "hoverinfo": "skip"}
        traces.append({"type": "scatter", "mode": "markers"} | dots | look)
    return traces


def _neighbours(analysis: Analysis, fault: Fault, cited: Sequence[str]) -> Mapping[str, str]:
    """The gauges to draw, each with where it lies: all that are named, then the nearest."""
    graph, node, near = analysis.graph, fault.node, []
    chosen = {fault.partner: "swapped with it"} if fault.partner else {}
    chosen |= {name: "downstream" for name in cited if name not in chosen}
    if node in graph:
        below = [(name, "downstream") for name in graph.succ[node]]
        largest = sorted(graph.pred[node], key=lambda name: -abs(analysis.frame[name].mean()))
        above = [(name, "upstream") for name in largest]
        beside = [(n, "beside it") for name, _ in below for n in graph.pred[name] if n != node]
        near = below[:1] + above + below[1:] + beside
    for name, where in near:
        if len(chosen) < MOST_NEIGHBOURS:
            chosen.setdefault(name, where)
    return chosen


def _panels(titles: list[str], units: list[str], index: pd.Index) -> dict[str, Any]:
    """`panels`, with the first the tallest."""
    layout = panels(titles, units, index)
    edges = np.cumsum([0, MAIN, *[NEIGHBOUR] * (len(titles) - 1)])
    tops, title = 1 - edges / edges[-1], 26 / edges[-1]
    for row, unit in enumerate(units):
        top = tops[row] - title * bool(row)
        name = f"yaxis{row + 1}" if row else "yaxis"
        layout[name] = axis(unit, domain=[tops[row + 1], top], nticks=4 if row else 6)
        layout["annotations"][row]["y"] = top
    return layout
