"""The change in a target's mean between two periods, shared among the nodes that changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rca_core.arrays import ROUNDING, TINY, Array
from rca_core.attribution.attribute import players_of
from rca_core.attribution.periods.cautions import cautions
from rca_core.attribution.periods.game import shapley_values
from rca_core.attribution.periods.relations import BLOCKS, fit_relation
from rca_core.attribution.periods.series import FEWEST_READINGS, node_series
from rca_core.equations.network import Network
from rca_core.equations.water import answering
from rca_core.errors import RcaError, counted
from rca_core.graph import lineage
from rca_core.threads import on_one_thread
from rca_core.time.frames import check_frame, readings, rows_at
from rca_core.time.index import time_order

NAMES = ("earlier", "later")


@dataclass(frozen=True, eq=False)
class Comparison:
    """`means` are the target's in the two periods, and the `shares` by node sum to their change."""

    target: str
    means: tuple[float, float]
    shares: pd.Series
    errors: Array
    """Period × block × node: the jackknife's deviations, whose squares sum to a variance."""
    unseen: list[str]
    """The nodes whose change cannot be told from that of the node below."""
    relations: Mapping[str, tuple[pd.DataFrame, ...]]
    """By node and period, its "reading" and what is "implied" from upstream in each row."""
    notes: tuple[str, ...]

    @property
    def change(self) -> float:
        """The later mean less the earlier."""
        return self.means[1] - self.means[0]

    def table(self, groups: Mapping[str, Sequence[str]] | None = None) -> pd.DataFrame:
        """By node, or by group of nodes: the "share", and its 95% interval by Welch's t."""
        groups = groups or {node: [node] for node in self.shares.index}
        members = np.array([self.shares.index.isin(its) for its in groups.values()], float).T
        share, variances = self.shares.to_numpy() @ members, np.square(self.errors @ members).sum(1)
        parts = (variances + TINY) / (variances + TINY).sum(axis=0)
        margin = stdtrit((BLOCKS - 1) / np.square(parts).sum(0), 0.975) * np.sqrt(variances.sum(0))
        margin += ROUNDING * np.abs(self.means).max()
        margin[[set(its) <= set(self.unseen) for its in groups.values()]] = np.nan
        columns = {"share": share, "lower": share - margin, "upper": share + margin}
        return pd.DataFrame(columns, pd.Index(groups, name="node", tupleize_cols=False))


@on_one_thread
def compare(
    network: Network, frame: pd.DataFrame, target: str, before: Any, after: Any
) -> Comparison:
    """The comparison of the rows `before` and `after`, where the target has a reading."""
    nodes = lineage(network.graph, target)
    if target not in network.equations:
        raise RcaError(
            f"'{target}' is constant or all but empty in training, so its relation to upstream is "
            "unknown. Choose another target, or another training period."
        )
    players = players_of(answering(network, target, drivers=False), target)
    check_frame(frame, players.nodes)
    rows = _rows(frame, target, before, after)
    grid = players.network.grid(frame, players.nodes).interpolated()
    series = node_series(players, grid, [grid.place_of(its) for its in rows])
    relations = [fit_relation(each) for each in series]

    values = np.zeros((1 + 2 * BLOCKS, len(nodes)))
    inflation, columns = np.ones((2, 1, len(nodes))), [nodes.index(n) for n in players.nodes]
    values[:, columns] = shapley_values(relations)
    inflation[:, 0, columns] = np.transpose([relation.inflation for relation in relations])
    replicates = values[1:].reshape(2, BLOCKS, -1)
    errors = (replicates - replicates.mean(axis=1, keepdims=True)) * np.sqrt(1 - 1 / BLOCKS)

    judged = {each.node for each in series if each.judged}
    unseen = [n for n in nodes if n not in judged and not _stood_still(frame, n, rows)]
    times = [frame.index[its] for its in rows]
    cycles = {cycle for equation in players.equations for cycle in equation.structure.seasons}
    return Comparison(
        target,
        (float(series[-1].readings[0].mean()), float(series[-1].readings[1].mean())),
        pd.Series(values[0], nodes),
        errors * inflation,
        unseen,
        {
            each.node: tuple(
                pd.DataFrame({"reading": y, "implied": x if each.gains else np.nan}, index)
                for y, x, index in zip(each.readings, relation.implied, times, strict=True)
            )
            for each, relation in zip(series, relations, strict=True)
            if each.judged
        },
        tuple(cautions(series, times, cycles, unseen)),
    )


def _rows(frame: pd.DataFrame, target: str, before: Any, after: Any) -> list[Array]:
    """Each period's rows that have a reading of the target, earliest first."""
    read, asked, found = ~np.isnan(readings(frame, [target])[target]), [], []
    for name, period in zip(NAMES, (before, after), strict=True):
        try:
            rows = np.unique(rows_at(frame, period))
        except RcaError as error:
            raise RcaError(f"The {name} period is empty. {error}") from error
        asked.append(rows)
        rows = rows[read[rows]]
        found.append(rows[time_order(frame.index[rows])])
    if shared := len(np.intersect1d(asked[0], asked[1])):
        raise RcaError(
            f"The two periods overlap, in {counted(shared, 'row')}. Move one, so that they do not."
        )
    for name, rows in zip(NAMES, found, strict=True):
        if len(rows) < FEWEST_READINGS:
            raise RcaError(
                f"The {name} period is too short: '{target}' has {counted(len(rows), 'reading')} "
                f"in it, and at least {FEWEST_READINGS} are needed. Choose a longer period."
            )
    return found


def _stood_still(frame: pd.DataFrame, node: str, rows: list[Array]) -> bool:
    """Whether a node was read in both periods, and always the same."""
    if node not in frame:
        return False
    values = [its[~np.isnan(its)] for its in (readings(frame, [node])[node][at] for at in rows)]
    return all(map(len, values)) and not np.ptp(np.concatenate(values))
