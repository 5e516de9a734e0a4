"""The mouse editor. The browser only proposes an edit; Python accepts or refuses it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

from rca_app.charts import palette
from rca_app.charts.layout import place
from rca_app.charts.network import NodeStyle
from rca_app.session import state
from rca_app.ui.network.component import elements, mount
from rca_app.ui.network.view import node_options
from rca_app.ui.widgets import guarded
from rca_app.work.changes import WorkChange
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
    """This tab's edits of the graph, and why the latest was refused, if it was.

    `revision` tells the canvas that its edit has been answered, or that `shown` has changed.
    """

    shown: object = None
    made: list[WorkChange] = field(default_factory=list)
    refusal: str = ""
    revision: int = 0


def edit(change: Callable[[Drawing], Drawing]) -> str:
    """Apply `change` to the newest drawing as one undoable step, or return why not."""

    def apply(history: History) -> None:
        shown = state.workspace()
        if shown is state.saved().work.newest() and change(shown.drawing) == shown.drawing:
            return
        step = state.change(lambda work: replace(work, drawing=change(work.drawing)))
        history.made = [*history.made, step.change][-MAX_UNDO:]

    return _answer(apply)


def _undo(history: History) -> None:
    if not history.made:
        raise RcaError(
            "This tab has no edit left that can be undone. Draw the graph as you want it."
        )
    state.undo(history.made[-1])
    history.made.pop()


def _answer(act: Callable[[History], None]) -> str:
    history = _history()
    history.revision += 1
    history.refusal = ""
    try:
        act(history)
    except RcaError as error:
        history.refusal = str(error)
    return history.refusal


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
    if history.shown != (shown_now := (tuple(columns), drawing)):
        history.shown, history.revision = shown_now, history.revision + 1
    edges = (*(suggestion.edge for suggestion in suggestions), *drawing.edges)
    points = drawing.points | place(replace(drawing, edges=edges))
    loose = [name for name in columns if name not in points]
    colours = palette.node_colours(columns)
    shown = [name for name in columns if name in points] + loose[:MAX_PARKED]
    nodes = {name: node_options(NodeStyle(colours[name]), points.get(name)) for name in shown}
    editor = {
        "revision": history.revision,
        "refusal": history.refusal,
        "canUndo": bool(history.made),
        "pinned": bool(drawing.positions),
    }
    data = {**elements(nodes, edges), "height": HEIGHT, "editor": editor}
    for drawn, suggestion in zip(data["edges"], suggestions, strict=False):
        drawn["label"] = f"{suggestion.confidence:.0%}"
        drawn["suggestion"] = f"{suggestion.edge}\n{suggestion.reason}"
    data["keepShape"] = bool(drawing.positions)
    mount(data, key=CANVAS_KEY, on_action=guarded(_on_action, dismiss))
    if len(loose) > MAX_PARKED:
        st.caption(
            f"The canvas shows {MAX_PARKED} of the {len(loose):,} unconnected series. "
            "Connect the others under **Edges**."
        )


def _history() -> History:
    """This tab's history, less the edits of other work and those too old to be undone."""
    history: History = st.session_state.setdefault(HISTORY_KEY, History())
    history.made = state.saved().work.undoable(history.made)
    return history


def _on_action(dismiss: Callable[[Edge], None]) -> None:
    action = st.session_state[CANVAS_KEY].get("action")
    if not action:
        return
    if action["kind"] == "dismiss":
        _answer(lambda _: dismiss(Edge(action["source"], action["target"])))
    elif action["kind"] == "undo":
        _answer(_undo)
    else:
        edit(partial(_apply, action, state.workspace().drawing))


def _apply(action: Mapping[str, Any], seen: Drawing, drawing: Drawing) -> Drawing:
    match action:
        case {"kind": "connect", "source": source, "target": target}:
            return drawing.connect(source, target)
        case {"kind": "remove", "source": source, "target": target}:
            return drawing.remove(source, target)
        case {"kind": "reverse", "source": source, "target": target}:
            return drawing.reverse(source, target)
        case {"kind": "disconnect", "node": node}:
            return drawing.disconnect(node)
        case {"kind": "move", "node": moved, "points": points}:
            # The canvas pins every node, but must not put back one that another tab has moved.
            then, now = seen.points, drawing.points
            free = (p for p in points if p[0] == moved or now.get(p[0]) in (None, then.get(p[0])))
            return drawing.move({node: (x, y) for node, x, y in free})
        case {"kind": "layout"}:
            return drawing.without_positions()
        case {"kind": "clear"}:
            return Drawing()
    raise RcaError("The canvas sent an edit that is not understood. Reload the page.")
