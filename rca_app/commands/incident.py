"""`headwater incident`: the page's answer from a normal file, an incident's file and a graph."""

from argparse import Namespace

import networkx as nx
import pandas as pd

import rca_core as rca
from rca_app.commands.inputs import read_graph, read_series, time_bound
from rca_app.commands.output import write
from rca_app.commands.remarks import say
from rca_app.results import event_list
from rca_app.results.analysis import Analysis, Period
from rca_app.results.incident import incident_at, incident_over, ranking_table
from rca_app.words import incident_words
from rca_app.work.drawing import Drawing
from rca_app.work.metrics import metrics_of, modelling, usual_metric
from rca_app.work.settings import Settings
from rca_app.work.workspace import Workspace
from rca_core.errors import counted, listed, suggest
from rca_core.io import tidy
from rca_core.io.export import to_csv
from rca_core.io.graphs.names import bridged


def run(options: Namespace) -> None:
    """Say what may be named, and write the ranking."""
    data, span = _joined(
        *(read_series(options, path) for path in (options.normal, options.incident))
    )
    training = tidy.normal_period(data)
    data, graph = _modelled(data, options)
    settings = Settings("auto", series_pattern=options.series)
    workspace = Workspace("", data, Drawing.from_graph(graph), training, settings)
    analysis = Analysis(workspace)
    target = options.target or _target(analysis, workspace, span)
    if options.start:
        incident = incident_over(
            analysis, target, (_start(data.frame, span, options.start), span[1])
        )
    else:
        incident = incident_at(analysis, target, span)
    said = (
        incident_words.headline(analysis, incident),
        incident_words.what_would_decide(analysis, incident),
        *incident_words.doubts(incident),
    )
    say(*filter(None, said))
    write(
        [
            (
                options.output,
                to_csv(ranking_table(incident).rename(columns=str.lower).rename_axis("node")),
            )
        ]
    )


def _joined(normal: rca.Dataset, incident: rca.Dataset) -> tuple[rca.Dataset, Period]:
    """Both files as one record, and the incident's part of it."""
    quiet, faulty = normal.frame, incident.frame
    say(*(note for note in normal.notes if note in incident.notes))
    say(*(f"Normal file: {note}" for note in normal.notes if note not in incident.notes))
    say(*(f"Incident file: {note}" for note in incident.notes if note not in normal.notes))
    if not len(quiet.columns.intersection(faulty.columns)):
        raise rca.RcaError(
            f"The two files have no series in common: one has {listed(quiet, 3)}, and the other "
            f"{listed(faulty, 3)}. Give the series the same names."
        )
    if quiet.index.dtype.kind != faulty.index.dtype.kind:
        raise rca.RcaError("Only one of the two files has times. Give both times, or neither.")
    if not isinstance(quiet.index, pd.DatetimeIndex):
        # Row numbers do not say that one file follows the other, so a long gap parts them.
        quiet = quiet.set_axis(quiet.index - quiet.index[-1] - len(quiet) - len(faulty))
    elif (quiet.index.tz is None) != (faulty.index.tz is None):
        raise rca.RcaError("Only one of the two files states a time zone. Pass --timezone.")
    elif quiet.index.tz is not None:
        quiet = quiet.tz_convert(faulty.index.tz)
    span = faulty.index[0], faulty.index[-1]
    shared = (quiet.index >= span[0]) & (quiet.index <= span[1])
    if shared.all():
        raise rca.RcaError("The normal file has no rows outside the incident's. Give it others.")
    if shared.any():
        say(f"Left out {counted(shared.sum(), 'row')} of the normal file, during the incident.")
    parts = ("normal", quiet.index[0], quiet.index[-1]), ("incident", *span)
    frame = pd.concat([quiet[~shared], faulty]).sort_index()
    return rca.Dataset(frame, units={**incident.units, **normal.units}, parts=parts), span


def _modelled(data: rca.Dataset, options: Namespace) -> tuple[rca.Dataset, nx.DiGraph]:
    """The data with one series named after each node, and the graph of the nodes that have one."""
    graph = read_graph(options, data.frame)
    metrics = metrics_of(graph, data.frame)
    if options.metric and options.metric not in metrics:
        raise rca.RcaError(
            f"No series are named like 'node | {options.metric}'. "
            f"{suggest(options.metric, metrics) or 'Leave out --metric.'}"
        )
    if options.metric or (metrics and not set(graph) & set(data.frame)):
        metric = options.metric or usual_metric(metrics)
        say(f"The trouble is taken to show in '{metric}'. --metric chooses another.")
        data = tidy.select(data, modelling(metric, data.frame))
        graph = read_graph(options, data.frame)
    for note in graph.graph.get("notes", ()):
        say(note)
    kept = bridged(graph, data.frame)
    if not kept.edges:
        raise rca.RcaError(
            f"No edge of the graph ({listed(graph, 4)}) joins two series ({listed(data.frame, 4)})."
            " Check that it belongs to these files."
        )
    if absent := [node for node in graph if node not in kept and graph.degree(node)]:
        say(f"Left out {listed(absent, 12)}, having no series.")
    return data, kept


def _target(analysis: Analysis, workspace: Workspace, span: Period) -> str:
    """Where the incident's strongest event was felt, or else the node furthest downstream."""
    events = event_list.events(analysis, workspace, span)
    return str(events["target"].iloc[0]) if len(events) else analysis.outlet


def _start(frame: pd.DataFrame, span: Period, text: str) -> object:
    rows = frame.loc[span[0] : span[1]].loc[time_bound(frame.index, text, "--start") :].index
    if not len(rows):
        raise rca.RcaError(f"--start {text} is after the incident file's last row, {span[1]}.")
    return rows[0]
