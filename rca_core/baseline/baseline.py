"""All that is known of a training period apart from its equations, worked out on first use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array, thinned
from rca_core.baseline import selection
from rca_core.baseline.balance import Balance, fit_balance
from rca_core.baseline.flows import find_flows
from rca_core.baseline.lags import Edge, TravelTimes
from rca_core.baseline.neighbours import Regression
from rca_core.baseline.profile import Profile
from rca_core.baseline.record import Record
from rca_core.baseline.rounding import Rounding
from rca_core.baseline.screening import Spans, blanked, screen
from rca_core.lazy import cached_property
from rca_core.threads import for_each
from rca_core.time.axis import TimeAxis
from rca_core.time.frames import readings
from rca_core.time.thinning import every_nth

BLOCKS, BLOCK = 6, 1200
"""Neighbours are learnt from so many blocks of so many steps of a longer period, evenly spaced."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """It rests on the readings and the graph, so it is the same under each method.

    `stated` has the lags that the user gave, and `zeros` the series known to have a true zero or
    none. `known_flows` has those known to be flows or not, and `flow_units` their units in m³/s.
    Gross faults are left out of everything but `training` and `lags_as_read`.
    """

    training: pd.DataFrame
    graph: nx.DiGraph
    step: Any
    stated: Mapping[Edge, tuple[int, ...]]
    zeros: Mapping[str, bool]
    known_flows: Mapping[str, bool] = field(default_factory=dict)
    flow_units: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def order(self) -> list[str]:
        """The nodes with every parent before its children, and ties broken by their readings.

        So nothing that goes through the nodes in this order depends on their names.
        """
        spreads = {
            n: np.nansum(np.abs(np.diff(thinned(self._as_read(n), 1000)))) for n in self.graph
        }
        return list(nx.lexicographical_topological_sort(self.graph, lambda n: (spreads[n], str(n))))

    @property
    def profiles(self) -> Mapping[str, Profile]:
        """The nature of each series that has enough readings, of enough different values."""
        return self._screened[0]

    def has_true_zero(self, node: str) -> bool:
        """Whether a series is an amount, such as a flow, and not a level or a temperature."""
        return (
            self.profiles[node].true_zero if node in self.profiles else self.zeros.get(node, False)
        )

    def coarser_rounding(self, node: str, readings: Array) -> Array | None:
        """The unit at each place where a series is rounded more than in training, else 0.

        None if it nowhere is.
        """
        return self._roundings[node].coarser(readings) if node in self.profiles else None

    def record(self, columns: Mapping[str, Array]) -> Record:
        """The record of some readings on this baseline's grid."""
        found = {node: self.coarser_rounding(node, column) for node, column in columns.items()}
        rounding = {node: units for node, units in found.items() if units is not None}
        return Record.of(columns, self.profiles, rounding)

    @cached_property
    def flows(self) -> frozenset[str]:
        """The series that are flows, and add up with another."""
        columns = {node: self._sound(node) for node in self.graph}
        return find_flows(columns, self.profiles, self.graph, self.known_flows)

    @cached_property
    def lags(self) -> TravelTimes:
        """The travel times."""
        return self.lags_as_read.revised(self._sound, self._screened[1])

    @cached_property
    def lags_as_read(self) -> TravelTimes:
        """The travel times, without the cost of screening."""
        return TravelTimes(self._as_read, self.stated)

    @cached_property
    def longest_lag(self) -> int:
        """The longest travel time of any edge, in steps."""
        return max((self.lags[edge] for edge in self.graph.edges), default=0)

    @property
    def regressions(self) -> Mapping[str, Regression]:
        """Each profiled series in terms of its neighbours, in `order`."""
        return self._learnt[0]

    @property
    def balances(self) -> Mapping[str, Balance]:
        """Each flow as a sum of those above it."""
        return self._learnt[1]

    def coarser(self, every: int) -> "Baseline":
        """The baseline of the same training period, had it been read `every` so many steps."""
        read = self.training.notna().sum(axis=1).to_numpy()
        rows = max(every_nth(self.training.index, self.step, every), key=lambda r: read[r].sum())
        stated = {
            edge: tuple(sorted({round(lag / every) for lag in lags}))
            for edge, lags in self.stated.items()
        }
        zeros = {node: profile.true_zero for node, profile in self.profiles.items()}
        training, step = self.training.iloc[rows], self.step * every
        return replace(
            self, training=training, step=step, stated=stated, zeros={**zeros, **self.zeros}
        )

    def children(self, node: str) -> list[str]:
        """The nodes just below one whose regressions use it."""
        below = (self.regressions.get(child) for child in sorted(self.graph.succ[node], key=str))
        return [each.node for each in below if each and node in each.neighbours]

    def without_gross_faults(self) -> tuple[pd.DataFrame, dict[str, int]]:
        """The training rows with NaN for each reading that screening left out, and their counts."""
        frame, counts = self.training.copy(deep=False), {}
        for node in self._screened[1]:
            frame[node] = self._sound(node)[self._axis.places]
            counts[node] = int(np.isfinite(self._as_read(node)).sum() - frame[node].count())
        return frame, counts

    @cached_property
    def _axis(self) -> TimeAxis:
        return TimeAxis.of(self.training.index, self.step)

    @cached_property
    def _roundings(self) -> dict[str, Rounding]:
        return {
            n: Rounding(partial(self._sound, n), its.resolution) for n, its in self.profiles.items()
        }

    @cached_property
    def _columns(self) -> dict[str, Array]:
        return readings(self.training, list(self.graph))

    def _as_read(self, node: str) -> Array:
        return self._axis.spread(self._columns[node])

    def _sound(self, node: str) -> Array:
        spans = self._screened[1].get(node)
        return blanked(self._as_read(node), spans) if spans else self._as_read(node)

    @cached_property
    def _screened(self) -> tuple[dict[str, Profile], dict[str, Spans]]:
        columns = {node: self._as_read(node) for node in self.graph}
        return screen(columns, self.graph, self.lags_as_read, self.zeros)

    @cached_property
    def _learnt(self) -> tuple[dict[str, Regression], dict[str, Balance]]:
        graph, flows = self.graph, self.flows
        rank = {node: k for k, node in enumerate(self.order)}
        near = {
            n: selection.nearby(graph, n, self.lags, rank) for n in self.order if n in self.profiles
        }
        record = Record.of(
            {n: _blocks(self._sound(n), 2 * self.longest_lag + 3) for n in graph}, self.profiles
        )
        changes = {node: selection.damped_changes(values) for node, values in record.values.items()}

        def learn(node: str) -> tuple[Regression, Balance | None]:
            chosen = selection.choose(record, node, graph, near[node], changes)
            below = frozenset(n for n in chosen if nx.has_path(graph, node, n))
            parents = {
                n: tuple(k for k in selection.taps_around(lag) if k >= 0)
                for n, lag in chosen.items()
                if graph.has_edge(n, node)
            }
            regression = selection.fit_regression(record, node, list(chosen.items()), below)
            adds_up = parents and flows >= {node, *parents}
            return regression, fit_balance(record, node, parents) if adds_up else None

        learnt = for_each(learn, near, self._axis.size)
        balances = {node: balance for node, (_, balance) in learnt.items() if balance}
        return {node: regression for node, (regression, _) in learnt.items()}, balances


def _blocks(column: Array, reach: int) -> Array:
    """Evenly spaced blocks of a long column, with gaps between them that no lag spans."""
    length = BLOCK + 2 * reach
    if len(column) <= BLOCKS * length:
        return column
    starts, gap = np.linspace(0, len(column) - length, BLOCKS).astype(int), np.full(reach, np.nan)
    return np.concatenate([part for s in starts for part in (column[s : s + length], gap)])
