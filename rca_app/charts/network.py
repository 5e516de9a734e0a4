"""How the network's nodes are coloured."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_app.charts.palette import CALM, shade
from rca_app.text import fixed


@dataclass(frozen=True)
class NodeStyle:
    """How a node looks. `note` is a second label line; `emphasis` marks the target."""

    fill: str
    border: str | None = None
    note: str = ""
    tooltip: str = ""
    emphasis: bool = False
    faded: bool = False


def by_score(
    z: pd.Series, threshold: float, focus: str | None = None, *, largest: float = math.nan
) -> dict[str, NodeStyle]:
    """Calm below the threshold, then amber to red. `largest` gives several times one scale."""
    top = np.nanmax([z.abs().max(), largest, 2 * threshold])
    styles = {}
    for node, value in z.items():
        beyond = (abs(value) - threshold) / (top - threshold)
        label = "not scored" if math.isnan(value) else f"z {fixed(value, 1)}"
        styles[node] = NodeStyle(
            fill=shade(0.33 + 0.67 * beyond) if beyond >= 0 else CALM,
            note="" if beyond < 0 and len(z) > 15 else label,
            tooltip=f"{node}: {label}",
            emphasis=node == focus,
            faded=math.isnan(value),
        )
    return styles


def by_contribution(
    shapley: pd.Series, nodes: list[str], target: str, floor: float
) -> dict[str, NodeStyle]:
    """Red for what raised the target's score, blue for what lowered it; full at `floor` or more."""
    top = max(shapley.abs().max(), floor)
    styles = {
        n: NodeStyle(CALM, tooltip=f"{n}: not upstream of {target}", faded=True) for n in nodes
    }
    for node, value in shapley[shapley.index.isin(nodes)].items():
        matters = abs(value) > 0.05 * top
        styles[node] = NodeStyle(
            fill=shade(math.copysign(0.2, value) + 0.8 * value / top) if matters else CALM,
            note=fixed(value, 1) if len(shapley) <= 15 or matters else "",
            tooltip=f"{node}: {fixed(value)} nats",
            emphasis=node == target,
        )
    return styles
