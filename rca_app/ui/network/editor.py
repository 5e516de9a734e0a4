"""The mouse editor. The browser only proposes an edit; Python accepts or refuses it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from rca_app.charts import palette
from rca_app.charts.layout import place
from rca_app.charts.network import NodeStyle
from rca_app.session import state
from rca_app.ui.network.component import elements, mount
from rca_app.ui.network.view import node_options
from rca_app.work.drawing import Drawing, Edge
from rca_core import RcaError

MAX_PARKED = 60
MAX_UNDO = 100
HEIGHT = 380
CANVAS_KEY = "graph-canvas"
HISTORY_KEY = "graph-history"


@dataclass(frozen=True)
class Suggestion:
    """An edge that is offered, and is no part of the graph until it is accepted."""

    edge: Edge
    confidence: float
    reason: str


@dataclass
class History:
    """The drawings that led to `current`, and why the latest edit was refused, if it was."""

    columns: tuple[str, ...]
    current: Drawing
    earlier: list[Drawing] = field(default_factory=list)
    refusal: str = ""
    revision: int = 0


def edit(change: Callable[[Drawing], Drawing]) -> str:
    """Apply `change` to the workspace's drawing as one undoable step, or return why not."""
    history = _history()
    history.revision += 1
    history.refusal = ""
    try:
        changed = change(history.current)
    except RcaError as error:
        history.refusal = str(error)
        return history.refusal
    if changed != history.current:
        history.earlier = [*history.earlier, history.current][-MAX_UNDO:]
        history.current = changed
        state.update(drawing=changed)
    return ""


def show_editor(
    drawing: Drawing,
    columns: Sequence[str],
    suggestions: Sequence[Suggestion],
    dismiss: Callable[[Edge], None],
) -> None:
    """Draw the canvas, with the series that are neither connected nor placed in a tray.

    Suggestions are dashed, and laid out as if accepted, so that accepting one moves nothing.
    """
    history = _history()
    if CANVAS_KEY not in st.session_state:  # back from another page
        history.refusal = ""
    edges = (*(suggestion.edge for suggestion in suggestions), *drawing.edges)
    points = drawing.points | place(replace(drawing, edges=edges))
    loose = [name for name in columns if name not in points]
    colours = palette.node_colours(columns)
    shown = [name for name in columns if name in points] + loose[:MAX_PARKED]
    nodes = {name: node_options(NodeStyle(colours[name]), points.get(name)) for name in shown}
    editor = {
        "revision": history.revision,
        "refusal": history.refusal,
        "canUndo": bool(history.earlier),
        "pinned": bool(drawing.positions),
    }
    data = {**elements(nodes, edges), "height": HEIGHT, "editor": editor}
    for drawn, suggestion in zip(data["edges"], suggestions, strict=False):
        drawn["label"] = f"{suggestion.confidence:.0%}"
        drawn["suggestion"] = f"{suggestion.edge}\n{suggestion.reason}"
    data["keepShape"] = bool(drawing.positions)
    mount(data, key=CANVAS_KEY, on_action=lambda: _on_action(dismiss))
    if len(loose) > MAX_PARKED:
        st.caption(
            f"The canvas shows {MAX_PARKED} of the {len(loose):,} unconnected series. "
            "Connect the others under **Edges**."
        )


def _history() -> History:
    """This session's history, begun afresh if another page has changed the data or the graph."""
    workspace = state.workspace()
    columns = () if workspace.data is None else tuple(workspace.data.frame.columns)
    history: History | None = st.session_state.get(HISTORY_KEY)
    if history is None or (history.columns, history.current) != (columns, workspace.drawing):
        revision = history.revision + 1 if history else 0
        history = History(columns, workspace.drawing, revision=revision)
        st.session_state[HISTORY_KEY] = history
    return history


def _on_action(dismiss: Callable[[Edge], None]) -> None:
    action = st.session_state[CANVAS_KEY].get("action")
    if not action:
        return
    history = _history()
    if action["kind"] == "dismiss":
        history.revision += 1
        dismiss(Edge(action["source"], action["target"]))
        return
    if action["kind"] != "undo":
        # A canvas that is out of date may name series that the data no longer has.
        edit(lambda drawing: _apply(action, drawing).restricted_to(history.columns)[0])
        return
    history.revision += 1
    history.refusal = ""
    if history.earlier:
        history.current = history.earlier.pop()
        state.update(drawing=history.current)


def _apply(action: Mapping[str, Any], drawing: Drawing) -> Drawing:
    match action:
        case {"kind": "connect", "source": source, "target": target}:
            return drawing.connect(source, target)
        case {"kind": "remove", "source": source, "target": target}:
            return drawing.remove(source, target)
        case {"kind": "reverse", "source": source, "target": target}:
            return drawing.reverse(source, target)
        case {"kind": "disconnect", "node": node}:
            return drawing.disconnect(node)
        case {"kind": "move", "points": points}:
            return drawing.move({node: (x, y) for node, x, y in points})
        case {"kind": "layout"}:
            return drawing.without_positions()
        case {"kind": "clear"}:
            return Drawing()
    raise RcaError("The canvas sent an edit that is not understood. Reload the page.")
