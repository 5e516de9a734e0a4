"""A small daily rainfall–runoff model of an upland river network.

Rain is shared by the region and varies from valley to valley. Wet soil sheds more of it, through
a quick store (the flood) and a slow one (the baseflow). A gauge sees its own land and all that
passes the gauges above it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from data.scenario import Event

MM_KM2_PER_DAY = 1 / 86.4  # 1 mm a day on 1 km², in m³/s
SOIL_CAPACITY = 140.0  # mm
WARM_UP = pd.Timedelta(days=365)  # simulated and dropped, so that the stores start full
ARRIVES_NEXT_DAY = 0.04  # share of a day's flow still on its way to the next gauge
GAUGE_ERROR = 0.02


@dataclass(frozen=True)
class Gauge:
    """A gauge, and the land that drains to it without passing another."""

    name: str
    downstream: str | None
    area: float  # km²
    recession: float  # share of the quick store left after a day
    latitude: float
    longitude: float
    below_reservoir: bool = False


def simulate_flows(
    gauges: Sequence[Gauge], events: Sequence[Event], start: str, end: str, seed: int
) -> pd.DataFrame:
    """Daily readings in m³/s. `gauges` lists each gauge before the one that it flows to."""
    random = np.random.RandomState(seed)  # its stream is the same in every NumPy version
    days = pd.date_range(pd.Timestamp(start) - WARM_UP, end, name="date")
    winter = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 5) / 365.25)
    regional_rain = _regional_rain(winter, random)
    for drought in (event for event in events if event.kind == "drought"):
        regional_rain[days.slice_indexer(drought.start, drought.end)] *= drought.size
    evaporation = 1.9 - 1.6 * winter

    inflow = pd.DataFrame(0.0, index=days, columns=[gauge.name for gauge in gauges])
    readings = {}
    for gauge in gauges:
        here = [event for event in events if event.node == gauge.name]
        rain = pd.Series(regional_rain * random.lognormal(0, 0.22, len(days)), index=days)
        for storm in (event for event in here if event.kind == "storm"):
            rain.loc[storm.start] += storm.size
        runoff = _runoff(rain.to_numpy(), evaporation, gauge.recession)
        if gauge.below_reservoir:
            runoff = 0.45 * _drain(runoff, 0.97) + 0.45 * runoff + 0.2
        flow = inflow[gauge.name] + runoff * gauge.area * MM_KM2_PER_DAY
        flow += _pulses(here, "reservoir release", days)
        if gauge.downstream is not None:
            inflow[gauge.downstream] += lfilter([1 - ARRIVES_NEXT_DAY, ARRIVES_NEXT_DAY], 1, flow)
        reading = flow * random.lognormal(0, GAUGE_ERROR, len(days))
        readings[gauge.name] = reading + _pulses(here, "faulty gauge", days)
    return pd.DataFrame(readings).loc[start:]


def _regional_rain(winter: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """Rain in mm a day: wet and dry spells, wetter in winter."""
    persistence = 0.55
    weather = lfilter(
        [np.sqrt(1 - persistence**2)], [1, -persistence], random.normal(size=len(winter))
    )
    wetness = np.clip(weather + 0.05 + 0.15 * winter, 0, None)
    return 36 * np.tanh(wetness**1.4 / 3.6)


def _runoff(rain: np.ndarray, evaporation: np.ndarray, recession: float) -> np.ndarray:
    """The rain that reaches the river, in mm a day."""
    soil = SOIL_CAPACITY / 2
    shed = np.empty_like(rain)
    for day, fallen in enumerate(rain):
        wetness = min((soil + fallen / 2) / SOIL_CAPACITY, 1)
        shed[day] = fallen * (0.08 + 0.87 * wetness**2.5)
        soil += fallen - shed[day] - evaporation[day] * wetness
        soil = min(soil, SOIL_CAPACITY)
    return 0.72 * _drain(shed, recession) + 0.28 * _drain(shed, 0.975)


def _drain(inflow: np.ndarray, recession: float) -> np.ndarray:
    """The outflow of a linear store."""
    return lfilter([1 - recession], [1, -recession], inflow)


def _pulses(events: Sequence[Event], kind: str, days: pd.DatetimeIndex) -> pd.Series:
    """The events of one kind as extra flow, each highest in its middle."""
    extra = pd.Series(0.0, index=days)
    for event in events:
        if event.kind == kind:
            length = len(extra.loc[event.start : event.end])
            extra.loc[event.start : event.end] += event.size * np.hanning(length + 2)[1:-1]
    return extra
