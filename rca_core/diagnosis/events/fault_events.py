"""Faults as events: one bad gauge is one event, whatever its neighbours made of it."""

import numpy as np
import pandas as pd

from rca_core.diagnosis.events.cells import UPSTREAM, Record
from rca_core.diagnosis.events.grouping import weigh
from rca_core.diagnosis.events.outline import importance
from rca_core.equations.network import Network
from rca_core.errors import RcaError
from rca_core.time.frames import span_labels

WEIGHTS = {"fault": 1.5, "unclear": 0.75}
"""A fault with ordinary readings, such as a stuck gauge, weighs by its evidence, times this."""
MARKED = 20.0
"""Nats. The evidence for a fault that someone has marked."""
FIELDS = ["first", "last", "top", "side", "node", "nodes", "kind", "fault", "importance"]


def placed(network: Network, frame: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """The faults that hold rows of a sorted frame, with the `first` and `last` of those."""
    if not isinstance(faults, pd.DataFrame) or not {"node", "start", "end"} <= set(faults):
        raise RcaError(
            "faults must be a table with the columns node, start and end, as find_faults gives."
        )
    faults = faults[faults["node"].isin(list(network.graph)) & faults["node"].isin(frame.columns)]
    try:
        spans = [
            frame.index.slice_locs(*span_labels(frame.index, *span))
            for span in zip(faults["start"], faults["end"], strict=True)
        ]
    except (KeyError, TypeError, ValueError):
        raise RcaError("The faults' start and end must be times like those of the frame.") from None
    first, stop = np.array(spans, dtype=int).reshape(-1, 2).T
    return faults.assign(first=first, last=stop - 1)[stop > first].reset_index(drop=True)


def fault_events(record: Record, cells: pd.DataFrame) -> pd.DataFrame:
    """A row for each fault among the wanted rows. `cells` are those that faults account for."""
    parts = weigh(cells.assign(event=cells["fault"]), longest=2)
    sizes = importance(record, parts)["importance"]
    names = np.array(record.normal.names, dtype=object)
    own = parts[names[parts["node"]] == record.faults["node"].to_numpy()[parts["event"]]]
    tops = own.sort_values("weight", kind="stable").groupby("event")["top"].last()
    rows, swaps = [], set()
    for k, fault in record.faults.iterrows():
        wanted = fault["first"] + np.flatnonzero(record.wanted[fault["first"] : fault["last"] + 1])
        node, partner = fault["node"], fault.get("partner")
        nodes = (node, partner) if partner in record.numbers else (node,)
        if not len(wanted) or (frozenset(nodes), fault["first"]) in swaps:
            continue
        swaps.add((frozenset(nodes), fault["first"]))
        top = np.clip(tops.get(k, wanted[len(wanted) // 2]), wanted[0], wanted[-1])
        evidence = np.nan_to_num(float(fault.get("evidence", np.nan)), nan=MARKED)
        sure = fault.get("sure", True)
        kind = "fault" if pd.isna(sure) or sure else "unclear"
        size = max(sizes.get(k, 0.0), WEIGHTS[kind] * np.log1p(max(evidence, 0)))
        side = -1 if fault.get("size", 0) < 0 else 1
        rows.append(
            (wanted[0], wanted[-1], top, side, node, nodes, kind, fault.get("kind", "other"), size)
        )
    events = pd.DataFrame(rows, columns=FIELDS).astype({"importance": float})
    return events.assign(target=events["node"], basis="fault", reason="fault")


def without_fringes(record: Record, parts: pd.DataFrame) -> pd.DataFrame:
    """Without the events that are only a fault's edges: at its gauge, or surprises just below."""
    block, graph = record.blocks.of_row, record.network.graph
    first, last = block[parts["first"]], block[parts["last"]]
    fringe, reach = np.zeros(len(parts), dtype=bool), max(record.normal.pace.gap // 2, 1)
    nodes, local = parts["node"].to_numpy(), parts["basis"].to_numpy() == UPSTREAM
    for node, faults in record.faults.groupby("node"):
        below = np.isin(nodes, [record.numbers[child] for child in graph.succ[node]]) & local
        near = np.flatnonzero((nodes == record.numbers[node]) | below)
        for start, end in zip(block[faults["first"]], block[faults["last"]], strict=True):
            touches = (first[near] <= end + reach) & (last[near] >= start - reach)
            fringe[near] |= touches & (last[near] - first[near] <= 2 * (end - start + 2 * reach))
    return parts[~pd.Series(fringe, parts.index).groupby(parts["event"]).transform("all")]
