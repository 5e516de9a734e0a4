"""Simulated river networks of many kinds, whose graph is known.

They are harder than the examples' rivers: rain is shared by distance, catchments differ in size and
speed, ratings are off, water is abstracted, and reservoirs hold it back.
"""

from collections.abc import Collection

import networkx as nx
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from rca_core.arrays import Array

HOURS = 3  # the step of the simulation
A_DAY = 24 // HOURS


def random_river(seed: int, *, daily: bool = True) -> tuple[pd.DataFrame, nx.DiGraph]:
    """Flows at 5 to 25 gauges in one or two basins: 8 years of days, or 2 years of 3 hours."""
    random = np.random.default_rng(seed)
    size, steps = int(random.integers(5, 26)), A_DAY * 365 * (8 if daily else 2)
    graph, places = _network(size, random)
    rain = _rain(places, steps, random)
    slowness, error = random.uniform(0.3, 3), np.exp(random.uniform(-5.3, -2.8))
    flows, readings = np.zeros((size, steps)), {}
    for gauge in reversed(range(size)):
        area = random.lognormal(0, 0.9) * (0.6 if graph.pred[gauge] else 1)
        quick = random.uniform(0.3, 0.8)
        runoff = quick * _store(_store(rain[gauge], random.uniform(0.5, 3)), random.uniform(4, 30))
        flows[gauge] += area * (runoff + (1 - quick) * _store(rain[gauge], 400))
        if random.random() < 0.06:  # a reservoir
            flows[gauge] = 0.4 * flows[gauge] + 0.6 * _store(flows[gauge], 200)
        if random.random() < 0.1:  # an abstraction
            flows[gauge] *= random.uniform(0.75, 0.95)
        if random.random() < 0.2:  # weirs or turbines
            flows[gauge] *= np.exp(_store(random.normal(0, 0.3, steps), random.uniform(1, 8)))
        for below in graph.succ[gauge]:
            travel = slowness * random.uniform(0.3, 2.5)
            flows[below] += _store(np.roll(flows[gauge], round(travel)), travel / 2)
        flow = flows[gauge].reshape(-1, A_DAY if daily else 1).mean(axis=1)
        rating = random.lognormal(0, 0.05) * (flow / flow.mean()) ** random.normal(0, 0.03)
        drift = 0.5 * _store(random.normal(size=len(flow)), 100)
        noise = error * random.lognormal(0, 0.5)
        readings[f"g{gauge}"] = flow * rating * np.exp(drift + random.normal(0, noise, len(flow)))
    frame = pd.DataFrame(readings)
    frame.index = pd.date_range("2000", periods=len(frame), freq="D" if daily else f"{HOURS}h")
    return frame.iloc[len(frame) // 10 :], nx.relabel_nodes(graph, "g{}".format)


def as_levels(flows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Water levels for these flows, each by a rating and a datum of its own."""
    random = np.random.default_rng(seed)
    power, depth, datum = random.uniform([0.35, 0.5, -0.2], [0.7, 2, 2], (flows.shape[1], 3)).T
    return (flows / flows.mean()) ** power * depth + datum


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


def _network(size: int, random: np.random.Generator) -> tuple[nx.DiGraph, Array]:
    """Each gauge flows to one with a lower number, a step away on the map."""
    graph = nx.empty_graph(size, nx.DiGraph)
    places, heading = np.zeros(size, complex), np.zeros(size)
    for gauge in range(1, size):
        if gauge == 1 and size > 8 and random.random() < 0.4:  # a second basin
            places[gauge] = 3j
            continue
        room = np.array([(1, 0.6, 0.15, 0)[graph.in_degree(other)] for other in range(gauge)])
        below = int(random.choice(gauge, p=room / room.sum()))
        heading[gauge] = heading[below] + random.normal(0, 0.9)
        places[gauge] = places[below] + np.exp(1j * heading[gauge]) * random.uniform(0.5, 1.5)
        graph.add_edge(gauge, below)
    return graph, places


def _rain(places: Array, steps: int, random: np.random.Generator) -> Array:
    """Wet spells, more alike at nearer places, and heavier in winter."""
    alike = np.exp(-np.abs(places - places[:, None]) / np.exp(random.uniform(0, 3.7)))
    weather = np.linalg.cholesky(alike) @ random.normal(size=(len(places), steps))
    weather = lfilter([0.6], [1, -0.8], weather)
    season = 1 + 0.6 * np.cos(2 * np.pi * np.arange(steps) / (365 * A_DAY))
    return np.clip(weather - 0.7, 0, None) ** 1.8 * season + 0.002


def _store(inflow: Array, steps: float) -> Array:
    """The outflow of a linear store that holds water for so many steps."""
    kept = steps / (1 + steps)
    return lfilter([1 - kept], [1, -kept], inflow, zi=[kept * inflow.mean()])[0]
