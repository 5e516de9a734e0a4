"""The read-only network, coloured by whatever a page wants to show."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rca_app.drawing import Drawing, Point
from rca_app.network.component import elements, mount
from rca_app.network.layout import place


@dataclass(frozen=True)
class NodeStyle:
    """How a node looks. `note` is a second label line; `emphasis` marks the target."""

    fill: str
    border: str | None = None
    note: str = ""
    tooltip: str = ""
    emphasis: bool = False
    faded: bool = False


UNSTYLED = NodeStyle("#9aa5b1")


def show_network(
    drawing: Drawing, styles: Mapping[str, NodeStyle], *, key: str, height: int = 420
) -> str | None:
    """Draw the nodes that have an edge, and return the one clicked in this run, if any."""
    nodes = {
        name: node_options(styles.get(name, UNSTYLED), point)
        for name, point in place(drawing).items()
    }
    data = {**elements(nodes, drawing.edges), "height": height}
    clicked = mount(data, key=key, on_action=lambda: None)
    return clicked if isinstance(clicked, str) and clicked in nodes else None


def node_options(style: NodeStyle, point: Point | None) -> dict[str, Any]:
    """A node's options for pyvis. One with no point is parked in the tray under the graph."""
    return {
        "color": {"background": style.fill, "border": style.border},
        "size": 15 if style.emphasis else 11,
        "borderWidth": 3 if style.emphasis or style.border else 1,
        "emphasis": style.emphasis,
        "faded": style.faded,
        "note": style.note,
        "tooltip": style.tooltip,
        "point": point,
    }
