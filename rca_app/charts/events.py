"""Charts of one event: its readings, who it is put down to, and how it lay on the network."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import axis, band, figure, line, low_range, name_axis, panels
from rca_app.charts.network import NodeStyle
from rca_app.charts.palette import CALM, GREY, colours_of, shade
from rca_app.results.analysis import Analysis, Period
from rca_app.results.event_list import cited
from rca_app.text import number, plain
from rca_core.attribution.supply import supply
from rca_core.baseline.seasons import Calendar
from rca_core.diagnosis.events.reference import SEASONAL, Reference, reference_of

MOST_SHARES = 5
SHARES_OF = {"surprises": "the surprise given upstream"}
SHARES_OF |= dict.fromkeys(("ranking", "short list"), "the evidence, by what changed")
STIRRED = 0.25
"""A node is coloured from this share of the way to its own extreme."""


def _reference(analysis: Analysis) -> Reference:
    return analysis.remember("reference", lambda: reference_of(analysis.model, analysis.frame))


def _usual(analysis: Analysis, index: pd.Index, node: str) -> pd.Series:
    """What a node usually reads at these times of the year, the week and the day."""
    own = _reference(analysis).nodes.get(node)
    return pd.Series(own.climatology.usual(Calendar(index)) if own else np.nan, index)


def surroundings(analysis: Analysis, event: Any) -> Period:
    """An event with enough on each side to show what it stood out from."""
    rows = len(analysis.within((event.start, event.end)))
    blocks = 12 if event.side > 0 and event.basis == "record" else 6
    steps = max(12, rows // 3, min(blocks * _reference(analysis).time.length, 4 * rows))
    return analysis.around(event.start, event.end, steps)


def event_chart(analysis: Analysis, event: Any, height: int = 125) -> go.Figure:
    """A panel of `height` for its leading node, where it was felt, and each node that is cited."""
    graph, colours = analysis.graph, colours_of(analysis)
    nodes = [n for n in dict.fromkeys([event.node, event.target, *cited(event)]) if n in graph]
    if len(nodes) == 1:  # a second panel shows whether it was passed on, or shared
        beside = [*graph.succ[nodes[0]], *graph.pred[nodes[0]]]
        others = [*sorted(event.nodes, key=lambda node: node not in beside), *beside]
        nodes += [node for node in others if node in graph and node != nodes[0]][:1]
    period = surroundings(analysis, event)
    frame, traces = analysis.within(period), []
    layout = panels(nodes, [analysis.unit(node) for node in nodes], frame.index)
    for row, node in enumerate(nodes):
        on: dict[str, Any] = {"yaxis": f"y{row + 1}" if row else "y"}
        if event.basis in SEASONAL:
            level = _usual(analysis, frame.index, node)
            if event.traced == "water" and node == event.target:  # as its amounts are measured
                level = supply(analysis.model, analysis.frame, node, slice(*period)).usual
            usual = line(level, "Usual", GREY, 1.2, **on)
            traces.append(usual | {"line": usual["line"] | {"dash": "dot"}, "showlegend": not row})
            if event.side < 0 and (shown := low_range(frame[node], level)):
                layout[on["yaxis"].replace("y", "yaxis")]["range"] = shown
        traces.append(line(frame[node], node, colours[node], 2, showlegend=False, **on))
    layout |= {"shapes": [band(event.start, event.end)], "hovermode": "x", "showlegend": True}
    layout["legend"] = {
        "orientation": "h",
        "x": 1,
        "xanchor": "right",
        "y": 1,
        "yanchor": "top",
        "bgcolor": "rgba(0,0,0,0)",
    }
    layout["margin"] = {"l": 10, "r": 10, "t": 8, "b": 10}
    return figure(traces, 35 + height * len(nodes), **layout)


def share_bars(analysis: Analysis, event: Any) -> go.Figure:
    """The shares from which the event's origin is named."""
    shares = dict(event.shares[:MOST_SHARES])
    if (rest := 1 - sum(shares.values())) >= 0.005:
        shares["All the others"] = rest
    colours = colours_of(analysis)
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [100 * share for share in shares.values()],
        "y": list(range(len(shares))),
        "marker": {"color": [colours.get(name, GREY) for name in shares]},
        "text": [f"{share:.0%}" for share in shares.values()],
        "textposition": "outside",
        "hovertext": [plain(name) for name in shares],
        "hoverinfo": "text",
    }
    what = SHARES_OF.get(event.traced, f"what moved {event.target} over the event")
    layout = {
        "xaxis": axis(f"Share of {what} (%)", range=[0, 110]),
        "yaxis": name_axis(list(shares)),
    }
    return figure(
        [bars], 70 + 24 * max(len(shares), 2), margin={"l": 10, "r": 10, "t": 8, "b": 10}, **layout
    )


def by_event(analysis: Analysis, event: Any) -> dict[str, NodeStyle]:
    """Every node that it touched, deeper where it set a record. An only origin is ringed."""
    styles = {
        node: NodeStyle(CALM, tooltip=f"{node}: not in this event") for node in analysis.nodes
    }
    for node in event.nodes:
        origin, record = (
            event.alone and node == event.node,
            node in event.record_nodes and event.record_basis != "count",
        )
        said = ("sensor" if event.basis == "fault" else "origin") if origin else ""
        styles[node] = NodeStyle(
            shade(event.side * (0.85 if origin or (record and not event.alone) else 0.45)),
            note=said,
            tooltip=f"{node}: {said or 'in this event'}",
            emphasis=origin,
        )
    return styles


def by_progress(analysis: Analysis, event: Any, frame: pd.DataFrame) -> list[dict[str, NodeStyle]]:
    """For each row, how far each of its nodes is from usual, as a share of the furthest it goes."""
    frames = [{n: NodeStyle(CALM, tooltip=str(n)) for n in analysis.nodes} for _ in frame.index]
    for node in event.nodes:
        away = event.side * (frame[node] - _usual(analysis, frame.index, node))
        if event.basis not in SEASONAL:  # these stand out from the moment, not the season
            away = event.side * (frame[node] - frame[node].iloc[:1].sum(min_count=1))
        levels = np.nan_to_num(away / away.max()) if away.max() > 0 else np.zeros(len(away))
        for styles, level, reading in zip(frames, levels, frame[node], strict=True):
            styles[node] = NodeStyle(
                shade(event.side * 0.9 * level) if level >= STIRRED else CALM,
                tooltip=f"{node}: {number(reading, analysis.unit(node))}",
                emphasis=event.alone and node == event.node,
                faded=bool(np.isnan(reading)),
            )
    return frames
