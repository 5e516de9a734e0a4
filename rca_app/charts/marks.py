"""Events marked on a chart over time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from rca_app.charts.base import position
from rca_app.charts.palette import COOL, GREY
from rca_app.results.analysis import Period
from rca_app.text import plain

LOOKS = {"high": ("▲", "#E4502E"), "low": ("▼", COOL[2]), "fault": ("✕", GREY)}
UNCLEAR = "?", GREY
NUMBERED = 10
MOST_NAMED = 3
MOST_SHADED = 0.8
"""An event that takes up more of the period than this would only tint the whole chart."""
LABEL_ROOM = 0.035
"""The share of the time axis that a number takes up."""


class Mark(NamedTuple):
    """One event, and the words for its tooltip."""

    start: Any
    end: Any
    kind: str
    words: str


def mark_events(figure: go.Figure, marks: Sequence[Mark], period: Period, step: Any) -> None:
    """Give each event a bar above the first panel; shade and number the first few."""
    first, last = map(position, period)
    half = (position(period[0] + step) - first) / 2
    first, last = first - half, last + half
    domains = [axis.domain or (0, 1) for axis in figure.select_yaxes()]
    top = max(high for _, high in domains)
    shapes, labels, taken = [], [], [-np.inf]
    for rank, mark in enumerate(marks, 1):
        sign, colour = LOOKS.get(mark.kind, UNCLEAR)
        start, end = max(position(mark.start) - half, first), min(position(mark.end) + half, last)
        middle, reach = (start + end) / 2, max((end - start) / 2, (last - first) / 600)
        box = {"type": "rect", "x0": middle - reach, "x1": middle + reach, "yref": "paper"}
        box |= {"fillcolor": colour, "line": {"width": 0}}
        shapes.append(box | {"ysizemode": "pixel", "yanchor": top, "y0": -5, "y1": 0})
        if rank > NUMBERED:
            continue
        if end - start < MOST_SHADED * (last - first):
            shade = box | {"opacity": 0.14, "layer": "below"}
            shapes += [shade | {"y0": low, "y1": high} for low, high in domains]
        # Numbers that would touch stand one below the other.
        row = sum(abs(middle - other) < LABEL_ROOM * (last - first) for other in taken)
        taken.append(middle)
        label = {"text": f"{sign}{rank}", "font": {"size": 12, "color": colour}, "showarrow": False}
        place = {"x": middle, "yref": "paper", "y": top, "yanchor": "top", "yshift": -4 - 13 * row}
        labels.append(label | place)
    layout = figure.layout
    layout.shapes = [*(shape.to_plotly_json() for shape in layout.shapes), *shapes]
    layout.annotations = [*(note.to_plotly_json() for note in layout.annotations), *labels]
    figure.update_xaxes(range=[first, last])
    _name_in_tooltips(figure, marks)


def _name_in_tooltips(figure: go.Figure, marks: Sequence[Mark]) -> None:
    spans = np.array([[position(mark.start), position(mark.end)] for mark in marks]).reshape(-1, 2)
    for trace in (trace for trace in figure.data if trace.customdata is not None):
        x, text = np.asarray(trace.x), list(trace.hovertext)
        near = np.median(np.diff(x)) / 2 if len(x) > 1 else 0
        inside = (spans[:, :1] - near <= x) & (x <= spans[:, 1:] + near)
        for point, rank in np.argwhere((inside & (inside.cumsum(axis=0) <= MOST_NAMED)).T):
            text[point] += f"<br><b>Event {rank + 1}: {plain(marks[rank].words, 80)}</b>"
        trace.hovertext = text
