"""A workspace as the document of a project file, and back. docs/projects.md is the contract."""

import math
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

import pandas as pd

import rca_core as rca
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.reviews import VERDICTS, Review
from rca_app.work.settings import THRESHOLDS, NodeSettings, Settings
from rca_app.work.workspace import Workspace
from rca_core.equations.noise import FAMILIES
from rca_core.errors import check_choice
from rca_core.fitting.options import METHODS, choices_by_node
from rca_core.graph import check_acyclic, check_columns
from rca_core.io.project import DamagedError, pack, unpack

SUFFIX = ".headwater"


def save(workspace: Workspace) -> bytes:
    """The workspace as a project file."""
    return pack(to_document(workspace), workspace.data.frame if workspace.data else None)


def load(source: Any) -> Workspace:
    """The workspace in a project file, given as a path or an open file."""
    return from_document(*unpack(source))


def to_document(workspace: Workspace) -> dict[str, Any]:
    """Everything but the readings."""
    data, settings = workspace.data, workspace.settings
    nodes = {
        node: {k: dict(v) if isinstance(v, tuple) else v for k, v in vars(own).items()}
        for node, own in settings.nodes
    }
    return {
        "title": workspace.title,
        "credit": workspace.credit,
        "example": workspace.example,
        "series": data and {"notes": data.notes, "units": dict(data.units)},
        "training": workspace.training and [_write_time(time) for time in workspace.training],
        "edges": [asdict(edge) for edge in workspace.drawing.edges],
        "positions": workspace.drawing.points,
        "threshold": workspace.threshold,
        "settings": vars(settings) | {"nodes": nodes},
        "reviews": [
            vars(review)
            | {
                key: _write_time(getattr(review, key))
                for key in ("start", "end", "peak", "recorded")
            }
            | {"replaces": [_write_time(time) for time in review.replaces]}
            for review in workspace.reviews
        ],
    }


def _write_time(time: Any) -> str | int:
    return time.isoformat() if isinstance(time, datetime) else int(time)


def from_document(name: str, document: dict[str, Any], frame: pd.DataFrame | None) -> Workspace:
    """The workspace that a document describes, checked in full."""
    try:
        return _workspace(document, frame)
    except KeyError as error:
        raise DamagedError(name, f"it lacks the entry {error}") from error
    except (rca.RcaError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DamagedError(name, str(error).rstrip(".")) from error


def _typed(value: Any, *types: type) -> Any:
    if type(value) not in types or (type(value) is float and not math.isfinite(value)):
        raise TypeError(f"{str(value)[:40]!r} is not a valid {types[0].__name__}")
    return value


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(_typed(value, str) for value in _typed(values, list))


def _workspace(document: dict[str, Any], frame: pd.DataFrame | None) -> Workspace:
    if (frame is None) != (document["series"] is None):
        raise ValueError("its series are missing")

    def time(value: Any) -> Any:
        if frame is None or not isinstance(frame.index, pd.DatetimeIndex):
            return _typed(value, int)
        stamp = pd.Timestamp(_typed(value, str))
        if stamp is pd.NaT or stamp.tz:
            raise ValueError(f"'{value}' is not a plain time")
        return stamp

    data, training, drawing = None, None, _drawing(document)
    check_columns(drawing.nodes, () if frame is None else frame.columns)
    if frame is not None:
        units = {name: _typed(unit, str) for name, unit in document["series"]["units"].items()}
        data = rca.Dataset(frame, _texts(document["series"]["notes"]), units)
        start, end = training = tuple(map(time, document["training"]))
        if not (start in frame.index and end in frame.index and start <= end):
            raise ValueError("its training period is not in its data")
    threshold = float(_typed(document["threshold"], float, int))
    if not THRESHOLDS[0] <= threshold <= THRESHOLDS[1]:
        raise ValueError("its threshold is out of range")
    return Workspace(
        title=_typed(document["title"], str),
        data=data,
        drawing=drawing,
        training=training,
        settings=_settings(document["settings"], drawing),
        threshold=threshold,
        reviews=tuple(_review(entry, time) for entry in document["reviews"]),
        example=_typed(document["example"], str, type(None)),
        credit=_typed(document["credit"], str),
    )


def _drawing(document: dict[str, Any]) -> Drawing:
    edges = tuple(
        Edge(
            _typed(e["source"], str),
            _typed(e["target"], str),
            tuple(_typed(lag, int) for lag in e["lags"]),
        )
        for e in document["edges"]
    )
    points = {
        n: (_typed(x, float, int), _typed(y, float, int))
        for n, (x, y) in document["positions"].items()
    }
    drawing = Drawing(edges).move(points)
    check_acyclic(drawing.to_graph())
    return drawing


def _settings(entry: dict[str, Any], drawing: Drawing) -> Settings:
    check_choice("method", entry["method"], list(METHODS))
    check_choice("score family", entry["family"], FAMILIES)
    nodes = {}
    for node, own in entry["nodes"].items():
        chosen = {field.name: own[field.name] for field in fields(NodeSettings)}
        if isinstance(own["mechanism"], dict):
            chosen["mechanism"] = tuple(
                (p, float(_typed(c, float, int))) for p, c in own["mechanism"].items()
            )
        nodes[node] = NodeSettings(**chosen)
    switches = {name: _typed(entry[name], bool) for name in ("shared_drivers", "exclude_faults")}
    settings = Settings(entry["method"], entry["family"], **switches).with_nodes(nodes)
    hash(settings)  # lists and the like are not choices
    graph = drawing.to_graph()
    choices_by_node(graph, settings.method, **settings.node_options(graph))
    return settings


def _review(entry: dict[str, Any], time: Any) -> Review:
    check_choice("verdict", entry["verdict"], VERDICTS)
    return Review(
        **{key: time(entry[key]) for key in ("start", "end", "peak")},
        **{
            key: _typed(entry[key], str) for key in ("node", "verdict", "cause", "note", "reviewer")
        },
        nodes=_texts(entry["nodes"]),
        recorded=datetime.fromisoformat(entry["recorded"]),
        replaces=tuple(map(datetime.fromisoformat, _texts(entry["replaces"]))),
    )
