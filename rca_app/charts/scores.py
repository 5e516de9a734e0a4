"""Charts of scores over time. A click on any of them picks a time."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import (
    CLICKABLE,
    EVERY_ROW,
    NAME_WIDTH,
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
from rca_app.charts.expected import band_traces
from rca_app.charts.palette import ACCENT, FAINT, GREY, WARM, colours_of
from rca_app.results.analysis import Analysis, Period
from rca_app.results.bands import band_table, basis
from rca_app.text import fixed, plain
from rca_core.arrays import Array
from rca_core.equations.noise import z_to_nats
from rca_core.time.steps import describe_duration

MOST_LINES = 6
FEW_ROWS = 150
"""Up to this many rows, several nodes' lines in one panel can be told apart."""
LEGENDS = ("legend", "legend2", "legend3")
Y_AXES = ("yaxis", "yaxis2", "yaxis3")
DOMAINS = ([0.65, 0.94], [0.3, 0.52], [0, 0.22])
LETTERS_IN_A_ROW = 150
STRETCHES = 130
"""A long period's scores are cut into this many stretches, wide enough to tell apart."""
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
        ("panels", node, period, threshold, scale),
        lambda: _panels(analysis, node, period, threshold, scale),
    )
    shapes = [threshold_line(float(on_scale(threshold, scale)), y) for y in ("y2", "y3")]
    names = [
        [
            len(t["name"]) + 8
            for t in traces
            if t.get("name") and t.get("legend", "legend") == legend
        ]
        for legend in LEGENDS
    ]
    beside = narrow or max(map(sum, names)) > LETTERS_IN_A_ROW
    right = 10 + 6 * max(max(lengths, default=0) for lengths in names) if beside else 10
    margin = fixed_margins(right=right, top=4, bottom=44)
    layout = layout | _legends(layout["annotations"], beside)
    return figure(traces, 790, **layout, **CLICKABLE, shapes=shapes, margin=margin)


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
    analysis: Analysis, node: str, period: Period, threshold: float, scale: str
) -> tuple[list[Trace], dict[str, Any]]:
    scores, colours = analysis.scores_within(period), colours_of(analysis)
    given, expectation = scores.conditional_z, basis(analysis, node)
    at_node = pd.DataFrame(
        {
            "Unusual for this gauge": scores.unconditional_z[node],
            f"Unusual {expectation}": given[node],
        }
    )
    traces, shown = _readings(analysis, node, period, threshold)
    own = [
        _score_line(at_node[name], name, colour, scale)
        for name, colour in zip(at_node, (GREY, colours[node]), strict=True)
    ]
    every = _all_nodes(given, colours, threshold, scale)
    for lines, z, panel in ((own, at_node, 2), (every, given, 3)):
        axes = {"xaxis": "x2", "yaxis": f"y{panel}", "legend": f"legend{panel}"}
        traces += [trace | axes | {"hoverinfo": "skip"} for trace in lines]
        traces.append(_peak_targets(analysis, z, _largest(z), scale) | axes)

    highest = f": the highest in each {_stretch(analysis, given)}" * (len(given) > EVERY_ROW)
    titles = [
        f"Readings at {node}",
        f"Unconditional and conditional score at {node}{highest}",
        f"Conditional scores at all nodes{highest}",
    ]
    layout = panels(titles, [analysis.unit(node), *[AXIS_TITLES[scale]] * 2], given.index)
    for name, title, domain in zip(Y_AXES, layout["annotations"], DOMAINS, strict=True):
        layout[name] |= {"domain": domain, "rangemode": "tozero"}
        title["y"] = domain[1]
    layout["yaxis"] |= {"range": shown, "rangemode": "normal"}
    # The foot of the figure is off a small screen, so the readings have their own dates.
    layout["xaxis2"] = layout["xaxis"] | {"matches": "x"}
    layout["xaxis"] = layout["xaxis"] | {"anchor": "y"}
    for name in Y_AXES[1:]:
        layout[name]["anchor"] = "x2"
    return traces, layout


def _stretch(analysis: Analysis, rows: pd.DataFrame) -> str:
    words = describe_duration(analysis.model.step, -(-len(rows) // STRETCHES))
    return re.sub(r"^(about )?(an? |1 )?", "", words)


def _readings(
    analysis: Analysis, node: str, period: Period, threshold: float
) -> tuple[list[Trace], list[float] | None]:
    """The node in its band, with its parents while there is room for them."""
    rows = band_table(analysis, node, threshold).loc[period[0] : period[1]]
    traces, shown = band_traces(analysis, node, rows)
    parents = [p for p in analysis.graph.pred[node] if analysis.unit(p) == analysis.unit(node)]
    if len(rows) > FEW_ROWS or not 0 < len(parents) < MOST_LINES:
        return traces, shown
    frame, colours = analysis.within(period)[parents], colours_of(analysis)
    lines = [line(frame[p], p, colours[p], 1, hoverinfo="skip", legendrank=2000) for p in parents]
    if shown:
        shown = [np.fmin(shown[0], frame.min().min()), np.fmax(shown[1], frame.max().max())]
    return [*lines, *traces], shown


def _summary_rows(size: Array) -> Array:
    """Every row; in a long period, where those are a solid mass, the peak of each stretch."""
    return peak_rows(size, EVERY_ROW if len(size) <= EVERY_ROW else STRETCHES)


def _score_line(z: pd.Series, name: str, colour: str, scale: str, **options: Any) -> Trace:
    size = z.abs().iloc[_summary_rows(np.abs(z.to_numpy()))]
    trace = line(size, name, colour, breaks=len(z) <= EVERY_ROW, **options)
    return trace | {"y": on_scale(trace["y"], scale)}


def _all_nodes(
    given: pd.DataFrame, colours: Mapping[str, str], threshold: float, scale: str
) -> list[Trace]:
    """A line for each of the strongest nodes; over many rows, a dot where one leads."""
    peaks = {name: np.fmax.reduce(np.abs(column.to_numpy())) for name, column in given.items()}
    strongest = list(pd.Series(peaks).nlargest(MOST_LINES).index)
    grey = {"width": 0.8, "legendrank": 2000}
    if len(given) <= FEW_ROWS:
        traces = [_score_line(given[name], name, colours[name], scale) for name in strongest]
        if (others := given.drop(columns=strongest)).shape[1]:
            rest = pd.Series(_largest(others), given.index)
            label = f"Highest of {others.shape[1]} more"
            traces.insert(0, _score_line(rest, label, GREY, scale, **grey))
        return traces
    largest = pd.Series(_largest(given), given.index)
    traces = [_score_line(largest, "Any node", GREY, scale, **grey)]
    rows = _summary_rows(largest.to_numpy())
    for name in strongest:
        size = given[name].iloc[rows].abs()
        leads = size[(size >= threshold) & (size == largest.iloc[rows])]
        dots = {"x": positions(leads.index), "y": on_scale(leads.to_numpy(), scale)}
        dots |= {"name": plain(name, NAME_WIDTH), "marker": {"color": colours[name], "size": 7}}
        traces.append({"type": "scatter", "mode": "markers"} | dots)
    return traces


def _peak_targets(analysis: Analysis, z: pd.DataFrame, size: Array, scale: str) -> dict[str, Any]:
    rows = _summary_rows(size)
    times, words = z.index[rows], _strongest_in_words(z.iloc[rows], scale)
    text = [analysis.clock(time) + lines for time, lines in zip(times, words, strict=True)]
    return click_targets(times, on_scale(size[rows], scale), text)


def joint_chart(analysis: Analysis, period: Period, threshold: float) -> go.Figure:
    """The joint score of the whole network, in nats."""
    joint = analysis.scores.joint.loc[period[0] : period[1]]
    peaks = joint.iloc[peak_rows(joint.to_numpy(), EVERY_ROW)]
    text = [f"{analysis.clock(time)}<br>Joint score: {fixed(v)}" for time, v in peaks.items()]
    traces = [
        line(peaks, "Joint score", ACCENT, breaks=len(peaks) == len(joint), hoverinfo="skip"),
        click_targets(peaks.index, peaks, text),
    ]
    shapes = [threshold_line(float(z_to_nats(threshold)))]
    layout = {"xaxis": time_axis(joint.index), "yaxis": axis("nats"), "shapes": shapes}
    return figure(traces, 340, showlegend=False, **layout, **CLICKABLE)


def heat_map(analysis: Analysis, period: Period, threshold: float, scale: str) -> go.Figure:
    """Node × time. A cell that covers several rows shows the highest of them."""
    z = analysis.scores_within(period).conditional_z[analysis.nodes]
    starts = np.arange(0, len(z), -(-len(z) // EVERY_ROW))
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
    return figure(
        [heat, targets],
        110 + max(18 * z.shape[1], min(36 * z.shape[1], 300)),
        **layout,
        **CLICKABLE,
    )
