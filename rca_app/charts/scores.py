"""Charts of scores over time. A click on any of them picks a time."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import (
    CLICKABLE,
    Trace,
    axis,
    click_targets,
    figure,
    fixed_margins,
    line,
    name_axis,
    panels,
    peak_rows,
    positions,
    threshold_line,
    time_axis,
)
from rca_app.charts.palette import ACCENT, FAINT, GREY, WARM, colours_of
from rca_app.results.analysis import Analysis, Period
from rca_app.text import fixed, number, plain
from rca_core.arrays import Array
from rca_core.equations.noise import z_to_nats

MOST_LINES = 6
LEGENDS = ("legend", "legend2", "legend3")
LETTERS_IN_A_ROW = 90
AXIS_TITLES = {"z": "|z|", "nats": "nats"}


def on_scale(z: Any, scale: str) -> Any:
    """Signed z-scores as they are plotted: their size, or their score in nats."""
    return z_to_nats(z) if scale == "nats" else np.abs(z)


def _largest(z: pd.DataFrame) -> Array:
    """Each row's largest |z|."""
    largest = np.full(len(z), np.nan)
    for _, column in z.items():
        np.fmax(largest, np.abs(column.to_numpy()), out=largest)
    return largest


def _strongest_in_words(z: pd.DataFrame, scale: str) -> list[str]:
    """For each row, the nodes with the highest scores, as tooltip lines."""
    sizes, names = np.abs(z.to_numpy()), [plain(name) for name in z]
    shown = on_scale(sizes, scale)
    return [
        "".join(f"<br>{names[j]}: {fixed(shown[row, j])}" for j in order)
        for row, order in enumerate(np.argsort(-sizes, axis=1)[:, :4])
    ]


def score_panels(
    analysis: Analysis,
    node: str,
    period: Period,
    threshold: float,
    scale: str,
    *,
    narrow: bool = False,
) -> go.Figure:
    """The paper's figure: readings; both scores at one node; conditional scores everywhere.

    Legends stand beside their panels if the figure is `narrow` or the names are long.
    """
    traces, layout = analysis.remember(
        ("panels", node, period, scale), lambda: _panels(analysis, node, period, scale)
    )
    shapes = [threshold_line(float(on_scale(threshold, scale)), y) for y in ("y2", "y3")]
    names = [
        [len(t["name"]) for t in traces if "name" in t and t.get("legend", "legend") == legend]
        for legend in LEGENDS
    ]
    beside = narrow or max(map(sum, names)) > LETTERS_IN_A_ROW
    right = 55 + 6 * max(map(max, names)) if beside else 10
    margin = fixed_margins(right=right, top=4, bottom=44)
    layout = layout | _legends(layout["annotations"], beside)
    return figure(traces, 680, **layout, **CLICKABLE, shapes=shapes, margin=margin)


def _legends(titles: list[dict[str, Any]], beside: bool) -> dict[str, Any]:
    """A legend for each panel: to its right, or in a row under its title."""
    place = {"orientation": "h", "x": 0, "yanchor": "bottom", "font": {"size": 12}}
    if beside:
        place = {"orientation": "v", "x": 1.01, "yanchor": "top", "font": {"size": 11}}
    layout: dict[str, Any] = {
        legend: place | {"y": title["y"], "bgcolor": "rgba(0,0,0,0)"}
        for legend, title in zip(LEGENDS, titles, strict=True)
    }
    return layout | {"annotations": [title | {"yshift": 2 if beside else 24} for title in titles]}


def _panels(
    analysis: Analysis, node: str, period: Period, scale: str
) -> tuple[list[Trace], dict[str, Any]]:
    scores, frame = analysis.scores_within(period), analysis.within(period)
    given, alone = scores.conditional_z, scores.unconditional_z[node]
    colours, unit = colours_of(analysis), analysis.unit(node)
    parents = [p for p in analysis.graph.predecessors(node) if analysis.unit(p) == unit]
    nearby = [node, *parents[: MOST_LINES - 1]]
    peaks = {name: np.fmax.reduce(np.abs(column.to_numpy())) for name, column in given.items()}
    strongest = list(pd.Series(peaks).nlargest(MOST_LINES).index)
    others = given.drop(columns=strongest)

    def scored(z: pd.Series, name: str, colour: str, yaxis: str, **options: Any) -> dict[str, Any]:
        trace = line(z.abs(), name, colour, yaxis=yaxis, **options)
        return trace | {"y": on_scale(trace["y"], scale)}

    traces = [line(frame[n], n, colours[n], 2 if n == node else 1.2) for n in nearby]
    traces += [
        scored(alone, "Unusual for this gauge", GREY, "y2", legend="legend2"),
        scored(given[node], "Unusual given upstream", colours[node], "y2", legend="legend2"),
    ]
    if others.shape[1]:
        rest = pd.Series(_largest(others), given.index)
        label = f"Highest of {others.shape[1]} more"
        traces.append(scored(rest, label, GREY, "y3", width=0.8, legend="legend3", legendrank=2000))
    traces += [scored(given[n], n, colours[n], "y3", legend="legend3") for n in strongest]
    traces = [trace | {"hoverinfo": "skip"} for trace in traces]
    traces += _panel_tooltips(analysis, frame[nearby], given, alone, scale)

    titles = [
        "Readings",
        f"Unconditional against conditional score at {node}",
        "Conditional scores at all nodes",
    ]
    return traces, panels(titles, [unit, AXIS_TITLES[scale], AXIS_TITLES[scale]], frame.index)


def _panel_tooltips(
    analysis: Analysis, readings: pd.DataFrame, given: pd.DataFrame, alone: pd.Series, scale: str
) -> list[dict[str, Any]]:
    """One set of click targets a panel, each standing on the peaks that its panel shows."""
    node = readings.columns[0]
    at_node = pd.DataFrame({"For this gauge": alone, "Given upstream": given[node]})
    rows = readings.iloc[peak_rows(alone.abs().to_numpy(), 400)]
    labels = [(plain(name), plain(analysis.unit(name))) for name in rows]
    text = [
        analysis.clock(time)
        + "".join(f"<br>{n}: {number(v, u)}" for (n, u), v in zip(labels, values, strict=True))
        for time, values in zip(rows.index, rows.to_numpy(), strict=True)
    ]
    traces = [click_targets(rows.index, rows[node].fillna(rows[node].mean()), text)]
    for z, yaxis in ((at_node, "y2"), (given, "y3")):
        traces.append(_peak_targets(analysis, z, _largest(z), scale) | {"yaxis": yaxis})
    return traces


def _peak_targets(analysis: Analysis, z: pd.DataFrame, size: Array, scale: str) -> dict[str, Any]:
    rows = peak_rows(size, 400)
    times, words = z.index[rows], _strongest_in_words(z.iloc[rows], scale)
    text = [analysis.clock(time) + lines for time, lines in zip(times, words, strict=True)]
    return click_targets(times, on_scale(size[rows], scale), text)


def joint_chart(analysis: Analysis, period: Period, threshold: float) -> go.Figure:
    """The joint score of the whole network, in nats."""
    joint = analysis.scores.joint.loc[period[0] : period[1]]
    peaks = joint.iloc[peak_rows(joint.to_numpy(), 400)]
    text = [f"{analysis.clock(time)}<br>Joint score: {fixed(v)}" for time, v in peaks.items()]
    traces = [
        line(joint, "Joint score", ACCENT, hoverinfo="skip"),
        click_targets(peaks.index, peaks, text),
    ]
    shapes = [threshold_line(float(z_to_nats(threshold)))]
    layout = {"xaxis": time_axis(joint.index), "yaxis": axis("nats"), "shapes": shapes}
    return figure(traces, 300, showlegend=False, **layout, **CLICKABLE)


def heat_map(analysis: Analysis, period: Period, threshold: float, scale: str) -> go.Figure:
    """Node × time. A cell that covers several rows shows the highest of them."""
    z = analysis.scores_within(period).conditional_z[analysis.nodes]
    starts = np.arange(0, len(z), -(-len(z) // 400))
    cells = np.array([np.fmax.reduceat(np.abs(z[name].to_numpy()), starts) for name in z])
    top = float(on_scale(2.5 * threshold, scale))
    edge = float(on_scale(threshold, scale)) / top
    ramp = [[0, "rgba(138,148,160,0.08)"], [edge * 0.999, FAINT], [edge, WARM[1]]]
    heat = {
        "type": "heatmap",
        "x": positions(z.index[starts]),
        "z": on_scale(cells, scale).astype("f4"),
        "zmin": 0,
        "zmax": top,
        "colorscale": [*ramp, [(1 + edge) / 2, WARM[2]], [1, WARM[3]]],
        "colorbar": {"title": {"text": AXIS_TITLES[scale]}, "thickness": 12},
        "ygap": 1,
        "hoverinfo": "skip",
    }
    targets = _peak_targets(analysis, z, _largest(z), scale)
    targets["y"] = np.zeros(len(targets["x"]))
    layout = {"xaxis": time_axis(z.index, showgrid=False), "yaxis": name_axis(z.columns)}
    return figure([heat, targets], 110 + 18 * z.shape[1], **layout, **CLICKABLE)
