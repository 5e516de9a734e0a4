"""Travel times: those that the model leaves out, and those that point to a wrong clock.

A clock that is wrong for the whole record moves the travel time into a gauge one way, and that out
of it the other. Nothing else shows it, so it is caught only where that leaves a time that is
negative, or far longer than its neighbours'.
"""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np

from rca_core.baseline.lags import CLEARLY, Edge
from rca_core.checks.equations import NAMED, Outcome, worst_few
from rca_core.equations.network import Network
from rca_core.errors import counted
from rca_core.graph import causal_order, parents_of
from rca_core.time.steps import describe_duration

WEAKEST = 0.2
"""Changes that correlate less than this at every lag show no travel time."""
NEAR = 0.25
"""A lag within this share of a travel time stands for it."""
FEWEST_NEIGHBOURS, MOST_NEIGHBOURS = 3, 8


class Travel(NamedTuple):
    """The lag at which changes correlate best, and how well.

    It is `missed` if the model's own lags are not near it and do clearly worse, and `sharp` if a
    lag of zero would do less than half as well.
    """

    lag: int
    strength: float
    missed: bool
    sharp: bool


class Timing(NamedTuple):
    """The edges that show a travel time, and a sentence on each that is not credible."""

    travels: Mapping[Edge, Travel]
    doubts: tuple[str, ...]


def timing(network: Network) -> Timing:
    """What the training period shows of every edge's travel time."""
    return network.keep("timing", None, lambda: _Clocks(network).timing())


def travel_times(network: Network) -> Outcome:
    """Does the model allow for travel time, and are the clocks credible?"""
    travels, doubts = timing(network)
    if not travels:
        return Outcome("not checked", "No edge's changes correlate enough to show a travel time.")
    findings, remedies, paper = list(doubts[:NAMED]), [], network.method == "paper"
    if doubts:
        findings += [f"{counted(len(doubts) - NAMED, 'more edge')} too."] * (len(doubts) > NAMED)
        remedies.append("Check these gauges' clocks and time zones, and the edges' directions.")
    if missed := missed_times(network):
        findings.append(f"The model leaves out the travel time of {worst_few(missed)}.")
        parent, node = _missed(travels)[0]
        automatic = ", or switch to the automatic method" * paper
        remedies.append(f"Add lag {travels[parent, node].lag} to {parent} → {node}{automatic}.")
    if not findings:
        return Outcome("fine", "No travel time is left out, negative, or at odds with the others.")
    # The automatic method leaves out a lag only where it adds little to the other inputs.
    return Outcome(
        "problem" if missed and paper else "watch", " ".join(findings), " ".join(remedies)
    )


def missed_times(network: Network) -> list[str]:
    """Each edge whose travel time the model leaves out, with that time, longest first."""
    travels = timing(network).travels
    times = (
        (a, b, describe_duration(network.step, travels[a, b].lag)) for a, b in _missed(travels)
    )
    return [f"{a} → {b} ({time})" for a, b, time in times]


def _missed(travels: Mapping[Edge, Travel]) -> list[Edge]:
    return sorted((e for e in travels if travels[e].missed), key=lambda e: -travels[e].lag)


class _Clocks:
    def __init__(self, network: Network) -> None:
        self._graph, self._step = network.graph.subgraph(network.equations), network.step
        self._equations, baseline = network.equations, network.baseline
        self._times = baseline.lags if network.method == "auto" else baseline.lags_as_read
        edges = [(p, n) for n in causal_order(self._graph) for p in parents_of(self._graph, n)]
        self._travels = {edge: found for edge in edges if (found := self._travel(*edge))}
        self._links = self._graph.to_undirected(as_view=True)

    def timing(self) -> Timing:
        doubts = (self._negative(*e) or self._too_long(*e) for e in self._travels)
        return Timing(self._travels, tuple(filter(None, doubts)))

    def _travel(self, parent: str, node: str) -> Travel | None:
        found = self._times.correlogram(parent, node)
        lags, strength, chance = found
        if -strength.min() > CLEARLY * strength.max():  # more of the one means less of the other
            strength = -strength
        # A daily cycle correlates as well a day earlier, and that is no sign of a wrong clock.
        best = found.peaks()[0] - lags[0]
        if strength.max() > CLEARLY * strength[best]:
            best = strength.argmax()
        if strength[best] < max(chance, WEAKEST):
            return None
        used = np.isin(lags, self._equations[node].structure.lags(parent))
        lag, top = int(lags[best]), float(strength[best])
        apart = lag > 0 and used.any() and np.abs(lags[used] - lag).min() > NEAR * lag
        missed = apart and top > CLEARLY * strength[used].max()
        return Travel(lag, top, bool(missed), bool(top > 2 * strength[lags == 0][0]))

    def _lags(self, edges: Iterable[Edge]) -> list[int]:
        return [self._travels[edge].lag for edge in edges if edge in self._travels]

    def _negative(self, parent: str, node: str) -> str:
        lag, strength, *_ = self._travels[parent, node]
        if lag >= 0:
            return ""
        # A clock is not to blame if setting it right would turn another travel time negative.
        late = min(self._lags(self._graph.in_edges(parent)), default=-lag) >= -lag
        early = min(self._lags(self._graph.out_edges(node)), default=-lag) >= -lag
        others = [self._travels.get(edge) for edge in self._graph.in_edges(node)]
        joined = any(t and t.lag >= 0 and t.strength > strength for t in others)
        if joined and not late:  # a larger tributary that responds sooner
            return ""
        clocks = [f"ahead at {parent}"] * late + [f"behind at {node}"] * (early and not joined)
        reason = f"The clock may be {' or '.join(clocks)}, or the" if clocks else "The"
        return (
            f"The travel time of {parent} → {node} is negative: changes show at {node} "
            f"{describe_duration(self._step, -lag)} sooner. {reason} edge may be the wrong way "
            "round."
        )

    def _too_long(self, parent: str, node: str) -> str:
        lag, _, _, sharp = self._travels[parent, node]
        if lag < 2 or not sharp:
            return ""
        near = nx.single_source_shortest_path_length(self._links, node, 4)
        edges = (
            edge
            for other in sorted(near, key=lambda name: (near[name], str(name)))
            for edge in sorted(self._graph.in_edges(other), key=str)
            if edge != (parent, node) and edge in self._travels
        )
        others = self._lags(islice(edges, MOST_NEIGHBOURS))
        if len(others) < FEWEST_NEIGHBOURS or lag < 2 + 5 * max(np.median(others), 0):
            return ""
        adjoining = [*self._graph.out_edges(node), *self._graph.in_edges(parent)]
        if min(self._lags(adjoining), default=0) < 0:
            return ""  # the same clock, which the negative time names better
        return (
            f"The travel time of {parent} → {node}, {describe_duration(self._step, lag)}, is at "
            "odds with its neighbours'. Unless a long reach or a lake lies between, the clock at "
            f"{parent} or {node} may be wrong."
        )
