"""The list of events, most important first."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rca_core.diagnosis.events.declustering import decluster
from rca_core.diagnosis.events.exceedances import find_exceedances
from rca_core.diagnosis.events.extent import blind, follows_a_fault, touched
from rca_core.diagnosis.events.fault_events import fault_events, without_fringes
from rca_core.diagnosis.events.incident_events import incident_events, incident_files
from rca_core.diagnosis.events.lesser import least_events
from rca_core.diagnosis.events.merging import merged
from rca_core.diagnosis.events.origins import trace
from rca_core.diagnosis.events.outline import outline
from rca_core.diagnosis.events.records import records
from rca_core.diagnosis.events.reference import SEASONAL
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.severity import critical_importance, severity, weigh
from rca_core.diagnosis.faults import Verdict, find_faults, verdicts
from rca_core.diagnosis.incidents import Ownership
from rca_core.equations.departures import forecast_inputs
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.scores import Scores, score
from rca_core.threads import on_one_thread
from rca_core.time.frames import (
    check_frame,
    each_once,
    in_order,
    in_time,
    rows_at,
    spans_in_time,
    times_at,
)

KINDS = ("high", "low", "fault", "unclear")
DEFAULTS = {
    "alone": True,
    "lesser": False,
    "shares": (),
    "traced": "",
    "excess": np.nan,
    "amount": np.nan,
    "branches": (),
    "blind": (),
    "usual": np.nan,
    "record_basis": "",
    "record": None,
    "record_nodes": (),
    "fault": "",
    "reason": "",
    "witnesses": (),
}
COLUMNS = [
    *("start", "end", "peak", "kind", "node", "nodes", "alone", "target", "side", "basis"),
    *("importance", "lesser", "shares", "traced", "excess", "amount", "branches"),
    *("reading", "usual", "cycle", "blind"),
    *("record_basis", "record", "record_nodes", "fault", "reason", "witnesses"),
]
"""Those that docs/library.md does not list are for the pages. `side` is 1 or −1. `basis` is one of
`BASES`, "fault", "change" (an incident's file) or "threshold" (the least events). `reading` and
`usual` are the target's at the peak. `origins`, `records`, `extent` and `Verdict` have the rest."""


@on_one_thread
def find_events(
    network: Network,
    frame: pd.DataFrame,
    at: Any = None,
    *,
    faults: pd.DataFrame | None = None,
    lesser: bool = False,
    threshold: float = 2.5,
    scores: Scores | None = None,
    series: Ownership = None,
) -> pd.DataFrame:
    """The events in the rows `at`, most important first.

    `faults` is a table from `find_faults`, to spare finding them again. With `lesser`, the lesser
    events follow, down to every reading whose z in `scores` is past `threshold`. `series` gives
    the nodes further series, for an incident's file, as in `rank_causes`.
    """
    if not isinstance(threshold, Real) or not threshold > 0:
        raise RcaError(f"The threshold must be a z above zero, such as 2.5, not {threshold!r}.")
    timed = each_once(in_time(frame, network.graph, network.step))
    frame, at, faults = timed, times_at(frame, at), spans_in_time(frame, faults)
    check_frame(frame, list(network.equations))
    frame = in_order(frame)
    wanted = np.zeros(len(frame), dtype=bool)
    wanted[rows_at(frame, at)] = True
    faults = find_faults(network, frame) if faults is None else faults
    search = Search(network, frame, wanted, faults)

    found, files = find_exceedances(search), incident_files(search, series)
    incidents = _unexamined(incident_events(search, files, found, series))
    wrong = fault_events(search, found[found["fault"] >= 0])
    for file in files:
        found, wrong = found[~found["top"].between(*file)], wrong[~wrong["top"].between(*file)]
    parts = without_fringes(search, weigh(decluster(search, found[found["fault"] < 0])))
    parts = merged(search, parts)
    sizes, least = severity(search, parts), critical_importance(search)
    sizes["lesser"], wrong["lesser"] = sizes["importance"] < least, wrong["importance"] < least
    if not lesser:
        sizes, wrong = sizes[~sizes["lesser"]], wrong[~wrong["lesser"]]
    real = outline(search, parts, sizes)
    real = real.join(trace(search, real, faults, series)).join(records(search, real))
    events = _joined([_judged(search, real, faults), wrong, incidents])
    events = events.sort_values(["importance", "first"], ascending=[False, True], kind="stable")
    if lesser:
        scores = score(network, frame) if scores is None else scores
        events = _joined([events, _unexamined(least_events(search, scores, threshold, events))])
    return _table(search, events.reset_index(drop=True))


def _judged(search: Search, events: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """The events with their `nodes` and `kind`. One that a single node saw needs a verdict."""
    lone = events[events["weights"].map(len) < 2]
    start, end = (search.frame.index[lone[row].to_numpy(int)] for row in ("first", "last"))
    spans = pd.DataFrame({"node": lone["target"].to_numpy(), "start": start, "end": end})
    heard = verdicts(search.network, search.frame, spans, faults) if len(lone) else []
    judged, rows = dict(zip(lone.index, heard, strict=True)), []
    for event in events.itertuples():
        seen = dict.fromkeys([*event.weights, *event.record_nodes * (not event.alone)])
        together = Verdict("real", "together", tuple(seen))
        kind, reason, witnesses, _ = judged.get(event.Index, together)
        if kind != "real" and follows_a_fault(search, event):
            reason, witnesses = "after a fault", ()
        kind = ("high" if event.side > 0 else "low") if kind == "real" else "unclear"
        rows.append((touched(search, event), blind(search, event), kind, reason, witnesses))
    names = ["nodes", "blind", "kind", "reason", "witnesses"]
    return events.join(pd.DataFrame(rows, events.index, names))


def _unexamined(events: pd.DataFrame) -> pd.DataFrame:
    """The events with a `kind`, where only two or more `witnesses` make one real."""
    real, side = events["witnesses"].map(len) > 1, np.where(events["side"] > 0, "high", "low")
    reason = np.where(real, "together", "slight")
    return events.assign(kind=np.where(real, side, "unclear"), reason=reason)


def _with_readings(search: Search, events: pd.DataFrame) -> pd.DataFrame:
    """The events with the target's reading at the peak, and what was usual or expected then."""
    (reading, usual), cycle = np.full((2, len(events)), np.nan), np.full(len(events), "", object)
    for target, which in events.groupby("target").indices.items():
        rows, bases = (events[key].to_numpy()[which] for key in ("top", "basis"))
        rows = rows.astype(int)
        reading[which] = search.values[target][rows]
        seasonal = np.isin(bases, SEASONAL)
        if seasonal.any():
            climatology = search.reference.nodes[target].climatology
            usual[which[seasonal]] = climatology.usual(search.calendar, rows[seasonal])
            cycle[which[seasonal]] = climatology.longest_cycle
        given = np.isin(bases, ["upstream", "threshold"])
        if given.any() and (equation := search.network.equations.get(target)):
            grid = search.grid
            inputs = forecast_inputs(search.network, equation, grid)[0][grid.place_of(rows[given])]
            usual[which[given]] = equation.structure.scale.undo(equation.expected(inputs))
    usual = np.where(events["traced"] == "water", events["usual"].astype(float), usual)
    return events.assign(reading=reading, usual=usual, cycle=cycle)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """One table, in which a column that some part lacks has its default."""
    filled = [
        part.assign(**{k: [v] * len(part) for k, v in DEFAULTS.items() if k not in part})
        for part in parts
    ]
    return pd.concat([part for part in filled if len(part)] or filled[:1], ignore_index=True)


def _table(search: Search, events: pd.DataFrame) -> pd.DataFrame:
    events, index = _with_readings(search, events), search.frame.index
    rows = {"start": "first", "end": "last", "peak": "top"}
    times = {name: index[events[row].to_numpy(dtype=int)] for name, row in rows.items()}
    types = {"alone": bool, "lesser": bool, "side": int, "importance": float}
    return events.assign(**times)[COLUMNS].astype(types)
