"""An event's importance, from its intensity, duration and extent, and the main list's cut-off."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.diagnosis.events.reference import SUSTAINED, UPSTREAM
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.thresholds import THRESHOLDS


def weigh(exceedances: pd.DataFrame) -> pd.DataFrame:
    """The *parts* of events: a row for each event, node, basis and side, with a `weight`.

    That is its greatest excess, times the square root of how long it lasted at about that excess:
    in blocks, or in windows for a drought.
    """
    damped = exceedances.assign(excess=_damped(exceedances["excess"]))
    ways: Any = damped.sort_values("excess", ascending=False, kind="stable").groupby(
        ["event", "node", "basis", "side"], as_index=False
    )
    parts = ways.agg(
        first=("first", "min"), last=("last", "max"), top=("top", "first"),
        most=("excess", "first"), total=("excess", "sum"),
    )  # fmt: skip
    total = parts["total"] / np.where(parts["basis"] == SUSTAINED, THRESHOLDS.window, 1)
    factor = np.take(THRESHOLDS.basis_weights, parts["basis"])
    return parts.assign(weight=factor * np.sqrt(parts["most"] * total))


def over_nodes(parts: pd.DataFrame) -> pd.Series:
    """By event, the weight of its nodes together."""
    each = parts.groupby(["event", "node"])["weight"].max()
    return (each ** (1 / THRESHOLDS.breadth)).groupby("event").sum() ** THRESHOLDS.breadth


def severity(search: Search, parts: pd.DataFrame) -> pd.DataFrame:
    """By event: its `marginal` weight, that of its largest `residual`, and `importance`: both."""
    network, local, weight = search.network, parts["basis"] == UPSTREAM, parts["weight"]
    if flows := [node for node in network.equations if node in network.baseline.flows]:
        units = network.baseline.flow_units
        means = pd.Series({n: network.equations[n].marginal.mean * units.get(n, 1) for n in flows})
        logs = np.log(means[means > 0])
        size = np.exp(THRESHOLDS.by_flow * (logs - logs.mean())).reindex(search.names, fill_value=1)
        heads = [n in flows and not network.graph.pred[n] for n in search.names]
        own = np.where(heads, THRESHOLDS.headwater, 1)
        weight = weight * np.where(local, own[parts["node"]], size.to_numpy()[parts["node"]])
    marginal = over_nodes(parts.assign(weight=weight)[~local])
    residual = weight[local].groupby(parts["event"]).max()
    sizes = pd.DataFrame({"marginal": marginal, "residual": residual}).fillna(0.0)
    return sizes.assign(importance=np.hypot(sizes["marginal"], sizes["residual"]))


def critical_importance(search: Search) -> float:
    """The importance that the main list needs, by Bonferroni's bound on `false_alarms` a year.

    An excess of x nats is e^x times rarer than its threshold. Undated blocks count as days.
    """
    per_day = search.time.per_day if np.isfinite(search.time.per_day) else 1
    by_chance = len(search.names) * 365 * per_day * (THRESHOLDS.rare + 2 * THRESHOLDS.rare_residual)
    return float(_damped(np.log(max(by_chance / THRESHOLDS.false_alarms, 1))))


def _damped(nats: Any) -> Any:
    return THRESHOLDS.extrapolated * np.log1p(nats / THRESHOLDS.extrapolated)
