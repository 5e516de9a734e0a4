"""What a simulation hands over to be written as an example."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Event:
    """A planted cause. A drought falls on the whole basin, and its `node` is the outlet.

    `size` is in mm for a storm, the share of rain left in a drought, otherwise in the series' unit.
    """

    kind: str
    node: str
    start: str
    end: str
    size: float
    description: str


@dataclass(frozen=True)
class Scenario:
    """Simulated series, with their graph and what was planted in them."""

    key: str
    title: str
    summary: str
    series: pd.DataFrame
    edges: list[tuple[str, str]]
    train_until: str
    target: str
    unit: str
    method: str
    events: tuple[Event, ...]
    time_format: str
    decimals: int
    stations: pd.DataFrame | None = None
