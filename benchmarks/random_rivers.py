"""Simulated river networks of many kinds, whose graph is known.

They are harder than the examples' rivers. Rain is shared by distance and storms travel, so that
neighbours lead one another with no water between them. Catchments differ in size and speed, ratings
are off, reservoirs hold water back, and in dry country creeks stop and reaches lose water.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from rca_core.arrays import Array

TIDES = {12.42: 1, 12.0: 0.33, 12.66: 0.2, 23.93: 0.1, 25.82: 0.1}
"""The main constituents: each one's period in hours, and its amplitude."""


class Gauged(NamedTuple):
    """Readings, their true graph, and whether they are flows."""

    frame: pd.DataFrame
    graph: nx.DiGraph
    flows: bool


def records(seeds: Iterable[int]) -> Iterator[Gauged]:
    """Each seed's river as flows and as levels, as people have them: some gauges, some gaps."""
    for seed in seeds:
        random = np.random.default_rng([seed, 1])
        flows, graph = random_river(seed, daily=seed % 3 > 0, dry=seed % 4 == 0)
        levels = as_levels(flows, seed)
        if seed % 5 < 2:
            levels = with_sea(levels, graph, seed, tidal=seed % 5 == 0)
        for frame in flows, levels:
            kept = list(graph)
            if random.random() < 0.35:
                kept = list(random.permutation(kept)[: random.integers(3, len(graph) + 1)])
            part = with_gaps(frame[kept], seed) if random.random() < 0.2 else frame[kept]
            yield Gauged(part, among(graph, kept), frame is flows)


def random_river(
    seed: int, *, daily: bool = True, dry: bool = False
) -> tuple[pd.DataFrame, nx.DiGraph]:
    """Flows at 4 to 25 gauges in one or two basins: years of days, or months of hours."""
    random = np.random.default_rng(seed)
    hours = int(random.choice([3, 6, 24] if daily else [1, 3]))  # the step of the simulation
    per_row = 24 // hours if daily else 1
    steps = per_row * int(_between(800, 5000, random))
    graph, places = _network(int(_between(4, 26, random)), random)
    pace = _between(0.4, 2, random) * (3 / hours) ** 0.6  # steps to a catchment's unit of time
    winter = np.cos(2 * np.pi * np.arange(steps) * hours / (24 * 365))
    rain = _rain(places, winter, pace, random)
    slowness, error = _between(0.3, 4, random) * pace, _between(0.003, 0.06, random)
    if hours == 24:
        slowness = random.uniform(0.5, 1.5)  # or no wave would take a whole step
    ungauged, unlike, worked = _between(0.1, 1, random), *random.uniform(0, [1, 0.5])
    quick, unsteady = random.uniform(0.85 if dry else 0.3, 0.9), _between(0.01, 0.2, random)
    flows, readings = np.zeros((len(graph), steps)), {}
    for gauge in reversed(range(len(graph))):
        area = random.lognormal(0, 0.9) * (ungauged if graph.pred[gauge] else 1)
        runoff = _runoff(rain[gauge], pace * area**0.15, quick, unlike, dry, random)
        melt = np.exp(random.normal(0, 0.4 * unlike) * winter)  # snow moves water between seasons
        flows[gauge] += area * runoff * melt
        flows[gauge] = _managed(flows[gauge], winter, pace, worked, dry, random)
        for below in graph.succ[gauge]:
            travel = slowness * random.uniform(0.3, 2.5)
            late = np.roll(flows[gauge], round(travel))
            flows[below] += _store(late, travel * random.uniform(0, 0.7))
        flow = flows[gauge].reshape(-1, per_row).mean(axis=1)
        rating = random.lognormal(0, 0.05) * (flow / flow.mean() + 1e-9) ** random.normal(0, 0.03)
        drift = unsteady * random.lognormal(-0.7, 0.5) * _wander(len(flow), 200, random)
        noise = error * random.lognormal(0, 0.5)
        readings[f"g{gauge}"] = flow * rating * np.exp(drift + random.normal(0, noise, len(flow)))
    frame = pd.DataFrame(readings)
    frame.index = pd.date_range("2000", periods=len(frame), freq="D" if daily else f"{hours}h")
    return frame.iloc[len(frame) // 10 :], nx.relabel_nodes(graph, "g{}".format)


def as_levels(flows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Water levels for these flows, each by a rating and a datum of its own.

    The datums lie near the bed, as those of many agencies do, or well below it.
    """
    random = np.random.default_rng(seed)
    power, depth, datum = random.uniform([0.35, 0.5, -0.2], [0.7, 2, 2], (flows.shape[1], 3)).T
    levels = (flows / flows.mean()) ** power * depth
    if random.random() < 0.5:  # a larger river is deeper
        levels *= (flows.mean() / flows.mean().mean()) ** 0.3
    shifts = np.array([_wander(len(flows), 300, random) for _ in flows]).T  # weeds, ice and silt
    sizes = _between(0.01, 0.3, random) * random.lognormal(0, 0.7, flows.shape[1])
    levels += shifts * sizes * levels.std().to_numpy()
    return (levels + datum * random.choice([0.1, 0.3, 1, 1, 30])).round(3)


def with_sea(
    levels: pd.DataFrame, graph: nx.DiGraph, seed: int, *, tidal: bool = True
) -> pd.DataFrame:
    """The levels with surges and any tide, which enter at the mouth and fade up the river."""
    random, levels = np.random.default_rng(seed), levels.copy()
    step = (levels.index[1] - levels.index[0]) / pd.Timedelta(hours=1)
    hours = np.arange(len(levels) * step)
    sea = sum(
        size * np.cos(2 * np.pi * (hours / at + random.random())) for at, size in TIDES.items()
    )
    surge = _store(_store(random.normal(size=len(hours)), 12), 12)
    sea = (sea + random.uniform(0.05, 0.4) * surge / surge.std()) * _between(0.5, 6, random)
    if not tidal:  # wind on a lagoon or a lake
        sea = surge / surge.std() * _between(0.2, 1, random)
    sea, fading = sea * levels["g0"].std(), random.uniform(0.3, 0.9)
    delay, limit = random.uniform(0.5, 3), random.integers(1, 4)
    for gauge, reaches in nx.shortest_path_length(graph, target="g0").items():
        if reaches <= limit:
            tide = np.interp(hours - delay * reaches, hours, sea) * fading**reaches
            tide = tide.reshape(len(levels), -1).mean(axis=1)
            # A flood drowns the tide, and up the river only its top shows.
            drowned = 1 - 0.5 * levels[gauge].rank(pct=True) ** 4
            levels[gauge] += drowned * np.maximum(tide, -tide.std() * (2 - 0.6 * reaches))
    return levels


def among(graph: nx.DiGraph, kept: Collection[str]) -> nx.DiGraph:
    """A river's graph if only some gauges are kept: each flows to the next kept one below it."""
    part = nx.empty_graph(kept, nx.DiGraph)
    for gauge in kept:
        below = [other for other in nx.dfs_preorder_nodes(graph, gauge) if other in kept]
        nx.add_path(part, below[:2])
    return part


def with_gaps(frame: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Without a tenth of the readings here and there, and a quarter of each series in one piece."""
    random, rows = np.random.default_rng(seed), np.arange(len(frame))[:, None]
    starts = random.integers(len(frame) * 3 // 4, size=frame.shape[1])
    outage = (rows >= starts) & (rows < starts + len(frame) // 4)
    return frame.mask(outage | (random.random(frame.shape) < 0.1))


def _network(size: int, random: Generator) -> tuple[nx.DiGraph, Array]:
    """Each gauge flows to one with a lower number, a step away on the map."""
    graph, branching = nx.empty_graph(size, nx.DiGraph), _between(0.1, 2, random)
    places, heading = np.zeros(size, complex), np.zeros(size)
    for gauge in range(1, size):
        if gauge == 1 and size > 8 and random.random() < 0.3:  # a second basin
            places[gauge] = 3j
            continue
        chances = 1, branching, branching / 4, 0
        room = np.array([chances[graph.in_degree(other)] for other in range(gauge)])
        below = int(random.choice(gauge, p=room / room.sum()))
        heading[gauge] = heading[below] + random.normal(0, 0.9)
        places[gauge] = places[below] + np.exp(1j * heading[gauge]) * random.uniform(0.5, 1.5)
        graph.add_edge(gauge, below)
    return graph, places


def _rain(places: Array, winter: Array, pace: float, random: Generator) -> Array:
    """Wet spells, more alike at nearer places, heavier in winter, and later down the wind."""
    alike = np.exp(-np.abs(places - places[:, None]) / _between(1, 60, random))
    weather = np.linalg.cholesky(alike) @ random.normal(size=(len(places), len(winter)))
    weather = _store(weather, pace * random.uniform(0, 5))
    rain = np.clip(weather / weather.std() - random.uniform(0.3, 1.2), 0, None) ** 1.8
    wind = np.exp(2j * np.pi * random.random()) * pace * random.choice([0, 0.3, 1])
    rain = [np.roll(row, round((at * wind).real)) for row, at in zip(rain, places, strict=True)]
    return np.array(rain) * (1 + 0.6 * winter) + 0.002


def _runoff(
    rain: Array, pace: float, quick: float, unlike: float, dry: bool, random: Generator
) -> Array:
    """A catchment's own flow, with a mean of 1. Catchments differ more the more `unlike` is."""
    rise, fall, delay = pace * np.array([1.5, 12, 1]) * random.lognormal(0, unlike * 0.8, 3)
    rain = np.roll(rain, round(delay)) / rain.mean()
    if dry:  # only wet ground sheds its rain
        rain = rain * _store(rain, 60 * pace) ** random.uniform(1, 2)
    quick **= random.lognormal(0, unlike)
    flow = quick * _store(_store(rain, rise), fall) + (1 - quick) * _store(rain, 400 * pace)
    if dry:
        flow = np.maximum(flow - np.quantile(flow, random.uniform(0, 0.5)), 0)
    return flow / flow.mean()


def _managed(
    flow: Array, winter: Array, pace: float, worked: float, dry: bool, random: Generator
) -> Array:
    """A flow after any reservoir, abstraction, weirs or turbines on its reach."""
    steps = len(flow)
    if random.random() < worked / 2 + 0.1 * dry:  # a reservoir, run to its own demand
        held = np.minimum(flow * random.uniform(0.3, 0.9), flow.mean() * _between(0.5, 5, random))
        demand = np.exp(0.5 * (_wander(steps, 60 * pace, random) - random.random() * winter))
        flow = flow - held + _store(held, 200 * pace) * demand / demand.mean()
    if random.random() < (0.5 if dry else 0.08):  # an abstraction, or a bed that leaks
        flow = flow * random.uniform(0.3 if dry else 0.7, 0.95)
    if dry and random.random() < 0.1:  # floods spill over the banks, and pass the gauge by
        flow = flow / (1 + flow / (flow.mean() * _between(2, 20, random))) ** 0.7
    if dry and random.random() < 0.4:  # irrigation, which takes most of a low flow
        demand = (1 - 0.7 * winter) * np.exp(0.4 * _wander(steps, 20 * pace, random))
        flow = np.maximum(flow - demand * flow.mean() * random.uniform(0.1, 0.6), 0.05 * flow)
    if random.random() < worked + 0.3 * dry:  # weirs or turbines, which a flood passes over
        size = _between(0.02, 0.5 if dry else 0.15, random) / (1 + flow / flow.mean())
        flow = flow * np.exp(size * _wander(steps, pace * random.uniform(1, 8), random))
    return flow


def _between(low: float, high: float, random: Generator) -> float:
    """A draw from the log-uniform distribution."""
    return float(low * (high / low) ** random.random())


def _wander(steps: int, memory: float, random: Generator) -> Array:
    """Autoregressive noise with a standard deviation of 1."""
    noise = _store(random.normal(size=steps), memory)
    return (noise - noise.mean()) / noise.std()


def _store(inflow: Array, steps: float) -> Array:
    """The outflow of a linear store that holds water for so many steps."""
    kept = steps / (1 + steps)
    start = kept * inflow.mean(axis=-1, keepdims=True)
    return lfilter([1 - kept], [1, -kept], inflow, zi=start)[0]
