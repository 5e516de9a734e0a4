"""One connected part of a graph as a job: it reads its own series, and needs nothing else.

A held series is filled in at the times of its own basin. Whether two wide files ran side by side is
judged on three of the series that they share; if another shows it, that basin asks for `--join`.
"""

from argparse import Namespace
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import networkx as nx
import pandas as pd

import rca_core as rca
from rca_app.commands.inputs import offers_as_flags, questions_as_flags, time_bound
from rca_app.results.cleaned import cleaned_record
from rca_app.results.event_list import with_findings
from rca_app.text import Clock
from rca_app.words.event_words import Subject, explain, title
from rca_app.words.fault_words import SeriesUnits, fault_sentence
from rca_app.work.decisions import UNREVIEWED
from rca_core.arrays import Progress, share_of
from rca_core.checks.method import shortcomings
from rca_core.errors import listed
from rca_core.graph import check_columns
from rca_core.io import tidy
from rca_core.io.series.catalogue import Catalogue, read_named
from rca_core.threads import on_one_core

EVENTS = ["start", "end", "peak", "kind", "node", "nodes", "alone", "target", "importance"]
FAULTS = ["node", "start", "end", "kind", "size", "evidence", "sure"]


@dataclass(frozen=True)
class Basin:
    """Named for its outlet. `columns` gives each node's name in the files, if it has one."""

    name: str
    graph: nx.DiGraph
    columns: Mapping[str, str]
    files: Catalogue
    options: Namespace


@dataclass(frozen=True)
class BasinResult:
    """What was found in a basin. `cleaned` is None unless it was asked for."""

    events: pd.DataFrame
    faults: pd.DataFrame
    cleaned: pd.DataFrame | None
    notes: tuple[str, ...]


def basins_of(
    graph: nx.DiGraph, columns: Mapping[str, str], files: Catalogue, options: Namespace
) -> list[Basin]:
    """The largest first, so that no worker is left with it at the end."""
    basins = []
    for nodes in map(sorted, nx.weakly_connected_components(graph)):
        part = nx.DiGraph()
        part.add_nodes_from(nodes)
        part.add_edges_from(graph.edges(nodes, data=True))
        own = {node: columns[node] for node in nodes if node in columns}
        outlet = next((node for node in nodes if not part.succ[node]), nodes[0])
        basins.append(Basin(outlet, part, own, files.only(own.values()), options))
    return sorted(basins, key=lambda basin: (-len(basin.graph), basin.name))


def scan(basin: Basin, progress: Progress | None = None) -> BasinResult:
    """Fit the basin, and find its events and faults from `--start` on."""
    data, options = _read(basin), basin.options
    frame = data.frame
    until = time_bound(frame.index, options.train_until, "--train-until")
    shown = _shown(frame, options)
    model = rca.fit(
        frame.loc[:until],
        basin.graph,
        options.method,
        units=data.units,
        true_zero=options.true_zero,
        flows=options.flows,
        progress=share_of(progress, 0, 0.4),
    )
    faults = model.find_faults(frame, shown, progress=share_of(progress, 0.4, 0.9))
    events = model.find_events(frame, shown, faults=faults)
    notes = [*data.notes, *model.notes]
    if failed := shortcomings(model):
        notes.append(f"The paper's method fails its checks: {listed(failed)}. Try --method auto.")
    cleaned = None
    if options.cleaned:
        cleaned = cleaned_record(model, frame, faults, period=(shown.start, None)).readings
    about = Subject(model, Clock(frame.index), data.units)
    return BasinResult(
        _events(about, events, faults), _faults(about, faults), cleaned, tuple(notes)
    )


def scan_beside_others(basin: Basin) -> BasinResult:
    """The other cores have basins of their own."""
    with on_one_core():
        return scan(basin)


def rows_shown(basin: Basin) -> int:
    """How many rows its cleaned record will have; none if it cannot be read."""
    with suppress(rca.RcaError):
        frame = _read(basin).frame
        return len(frame.loc[_shown(frame, basin.options)])
    return 0


def _shown(frame: pd.DataFrame, options: Namespace) -> slice:
    return slice(options.start and time_bound(frame.index, options.start, "--start"), None)


def _read(basin: Basin) -> rca.Dataset:
    check_columns(basin.graph, basin.columns)
    with questions_as_flags():
        data = offers_as_flags(read_named(basin.files, list(basin.columns.values())))
    data = tidy.select(data, {column: node for node, column in basin.columns.items()})
    return tidy.resample(data, basin.options.resample) if basin.options.resample else data


def _events(about: Subject, events: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    rows: list[Any] = list(with_findings(events, faults).itertuples())
    return events[EVENTS].assign(
        nodes=[", ".join(nodes) for nodes in events["nodes"]],
        importance=events["importance"].astype(float).round(2),
        title=[title(about, event) for event in rows],
        description=[explain(about, event) for event in rows],
    )


def _faults(about: Subject, faults: pd.DataFrame) -> pd.DataFrame:
    sentences = [
        fault_sentence(fault, about.clock, SeriesUnits.of(about.model, about.units, fault["node"]))
        for fault in faults.to_dict("records")
    ]
    return faults[FAULTS].assign(
        size=[float(f"{size:.6g}") for size in faults["size"]],
        evidence=faults["evidence"].astype(float).round(2),
        description=sentences,
        decision=UNREVIEWED,
        alternative=faults["alternative"],
    )
