"""A workspace as the document of a project file, and back. docs/projects.md is the contract."""

import json
import math
from dataclasses import asdict, fields, is_dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

import rca_core as rca
from rca_app.work.additions import Addition
from rca_app.work.comparisons import ComparedPeriods
from rca_app.work.decisions import ACCEPTED, KINDS, REJECTED, Decision, Fault
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.reviews import VERDICTS, Review
from rca_app.work.settings import BY_USER, CHOOSERS, THRESHOLDS, NodeSettings, Settings
from rca_app.work.workspace import Workspace
from rca_core.diagnosis.faults.repair import methods
from rca_core.equations.noise import FAMILIES
from rca_core.errors import check_choice
from rca_core.fitting.options import METHODS, choices_by_node, switches
from rca_core.graph import check_acyclic, check_columns
from rca_core.io.project import DamagedError, pack, unpack

SUFFIX = ".headwater"
UNREADABLE = (rca.RcaError, TypeError, ValueError, AttributeError, OverflowError)


def save(workspace: Workspace) -> bytes:
    """The workspace as a project file."""
    return pack(to_document(workspace), workspace.data.frame if workspace.data else None)


def load(source: Any) -> Workspace:
    """The workspace in a project file, given as a path or an open file."""
    return from_document(*unpack(source))


def check(workspace: Workspace) -> None:
    """Refuse a workspace that could be saved, but not opened again."""
    try:
        document = json.loads(json.dumps(to_document(workspace)))
        _workspace(document, workspace.data.frame if workspace.data else None)
    except UNREADABLE as error:
        raise rca.RcaError(
            f"The work could not be opened again after that change ({str(error).rstrip('.')}), so "
            "it was not made. Try another value."
        ) from error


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
        "training": _written(workspace.training),
        "edges": [asdict(edge) for edge in workspace.drawing.edges],
        "positions": workspace.drawing.points,
        "threshold": workspace.threshold,
        "settings": vars(settings)
        | {"nodes": nodes, "series_picks": dict(settings.series_picks)}
        | {"flows": dict(settings.flows)},
        "reviews": _written(workspace.reviews),
        "decisions": _written(workspace.decisions),
        "additions": _written(workspace.additions),
        "aliases": dict(workspace.aliases),
        "comparisons": _written(workspace.comparisons),
    }


def _written(value: Any) -> Any:
    """Records, with their times, as JSON holds them."""
    if is_dataclass(value):
        return {key: _written(part) for key, part in vars(value).items()}
    if isinstance(value, tuple):
        return [_written(part) for part in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value


def _migrated(document: dict[str, Any]) -> dict[str, Any]:
    """A document of any version as one of the latest. Each version only added entries."""
    if document["version"] == 1:
        added = {"series_pattern": Settings.series_pattern, "series_picks": {}}
        settings = document["settings"] | added
        return document | {"settings": settings, "decisions": [], "additions": [], "aliases": {}}
    if document["version"] == 2:
        decisions = [entry | {"method": methods.RESTORE} for entry in document["decisions"]]
        return document | {"decisions": decisions}
    return document


def from_document(name: str, document: dict[str, Any], frame: pd.DataFrame | None) -> Workspace:
    """The workspace that a document describes, checked in full."""
    try:
        return _workspace(_migrated(document), frame)
    except KeyError as error:
        raise DamagedError(name, f"it lacks the entry {error}") from error
    except UNREADABLE as error:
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
        decisions=tuple(_decision(entry, time) for entry in document["decisions"]),
        additions=tuple(_addition(entry, time) for entry in document["additions"]),
        aliases=tuple((old, _typed(now, str)) for old, now in document["aliases"].items()),
        comparisons=tuple(_comparison(entry, time) for entry in document.get("comparisons", [])),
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
        given = {"true_zero": None} | own  # which versions 1 and 2 lack
        chosen = {field.name: given[field.name] for field in fields(NodeSettings)}
        if isinstance(own["mechanism"], dict):
            chosen["mechanism"] = tuple(
                (p, float(_typed(c, float, int))) for p, c in own["mechanism"].items()
            )
        nodes[node] = NodeSettings(**chosen)
    flags = {name: _typed(entry[name], bool) for name in ("shared_drivers", "exclude_faults")}
    settings = Settings(
        entry["method"],
        entry["family"],
        **flags,
        series_pattern=_typed(entry["series_pattern"], str),
        series_picks=tuple((node, _texts(own)) for node, own in entry["series_picks"].items()),
        method_by=entry.get("method_by", BY_USER),
    ).with_nodes(nodes)
    check_choice("chooser of the method", settings.method_by, CHOOSERS)
    settings = settings.with_flows({n: _typed(f, bool) for n, f in entry.get("flows", {}).items()})
    hash(settings)  # lists and the like are not choices
    graph = drawing.to_graph()
    options = settings.node_options(graph)
    switches(graph, "true_zero", options.pop("true_zero"))
    choices_by_node(graph, settings.method, **options)
    return settings


def _review(entry: dict[str, Any], time: Any) -> Review:
    check_choice("verdict", entry["verdict"], VERDICTS)
    return Review(
        **{key: time(entry[key]) for key in ("start", "end", "peak")},
        **{
            key: _typed(entry[key], str) for key in ("node", "verdict", "cause", "note", "reviewer")
        },
        nodes=_texts(entry["nodes"]),
        recorded=_moment(entry["recorded"]),
        replaces=tuple(map(_moment, _texts(entry["replaces"]))),
    )


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _span(entry: dict[str, Any], time: Any) -> tuple[Any, Any]:
    start, end = time(entry["start"]), time(entry["end"])
    if start > end:
        raise ValueError(f"the period from {start} ends before it starts")
    return start, end


def _fault(entry: dict[str, Any], time: Any) -> Fault:
    check_choice("kind of fault", entry["kind"], KINDS)
    node, partner = _typed(entry["node"], str), _typed(entry["partner"], str)
    return Fault(node, *_span(entry, time), entry["kind"], partner, _typed(entry["shift"], int))


def _decision(entry: dict[str, Any], time: Any) -> Decision:
    check_choice("decision", entry["verdict"], (ACCEPTED, REJECTED))
    return Decision(
        _fault(entry["subject"], time),
        _fault(entry["fault"], time),
        **{key: _typed(entry[key], str) for key in ("verdict", "note", "reviewer")},
        recorded=_moment(entry["recorded"]),
        seen=time(entry["seen"]),
        missed=_typed(entry["missed"], bool),
        method=methods.method_of(_typed(entry["method"], str)),
    )


def _addition(entry: dict[str, Any], time: Any) -> Addition:
    return Addition(_typed(entry["source"], str), *_span(entry, time), _moment(entry["recorded"]))


def _comparison(entry: dict[str, Any], time: Any) -> ComparedPeriods:
    def period(ends: Any) -> tuple[Any, Any]:
        return _span(dict(zip(("start", "end"), ends, strict=True)), time)

    before = None if entry["before"] is None else period(entry["before"])
    target, by_branch = _typed(entry["target"], str), _typed(entry["by_branch"], bool)
    return ComparedPeriods(target, before, period(entry["after"]), by_branch)
