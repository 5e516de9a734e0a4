"""What a simulation hands over to be written as an example."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Event:
    """A planted cause. `size` is in mm of rain for a storm, otherwise in the series' unit."""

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
    events: tuple[Event, ...]
    time_format: str
    decimals: int
    stations: pd.DataFrame | None = None
