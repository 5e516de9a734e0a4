"""Events marked on a chart over time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from rca_app.charts.base import Trace, half_step, position
from rca_app.charts.layout import spread
from rca_app.charts.palette import COOL, GREY
from rca_app.results.analysis import Period
from rca_app.text import plain

LOOKS = {"high": ("▲", "#D9441F"), "low": ("▼", COOL[2]), "fault": ("✕", GREY)}
UNCLEAR = "?", GREY
SYMBOLS = {"high": "triangle-up", "low": "triangle-down", "fault": "x", "unclear": "diamond"}
NUMBERED = 10
MOST_MARKS = 200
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
    peak: Any = None

    @property
    def colour(self) -> str:
        return LOOKS.get(self.kind, UNCLEAR)[1]


def mark_events(figure: go.Figure, marks: Sequence[Mark], period: Period, step: Any) -> None:
    """Give each event a bar above the first panel; shade and number the first few."""
    first, last = map(position, period)
    half = half_step(period[0], step)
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


def highlight(mark: Mark, half: float) -> dict[str, Any]:
    """One event's time, tinted. Its outline keeps the shortest in sight."""
    ends = {"x0": position(mark.start) - half, "x1": position(mark.end) + half}
    look = {"fillcolor": mark.colour, "line": {"color": mark.colour, "width": 3}, "opacity": 0.18}
    return {"type": "rect", "layer": "below", "yref": "paper", "y0": 0, "y1": 1} | ends | look


def pins(marks: Sequence[Mark], chosen: int | None, shown: Sequence[float]) -> list[Trace]:
    """Events on the axis y2: a sign on a bar at 0, and at 1 a number for the first few.

    Each point's `customdata` is its event's place. `shown` is the range of the time axis.
    """
    peaks = [position(mark.peak) for mark in marks]
    lane = {"type": "scatter", "yaxis": "y2", "cliponaxis": False, "showlegend": False}

    def points(places: list[int], **trace: Any) -> Trace:
        words = [f"<b>{k + 1}.</b> {plain(marks[k].words, 110)}" for k in places]
        hover = {"customdata": places, "hovertext": words, "hoverinfo": "text"}
        return lane | hover | {"unselected": {"marker": {"opacity": 1}}} | trace

    def lines(x: list[tuple[float, float]], y: tuple[float, float], **line: Any) -> Trace:
        ends = {"x": [end for pair in x for end in (*pair, None)], "y": [*y, None] * len(x)}
        return lane | ends | {"mode": "lines", "line": line, "hoverinfo": "skip"}

    traces = []
    for kind, symbol in reversed(SYMBOLS.items()):  # so that the doubtful lie underneath
        if own := [k for k, mark in enumerate(marks) if mark.kind == kind]:
            colour = marks[own[0]].colour
            spans = [(position(marks[k].start), position(marks[k].end)) for k in own]
            signs = {"x": [peaks[k] for k in own], "y": [0] * len(own), "mode": "markers"}
            marker = {"symbol": symbol, "size": 7 if colour == GREY else 10, "color": colour}
            traces.append(lines(spans, (0, 0), color=colour, width=2))
            name = kind.capitalize()
            traces.append(points(own, **signs, marker=marker, name=name, showlegend=True))
    numbered = [k for k in range(len(marks)) if k < NUMBERED or k == chosen]
    numbered.sort(key=peaks.__getitem__)
    if not numbered:
        return traces
    x = _apart([peaks[k] for k in numbered], shown)
    stems = [(peaks[k], at) for k, at in zip(numbered, x, strict=True)]
    heads = {"x": x, "y": [1] * len(x), "mode": "markers+text", "text": [k + 1 for k in numbered]}
    dots = {
        "size": [24 if k == chosen else 18 for k in numbered],
        "color": [marks[k].colour for k in numbered],
        "opacity": 1,
        "line": {"width": 0},
    }
    head = points(numbered, **heads, marker=dots, textfont={"color": "white", "weight": 700})
    head["unselected"] |= {"textfont": {"color": "white"}}
    return [lines(stems, (0, 1), color=GREY, width=1), *traces, head]


def _apart(wanted: list[float], shown: Sequence[float]) -> list[float]:
    """Places near the ascending `wanted` at which numbers neither touch nor leave the axis."""
    room = LABEL_ROOM * (shown[1] - shown[0])
    x, rank = np.array(spread([at / room for at in wanted])) * room, np.arange(len(wanted))
    return list(np.clip(x, shown[0] + room * rank, shown[1] - room * rank[::-1]))
