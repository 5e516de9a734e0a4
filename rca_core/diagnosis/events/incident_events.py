"""An incident's own file is one event, whose origin is the ranking's: levels may have moved."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rca_core.diagnosis.events import origins
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.severity import over_nodes, weigh
from rca_core.diagnosis.incidents import Incident, Ownership, examine, record_around
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.graph import lineage
from rca_core.time.index import as_times

FIELDS = ["first", "last", "top", "side", "target", *origins.Trace._fields, "nodes", "importance"]
FIELDS += ["witnesses"]


def incident_files(search: Search, series: Ownership) -> list[tuple[int, int]]:
    """The first and last row of each short record, apart from the rest, that has wanted rows."""
    index, trained = search.frame.index, as_times(search.network.training.index)
    parted = (np.diff(search.steps) > THRESHOLDS.look_back) | np.diff(index.isin(trained))
    starts = np.append(0, np.flatnonzero(parted) + 1)
    lengths, files = np.diff(starts, append=len(index)), []
    every = search.frame
    if len(index) < len(trained) and index.dtype.kind == trained.dtype.kind and index.is_unique:
        with suppress(TypeError):  # time zones that do not mix
            # It may be the file alone.
            every = pd.DataFrame(0, index.union(trained.unique()), search.frame.columns)
    for start, length in zip(starts, lengths, strict=True):
        short = length <= THRESHOLDS.file_rows_in_a_day and index[start] not in trained
        asked = short and search.wanted[start : start + length].any()
        if asked and (span := record_around(search.network, every, [index[start]], series)):
            files.append((index.get_loc(span[0]), index.get_loc(span[1])))
    return list(dict.fromkeys(files))


def incident_events(
    search: Search, files: list[tuple[int, int]], exceedances: pd.DataFrame, series: Ownership
) -> pd.DataFrame:
    """A row for each file in which something changed."""
    found = (_event(search, *file, exceedances, series) for file in files)
    events = pd.DataFrame([event for event in found if event], columns=FIELDS)
    return events.astype({"importance": float}).assign(basis="change")


def _event(
    search: Search, first: int, last: int, exceedances: pd.DataFrame, series: Ownership
) -> tuple[Any, ...] | None:
    own = exceedances[exceedances["top"].between(first, last)]
    index, parts = search.frame.index, weigh(own.assign(event=0))
    incident = _examined(search, slice(index[first], index[last]), parts, series)
    rows = np.arange(index.get_loc(incident.start), last + 1)
    if not incident.stands_out or not len(rows := rows[search.wanted[rows]]):
        return None
    target = incident.target
    moves = [*incident[target].moves, *incident[incident.short_list[0]].moves]
    move = next((m for m in moves if m.series == target), moves[0])
    span = rows[0], rows[-1], np.clip(index.get_loc(move.time), rows[0], rows[-1])
    changed = tuple(c.node for c in incident.candidates if c.moves)
    nodes = tuple(sorted({target, *changed}, key=search.numbers.__getitem__))
    size = max(over_nodes(parts).sum(), incident.candidates[0].evidence)
    side = 1 if move.reading >= move.level else -1
    return *span, side, target, *origins.ranked(incident), nodes, size, changed


def _examined(search: Search, span: slice, parts: pd.DataFrame, series: Ownership) -> Incident:
    """The ranking at the changed node furthest downstream, below most of the unusual readings."""
    network, above = search.network, dict.fromkeys(search.values, 0.0)
    for j, weight in parts.groupby("node")["weight"].max().items():
        node = search.names[j]
        for reached in {node, *search.below(node)} & above.keys():
            above[reached] += weight
    ends = [node for node in above if search.below(node).isdisjoint(above)]
    end = max(ends, key=lambda node: (above[node], len(lineage(network.graph, node))))
    incident = examine(network, search.frame, end, span, series=series)
    if not incident.short_list:
        return incident
    reach = {incident.short_list[0], *search.below(incident.short_list[0])} & above.keys()
    changed = [c.node for c in incident.candidates if c.moves and c.node in reach]
    target = max(changed, key=search.numbers.__getitem__, default=end)
    if target == end:
        return incident
    return examine(network, search.frame, target, span, series=series)
