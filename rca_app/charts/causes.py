"""Charts of Shapley contributions and effects."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import rca_core as rca
from rca_app.charts.base import (
    NAME_WIDTH,
    axis,
    band,
    figure,
    name_axis,
    positions,
    time_axis,
)
from rca_app.charts.palette import GREY
from rca_app.text import fixed, number, plain

MOST_BARS = 8


def _pooled(table: pd.DataFrame, named: pd.Index) -> pd.DataFrame:
    """The named columns, and one more that sums the rest."""
    rest = table.drop(columns=named)
    if rest.shape[1] < 2:
        return table[[*named, *rest]]
    others = rest.sum(axis=1, skipna=False).rename(f"The other {rest.shape[1]}")
    return pd.concat([table[named], others], axis=1)


def contribution_bars(
    result: rca.Attribution, colours: Mapping[str, str], unit: str, most: int = MOST_BARS
) -> go.Figure:
    """One time step: Shapley values beside the effects in the target's units."""
    shapley = result.shapley.iloc[0]
    sizes = [part.abs() / (part.abs().max() or 1) for part in (shapley, result.effect.iloc[0])]
    largest = np.maximum(*sizes).nlargest(most - (len(shapley) > most)).index
    named = shapley[largest].sort_values(ascending=False).index
    nats, effect = _pooled(result.shapley, named).iloc[0], _pooled(result.effect, named).iloc[0]
    names = nats.index
    shared = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(names))),
        "marker": {"color": [colours.get(name, GREY) for name in names]},
        "textposition": "outside",
        "cliponaxis": False,
        "hovertext": [plain(name) for name in names],
        "hoverinfo": "text+x",
    }
    left = shared | {"x": nats.to_numpy(), "text": [fixed(v) for v in nats], "name": "Shapley"}
    if not result.exact:
        errors = result.stderr.iloc[0].reindex(names)
        left["text"] = [
            fixed(v) + f" ± {e:.2f}" * (e >= 0.005) for v, e in zip(nats, errors, strict=True)
        ]
    right = shared | {"x": effect.to_numpy(), "xaxis": "x2", "name": "Effect"}
    right["text"] = [number(v, signed=True) for v in effect]
    zero = {"zeroline": True, "zerolinecolor": GREY}
    return figure(
        [left, right],
        91 + 28 * max(len(names), 3),
        showlegend=False,
        xaxis=axis("Shapley contribution (nats)", domain=[0, 0.48], range=_room(nats), **zero),
        xaxis2=axis(f"Effect ({unit or 'units of the target'})", domain=[0.54, 1], anchor="y")
        | {"range": _room(effect)}
        | zero,
        yaxis=name_axis(names),
        margin={"l": 10, "r": 10, "t": 22, "b": 10},  # the top is for Plotly's toolbar
    )


def _room(values: pd.Series) -> list[float]:
    """An axis range with space for the labels beyond the bars."""
    low, high = min(values.min(), 0), max(values.max(), 0)
    pad = 0.26 * (high - low) or 1
    return [low - pad * (low < 0), high + pad]


def ranking_bars(evidence: pd.Series, colours: Mapping[str, str]) -> go.Figure:
    """The strongest candidates for an incident's cause."""
    top = evidence.head(MOST_BARS)
    bars = {"type": "bar", "orientation": "h", "x": top.to_numpy(), "y": list(range(len(top)))}
    bars |= {"marker": {"color": [colours[name] for name in top.index]}}
    bars |= {"hovertext": [plain(name) for name in top.index], "hoverinfo": "text+x"}
    return figure([bars], 90 + 30 * len(top), xaxis=axis("Evidence"), yaxis=name_axis(top.index))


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
