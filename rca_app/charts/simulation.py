"""ROC curves and their areas, for each score of the simulation study."""

from typing import Any

import plotly.graph_objects as go

from rca_app.charts.base import Trace, axis, figure, fixed_margins
from rca_app.charts.palette import FAINT, GREY, NODE_COLOURS
from rca_core.simulation.study import Study

LABELS = {
    "conditional": "Conditional (given upstream)",
    "unconditional": "Unconditional (for this gauge)",
    "ceiling": "Ceiling (true mechanisms)",
}
LINES = {
    "conditional": {"color": NODE_COLOURS[1], "width": 2.5},
    "unconditional": {"color": NODE_COLOURS[0], "width": 2.5},
    "ceiling": {"color": GREY, "width": 1.5, "dash": "dash"},
}
NUDGES = {"conditional": 0.0, "unconditional": -0.04, "ceiling": 0.04}
"""Sideways shifts that keep the error bars apart."""


def roc_panels(study: Study, graph: int) -> go.Figure:
    """One graph's ROC curves, with a panel for each strength."""
    strengths = study.mean.index
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "shapes": []}
    for place, strength in enumerate(strengths):
        suffix = str(place + 1) if place else ""
        x, left = f"x{suffix}", place / len(strengths)
        layout[f"xaxis{suffix}"] = axis(
            "False positive rate",
            domain=[left + 0.005, left + 0.88 / len(strengths)],
            range=[-0.02, 1.02],
            dtick=0.5,
        )
        layout["annotations"].append(
            {"text": f"<b>λ = {strength:g}</b>", "showarrow": False, "xref": x, "x": 0.75, "y": 0.1}
        )
        layout["shapes"].append(
            {"type": "line", "xref": x, "x0": 0, "x1": 1, "y0": 0, "y1": 1}
            | {"layer": "below", "line": {"color": FAINT, "width": 1}}
        )
        curves = study.roc.xs((graph, strength), level=["graph", "strength"])
        for score in LABELS:
            area = study.auc.loc[(graph, strength), score]
            tip = "Finds %{y:.0%} of perturbed readings<br>and flags %{x:.1%} of the others"
            traces.append(
                _trace(score, [0, *curves.index], [0, *curves[score]])
                | {"mode": "lines", "xaxis": x, "showlegend": not place}
                | {"hovertemplate": f"{tip}<extra>AUC {area:.3f}</extra>"}
            )
    yaxis = axis("True positive rate", range=[0, 1.03])
    return figure(traces, 310, yaxis=yaxis, margin=fixed_margins(), **layout)


def auc_chart(study: Study) -> go.Figure:
    """Mean AUC against strength, with a bar of one standard deviation either way."""
    mean, deviation = study.mean, study.deviation.fillna(0)
    strengths = mean.index.to_numpy()
    traces = [
        _trace(score, strengths + NUDGES[score], mean[score].to_numpy())
        | {"mode": "lines+markers", "hovertemplate": "AUC %{y:.3f}"}
        | {"error_y": {"array": deviation[score].to_numpy(), "color": LINES[score]["color"]}}
        for score in LABELS
    ]
    xaxis = axis("Perturbation strength λ (noise deviations)", tickvals=list(strengths))
    yaxis = axis("Area under the ROC curve (AUC)")
    return figure(traces, 340, xaxis=xaxis, yaxis=yaxis, margin=fixed_margins())


def _trace(score: str, x: Any, y: Any) -> Trace:
    named = {"name": LABELS[score], "legendgroup": score}
    return {"type": "scatter", "x": x, "y": y, "line": LINES[score]} | named
