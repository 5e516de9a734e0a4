"""Charts of Shapley contributions and effects."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import rca_core as rca
from rca_app.charts.base import (
    NAME_WIDTH,
    Trace,
    axis,
    band,
    figure,
    name_axis,
    positions,
    time_axis,
)
from rca_app.charts.palette import GREY
from rca_app.results.water import REST
from rca_app.text import fixed, number, plain
from rca_core.arrays import Array

MOST_BARS = 8
LONG_BAR, LABEL_ROOM = 0.5, 0.4
"""Shares of a panel: a bar this long holds its label, and others have this much beside them."""


def _pooled(table: pd.DataFrame, named: pd.Index) -> pd.DataFrame:
    """The named columns, and one more that sums the rest."""
    rest = table.drop(columns=named)
    if rest.shape[1] < 2:
        return table[[*named, *rest]]
    others = rest.sum(axis=1, skipna=False).rename(f"The other {rest.shape[1]}")
    return pd.concat([table[named], others], axis=1)


def contribution_bars(
    result: rca.Attribution,
    colours: Mapping[str, str],
    unit: str,
    labels: Mapping[str, tuple[str, str]] | None = None,
    effects: bool = True,
) -> go.Figure:
    """One time step: Shapley values beside the `effects` in the target's units.

    `labels` gives some bars another name, and a second line under it.
    """
    shapley, labels = result.shapley.iloc[0], labels or {}
    sizes = [part.abs() / (part.abs().max() or 1) for part in (shapley, result.effect.iloc[0])]
    largest = np.maximum(*sizes).nlargest(MOST_BARS - (len(shapley) > MOST_BARS)).index
    named = pd.Index(sorted(largest, key=lambda name: (name == REST, -shapley[name])))
    nats, effect = _pooled(result.shapley, named).iloc[0], _pooled(result.effect, named).iloc[0]
    lines = [labels.get(name, (name, "")) for name in nats.index]
    shades = [colours.get(name, GREY) for name in nats.index]
    shared = {
        "marker": {"color": shades},
        "insidetextfont": {"color": [_legible_on(shade) for shade in shades]},
        "customdata": [str(name) for name in nats.index],
        "hoverinfo": "text",
    }
    errors = result.stderr.iloc[0].reindex(nats.index)
    margins = [f" ± {error:.2f}" * (error >= 0.005) + " nats" for error in errors]
    traces, ranges = [], []
    for values, texts, suffixes, options in (
        (nats, [fixed(v) for v in nats], margins, {"name": "Shapley", "xaxis": "x"}),
        (
            effect,
            [number(v, signed=True) for v in effect],
            [f" {unit}"] * len(effect),
            {"name": "Effect", "xaxis": "x2"},
        ),
    ):
        hover = [
            f"{'<br>'.join(plain(line) for line in pair if line)}<br>{text}{plain(suffix)}"
            for pair, text, suffix in zip(lines, texts, suffixes, strict=True)
        ]
        bars, beside, span = _labelled(values.to_numpy(), texts)
        traces += [bars | shared | options | {"hovertext": hover}, beside | options]
        ranges.append(span)
    ticks = [
        plain(name, 2 * NAME_WIDTH if note else NAME_WIDTH)
        + f'<br><span style="font-size:11px">{plain(note, 44)}</span>' * bool(note)
        for name, note in lines
    ]
    line = {"zeroline": True, "zerolinecolor": GREY, "fixedrange": True, "tickangle": 0}
    effect_title = f"Effect ({unit or 'units of the target'})"
    panels = {"xaxis": axis("Shapley contribution (nats)", range=ranges[0], **line)}
    if effects:
        panels["xaxis"]["domain"] = [0, 0.47]
        panels["xaxis2"] = axis(effect_title, domain=[0.53, 1], anchor="y", range=ranges[1], **line)
    return figure(
        traces if effects else traces[:2],
        91 + (40 if any(note for _, note in lines) else 28) * max(len(lines), 3),
        showlegend=False,
        **panels,
        yaxis=name_axis(nats.index, ticktext=ticks, fixedrange=True, ticklabelstandoff=6),
        margin={"l": 10, "r": 10, "t": 22, "b": 10},  # the top is for Plotly's toolbar
    )


def _legible_on(colour: str) -> str:
    """Black or white, whichever has more contrast with a colour given as #RRGGBB."""
    light = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]
    return "black" if light > 0.18 else "white"


def _labelled(values: Array, texts: list[str]) -> tuple[Trace, Trace, list[float]]:
    """Bars, the labels that stand beside them, and an axis range that holds both.

    No label leaves the panel, so none meets a name or the other panel's. A negative bar's label
    stands on the empty side of zero.
    """
    low, high = min(values.min(), 0), max(values.max(), 0)
    inside, places = np.abs(values) > LONG_BAR * (high - low), np.maximum(values, 0)
    furthest = places[~inside].max(initial=low)
    high = max(high, (furthest - LABEL_ROOM * low) / (1 - LABEL_ROOM))
    rows, labels = np.arange(len(values)), np.array(texts)
    bars = {"type": "bar", "orientation": "h", "x": values, "y": rows, "textangle": 0}
    bars |= {"text": np.where(inside, labels, "").tolist(), "textposition": "inside"}
    beside = {"type": "scatter", "mode": "text", "x": places[~inside], "y": rows[~inside]}
    beside |= {"text": [f"\u00a0{text}" for text in labels[~inside]], "hoverinfo": "skip"}
    return bars, beside | {"textposition": "middle right"}, [low, high if high > low else 1.0]


def stacked_bars(result: rca.Attribution, colours: Mapping[str, str], marked: object) -> go.Figure:
    """Shapley values over time, stacked, with their total and one time marked."""
    sizes = result.shapley.abs().sum()
    table = _pooled(result.shapley, sizes.nlargest(MOST_BARS - 1).index)
    x, times = positions(table.index), [str(time) for time in table.index]
    width = 0.85 * np.median(np.diff(x)) if len(x) > 1 else None
    traces = [
        {
            "type": "bar",
            "x": x,
            "y": column.to_numpy(),
            "width": width,
            "name": plain(name, NAME_WIDTH),
            "marker": {"color": colours.get(name, GREY), "line": {"width": 0}},
            "customdata": times,
            "yhoverformat": ".2f",
        }
        for name, column in table.items()
    ]
    total = {"type": "scatter", "mode": "markers", "x": x, "y": result.total.to_numpy()}
    total |= {"name": "Total", "marker": {"color": GREY, "symbol": "diamond", "size": 5}}
    traces.append(total | {"customdata": times, "yhoverformat": ".2f"})
    return figure(
        traces,
        340,
        barmode="relative",
        hovermode="x unified",
        xaxis=time_axis(table.index),
        yaxis=axis("nats", zeroline=True),
        shapes=[band(marked, marked)] if table.index[0] <= marked <= table.index[-1] else [],
    )


def interval_bars(shapley: pd.DataFrame, colours: Mapping[str, str]) -> go.Figure:
    """A bar over each player's interval, and a mark at its estimate."""
    shades = [colours.get(name, GREY) for name in shapley.index]
    shared = {
        "y": list(range(len(shapley))),
        "hoverinfo": "text",
        "hovertext": [
            f"{plain(name)}: {fixed(estimate)} ({fixed(low)} to {fixed(high)})"
            for name, estimate, low, high in shapley.itertuples()
        ],
    }
    bars = {"type": "bar", "orientation": "h", "width": 0.45, "opacity": 0.45}
    bars |= {"base": shapley["low"].to_numpy(), "x": (shapley["high"] - shapley["low"]).to_numpy()}
    marks = {"type": "scatter", "mode": "markers", "x": shapley["estimate"].to_numpy()}
    return figure(
        [
            shared | bars | {"marker": {"color": shades}},
            shared | marks | {"marker": {"color": shades, "size": 9}},
        ],
        110 + 30 * max(len(shapley), 3),
        showlegend=False,
        xaxis=axis("Shapley contribution (nats)", zeroline=True, zerolinecolor=GREY),
        yaxis=name_axis(shapley.index),
    )
