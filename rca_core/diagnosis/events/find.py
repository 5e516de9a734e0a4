"""The list of events, most important first."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.cells import SEASONAL, Record, find_cells
from rca_core.diagnosis.events.exceedances import exceedances
from rca_core.diagnosis.events.fault_events import fault_events, placed, without_fringes
from rca_core.diagnosis.events.grouping import group, weigh
from rca_core.diagnosis.events.incident_events import incident_events, incident_files
from rca_core.diagnosis.events.normal import normal_of
from rca_core.diagnosis.events.origins import trace
from rca_core.diagnosis.events.outline import clear, importance, outline
from rca_core.diagnosis.events.pace import order_of
from rca_core.diagnosis.events.records import records
from rca_core.diagnosis.faults import Verdict, find_faults, verdicts
from rca_core.diagnosis.incidents import Ownership
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.scores import Scores, score
from rca_core.threads import on_one_thread
from rca_core.time.frames import check_frame, each_once, in_time, rows_at, spans_in_time, times_at

KINDS = ("high", "low", "fault", "unclear")
DEFAULTS = {
    "alone": True,
    "shares": (),
    "traced": "",
    "record_basis": "",
    "record": None,
    "record_nodes": (),
    "fault": "",
    "reason": "",
    "witnesses": (),
}
COLUMNS = [
    *("start", "end", "peak", "kind", "node", "nodes", "alone", "target", "side", "basis"),
    *("importance", "lesser", "shares", "traced", "reading", "usual", "cycle"),
    *("record_basis", "record", "record_nodes", "fault", "reason", "witnesses"),
]
MOST_A_YEAR = 14
"""As many events as a person will go through. The rest are lesser events."""
SEASON = 80
"""Days. A shorter period has no yearly rate, and its list is as long as it needs to be."""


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
    """The events in the rows `at`, most important first. docs/events.md describes the columns.

    `faults` is a table from `find_faults`, to spare finding them again. With `lesser`, the lesser
    events follow, down to every reading whose z in `scores` is past `threshold`. `series` gives
    the nodes further series, for an incident's file, as in `rank_causes`.
    """
    if not isinstance(threshold, Real) or not threshold > 0:
        raise RcaError(f"The threshold must be a z above zero, such as 2.5, not {threshold!r}.")
    timed = each_once(in_time(frame, network.graph, network.step))
    frame, at, faults = timed, times_at(frame, at), spans_in_time(frame, faults)
    check_frame(frame, list(network.equations))
    wanted = np.zeros(len(frame), dtype=bool)
    wanted[rows_at(frame, at)] = True
    order = order_of(frame.index)
    frame, wanted = frame.iloc[order], wanted[order]
    faults = find_faults(network, frame) if faults is None else faults
    record = Record(
        network, normal_of(network, frame), frame, wanted, placed(network, frame, faults), series
    )

    cells, files = find_cells(record), incident_files(record)
    incidents = incident_events(record, files, cells).assign(lesser=False)
    wrong = fault_events(record, cells[cells["fault"] >= 0])
    for file in files:
        cells, wrong = cells[~cells["top"].between(*file)], wrong[~wrong["top"].between(*file)]
    parts = without_fringes(record, weigh(group(cells[cells["fault"] < 0], record.normal)))
    sizes = importance(record, parts)
    main = _main(record, np.concatenate([sizes["importance"], wrong["importance"]]))
    sizes["lesser"], wrong["lesser"] = ~main[: len(sizes)], ~main[len(sizes) :]
    if not lesser:
        sizes, wrong = sizes[~sizes["lesser"]], wrong[~wrong["lesser"]]
    real = _described(record, outline(record, parts, sizes).assign(lesser=sizes["lesser"]), faults)
    events = _joined([real, wrong, incidents])
    events = [events.sort_values(["importance", "first"], ascending=[False, True], kind="stable")]
    if lesser:
        scores = score(network, frame) if scores is None else scores
        events.append(_least(record, exceedances(record, scores, threshold, events[0])))
    return _table(frame.index, [_with_readings(record, part) for part in events])


def _main(record: Record, importance: Array) -> Array:
    """Which events are worth a person's time. More nodes and shorter blocks give more by chance."""
    blocks, pace = record.blocks.of_row[record.wanted], record.normal.pace
    chances = len(record.normal.names) * np.sqrt(max(pace.blocks_in(1), 1) if pace.dated else 1)
    main = importance >= 0.4 + 0.7 * np.log(chances)
    if np.ptp(blocks) >= pace.blocks_in(SEASON):
        most = int(MOST_A_YEAR * (np.ptp(blocks) + 1) / pace.blocks_in(365.25))
        main[np.argsort(-importance, kind="stable")[most:]] = False
    return main


def _described(record: Record, events: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """Outlined events with their origins, their rarity, and a verdict on whether they happened."""
    events = events.join(trace(record, events, faults))
    events = events.join(records(record, events))
    lone = events[np.array([len(clear(weights)) < 2 for weights in events["weights"]], dtype=bool)]
    start, end = (record.frame.index[lone[row].to_numpy(int)] for row in ("first", "last"))
    spans = pd.DataFrame({"node": lone["target"].to_numpy(), "start": start, "end": end})
    heard = verdicts(record.network, record.frame, spans, faults) if len(lone) else []
    judged, rows = dict(zip(lone.index, heard, strict=True)), []
    for event in events.itertuples():
        touched = {event.node, event.target, *event.weights}
        if event.traced in ("surprises", "ranking"):
            touched |= {name for name, _ in event.shares}
        elif not event.alone and len(event.weights) > 1:
            touched |= set(event.record_nodes)
        nodes = tuple(sorted(touched, key=record.numbers.__getitem__))
        kind, reason, witnesses, _ = judged.get(event.Index, Verdict("real", "together"))
        side = "high" if event.side > 0 else "low"
        rows.append((nodes, side if kind == "real" else "unclear", reason, witnesses))
    return events.join(pd.DataFrame(rows, events.index, ["nodes", "kind", "reason", "witnesses"]))


def _least(record: Record, events: pd.DataFrame) -> pd.DataFrame:
    """These are too many and too slight to look into: only several nodes together make one real."""
    real = events["seen"] > 1
    return events.assign(
        kind=np.where(real, np.where(events["side"] > 0, "high", "low"), "unclear"),
        reason=np.where(real, "together", "slight"),
        alone=[len(nodes) == 1 for nodes in events["nodes"]],
        target=events["node"],
        basis="threshold",
        importance=0.0,
        lesser=True,
    )


def _with_readings(record: Record, events: pd.DataFrame) -> pd.DataFrame:
    """What the target read at the peak, and what is usual then, or was expected from upstream."""
    (reading, usual), cycle = np.full((2, len(events)), np.nan), np.full(len(events), "", object)
    for target, which in events.groupby("target").indices.items():
        rows, bases = (events[key].to_numpy()[which] for key in ("top", "basis"))
        rows = rows.astype(int)
        reading[which] = record.values[target][rows]
        seasonal = np.isin(bases, SEASONAL)
        if seasonal.any():
            seasons = record.normal.usual[target].seasons
            usual[which[seasonal]] = seasons.readings(record.calendar, rows[seasonal])
            cycle[which[seasonal]] = seasons.cycle
        given = np.isin(bases, ["upstream", "threshold"])
        if given.any() and (equation := record.network.equations.get(target)):
            grid = record.network.grid(record.frame, [target, *equation.parents])
            inputs = equation.structure.inputs(grid)[grid.place_of(rows[given])]
            usual[which[given]] = equation.structure.scale.undo(equation.expected(inputs))
    return events.assign(reading=reading, usual=usual, cycle=cycle)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """One table, in which a column that some part lacks has its default."""
    filled = [
        part.assign(
            **{
                k: pd.Series([v] * len(part), part.index, object if k == "record" else None)
                for k, v in DEFAULTS.items()
                if k not in part
            }
        )
        for part in parts
    ]
    return pd.concat([part for part in filled if len(part)] or filled[:1], ignore_index=True)


def _table(index: pd.Index, parts: list[pd.DataFrame]) -> pd.DataFrame:
    events = _joined(parts).reindex(columns=[*COLUMNS, "first", "last", "top"])
    rows = {"start": "first", "end": "last", "peak": "top"}
    times = {name: index[events[row].to_numpy(dtype=int)] for name, row in rows.items()}
    types = {"alone": bool, "lesser": bool, "side": int, "importance": float}
    return events.assign(**times)[COLUMNS].astype(types)
