"""An incident's own file is one event, whose origin is the ranking's: levels may have moved."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rca_core.diagnosis.events import origins
from rca_core.diagnosis.events.cells import Record
from rca_core.diagnosis.events.grouping import over_nodes, weigh
from rca_core.diagnosis.incidents import Incident, examine, record_around
from rca_core.graph import lineage
from rca_core.time.index import as_times

APART = 10
"""Steps. No shorter gap parts an incident's file from other rows."""
LONGEST = 1000
"""Rows. No longer run is an incident's file."""
FIELDS = ["first", "last", "top", "side", "target", *origins.FIELDS, "nodes", "importance"]


def incident_files(record: Record) -> list[tuple[int, int]]:
    """The first and last row of each short record, apart from the rest, that has wanted rows."""
    index, trained = record.frame.index, as_times(record.network.training.index)
    starts = np.append(0, np.flatnonzero(np.diff(record.steps) > APART) + 1)
    lengths, files = np.diff(starts, append=len(index)), []
    every = record.frame
    if len(index) < len(trained) and index.dtype.kind == trained.dtype.kind and index.is_unique:
        with suppress(TypeError):  # time zones that do not mix
            every = pd.DataFrame(index=index.union(trained.unique()))  # it may be the file alone
    for start, length in zip(starts, lengths, strict=True):
        short = length <= min(len(every) / 3, LONGEST) and index[start] not in trained
        asked = short and record.wanted[start : start + length].any()
        if asked and (span := record_around(record.network, every, [index[start]])):
            files.append((index.get_loc(span[0]), index.get_loc(span[1])))
    return list(dict.fromkeys(files))


def incident_events(
    record: Record, files: list[tuple[int, int]], cells: pd.DataFrame
) -> pd.DataFrame:
    """A row for each file in which something changed."""
    found = (_event(record, *file, cells[cells["top"].between(*file)]) for file in files)
    events = pd.DataFrame([event for event in found if event], columns=FIELDS)
    real = np.array([len(nodes) > 1 for nodes in events["nodes"]], dtype=bool)
    return events.astype({"importance": float}).assign(
        kind=np.where(real, np.where(events["side"] > 0, "high", "low"), "unclear"),
        reason=np.where(real, "together", "slight"),
        basis="change",
    )


def _event(record: Record, first: int, last: int, cells: pd.DataFrame) -> tuple[Any, ...] | None:
    index, parts = record.frame.index, weigh(cells.assign(event=0))
    incident = _examined(record, slice(index[first], index[last]), parts)
    rows = np.arange(index.get_loc(incident.start), last + 1)
    if not incident.leaders or not len(rows := rows[record.wanted[rows]]):
        return None
    target = incident.target
    moves = [*incident[target].moves, *incident[incident.leaders[0]].moves]
    move = next((m for m in moves if m.series == target), moves[0])
    span = rows[0], rows[-1], np.clip(index.get_loc(move.time), rows[0], rows[-1])
    changed = {target, *(c.node for c in incident.candidates if c.moves)}
    nodes = tuple(sorted(changed, key=record.numbers.__getitem__))
    size = max(over_nodes(parts).sum(), incident.candidates[0].evidence)
    side = 1 if move.reading >= move.level else -1
    return *span, side, target, *origins.ranked(incident), nodes, size


def _examined(record: Record, span: slice, parts: pd.DataFrame) -> Incident:
    """The ranking at the changed node furthest downstream, below most of the unusual readings."""
    network, above = record.network, dict.fromkeys(record.values, 0.0)
    for j, weight in parts.groupby("node")["weight"].max().items():
        node = record.normal.names[j]
        for reached in {node, *record.below(node)} & above.keys():
            above[reached] += weight
    ends = [node for node in above if record.below(node).isdisjoint(above)]
    end = max(ends, key=lambda node: (above[node], len(lineage(network.graph, node))))
    incident = examine(network, record.frame, end, span, series=record.series)
    if not incident.leaders:
        return incident
    reach = {incident.leaders[0], *record.below(incident.leaders[0])} & above.keys()
    changed = [c.node for c in incident.candidates if c.moves and c.node in reach]
    target = max(changed, key=record.numbers.__getitem__, default=end)
    if target == end:
        return incident
    return examine(network, record.frame, target, span, series=record.series)
