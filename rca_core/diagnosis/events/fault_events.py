"""Faults as events: one bad gauge is one event, whatever its neighbours made of it."""

import numpy as np
import pandas as pd

from rca_core.diagnosis.events.reference import UPSTREAM
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.severity import critical_importance, severity, weigh
from rca_core.diagnosis.events.thresholds import THRESHOLDS

FIELDS = ["first", "last", "top", "side", "node", "nodes", "kind", "fault", "importance"]


def fault_events(search: Search, exceedances: pd.DataFrame) -> pd.DataFrame:
    """A row for each fault among the wanted rows, given the exceedances that faults account for.

    One with ordinary readings, such as a stuck gauge's, weighs by the logarithm of its evidence,
    unless it is unconfirmed: something ordinary explains those readings as well.
    One that someone has marked has none, and is always in the main list.
    """
    parts = weigh(exceedances.assign(event=exceedances["fault"]))
    sizes, least = severity(search, parts)["importance"].to_dict(), critical_importance(search)
    names = np.array(search.names, dtype=object)
    own = parts[names[parts["node"]] == search.faults["node"].to_numpy()[parts["event"]]]
    tops = own.sort_values("weight", kind="stable").groupby("event")["top"].last().to_dict()
    rows, swaps = [], set()
    for k, fault in enumerate(search.faults.to_dict("records")):
        wanted = fault["first"] + np.flatnonzero(search.wanted[fault["first"] : fault["last"] + 1])
        node, partner = fault["node"], fault.get("partner")
        nodes = (node, partner) if partner in search.numbers else (node,)
        if not len(wanted) or (frozenset(nodes), fault["first"]) in swaps:
            continue
        swaps.add((frozenset(nodes), fault["first"]))
        top = np.clip(tops.get(k, wanted[len(wanted) // 2]), wanted[0], wanted[-1])
        sure = fault.get("sure", True)
        kind = "fault" if pd.isna(sure) or sure else "unclear"
        evidence = np.log1p(np.maximum(float(fault.get("evidence", np.nan)), 0))
        evidence *= kind == "fault"
        size = max(sizes.get(k, 0.0), np.nan_to_num(evidence, nan=least))
        side = -1 if fault.get("size", 0) < 0 else 1
        rows.append(
            (wanted[0], wanted[-1], top, side, node, nodes, kind, fault.get("kind", "other"), size)
        )
    events = pd.DataFrame(rows, columns=FIELDS).astype({"importance": float})
    return events.assign(target=events["node"], basis="fault", reason="fault")


def without_fringes(search: Search, parts: pd.DataFrame) -> pd.DataFrame:
    """The parts, less the events that are a fault's edges: at its gauge, or residuals below."""
    block, graph = search.blocks.of_row, search.network.graph
    first, last = block[parts["first"]], block[parts["last"]]
    fringe, reach = np.zeros(len(parts), dtype=bool), search.time.reach
    nodes, local = parts["node"].to_numpy(), parts["basis"].to_numpy() == UPSTREAM
    for node, faults in search.faults.groupby("node"):
        below = np.isin(nodes, [search.numbers[child] for child in graph.succ[node]]) & local
        near = np.flatnonzero((nodes == search.numbers[node]) | below)
        start, end = block[faults["first"], None] - reach, block[faults["last"], None] + reach
        brief = last[near] - first[near] <= THRESHOLDS.prevails * (end - start)
        fringe[near] |= (brief & (first[near] <= end) & (last[near] >= start)).any(axis=0)
    return parts[~pd.Series(fringe, parts.index).groupby(parts["event"]).transform("all")]
