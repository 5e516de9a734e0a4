"""The read-only network, coloured by whatever a page wants to show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rca_app.charts.layout import place
from rca_app.charts.network import NodeStyle
from rca_app.charts.palette import CALM
from rca_app.session import state
from rca_app.ui.network.component import elements, mount
from rca_app.work.drawing import Drawing, Point
from rca_core.time.steps import usual_step

UNSTYLED = NodeStyle("#9aa5b1")
PLAYER_HEIGHT = 40


def show_network(
    drawing: Drawing, styles: Mapping[str, NodeStyle], *, key: str, height: int = 420
) -> str | None:
    """Draw the nodes that have an edge, and return the one clicked in this run, if any."""
    clicked = mount(_picture(drawing, styles, height), key=key, on_action=lambda: None)
    return clicked if isinstance(clicked, str) and clicked in drawing.nodes else None


def show_replay(
    drawing: Drawing,
    frames: Sequence[tuple[str, Mapping[str, NodeStyle]]],
    *,
    key: str,
    height: int = 420,
) -> tuple[str, int] | None:
    """Play frames of (time in words, styles). Returns the node and frame clicked, if any."""
    names = list(place(drawing))
    looks = [[styles.get(name, UNSTYLED) for name in names] for _, styles in frames]
    # Each node is laid out with its longest note, so that nothing moves from frame to frame.
    roomiest = {
        name: replace(UNSTYLED, note=max((frame[i].note for frame in looks), key=len))
        for i, name in enumerate(names)
    }
    data = _picture(drawing, roomiest, height - PLAYER_HEIGHT)
    data["replay"] = {
        "times": [time for time, _ in frames],
        "frames": [[vars(style) for style in frame] for frame in looks],
    }
    match mount(data, key=key, on_action=lambda: None):
        case {"node": str(node), "frame": int(frame)} if node in names and 0 <= frame < len(frames):
            return node, frame
    return None


def _picture(drawing: Drawing, styles: Mapping[str, NodeStyle], height: int) -> dict[str, Any]:
    nodes = {
        name: node_options(styles.get(name, UNSTYLED), point)
        for name, point in place(drawing).items()
    }
    look = {"height": height, "keepShape": bool(drawing.positions), "calm": CALM}
    data = state.workspace().data
    step = usual_step(data.frame.index[:2000]) if data else None
    return elements(nodes, drawing.edges, step) | look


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
