"""The simulated examples that come with the dashboard.

In the rivers, regional wet and dry spells fall on a soil store that dries in summer. Runoff drains
through a quick and a slow linear store, and a reservoir smooths it further. Of each day's flow, 4%
reaches the next gauge a day later. A service's own work follows a daily and weekly load, with
jitter that lingers. The tours are written in `data/stories.py`.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from rca_app.work.folders import app_folder


@dataclass(frozen=True)
class PlantedEvent:
    """Something that the simulation made happen at one node. Times are ISO text, inclusive.

    A drought falls on the whole basin, and its `node` is the outlet.
    """

    start: str
    end: str
    peak: str
    node: str
    kind: str
    description: str


@dataclass(frozen=True)
class TourStep:
    """One stop of a guided story. `cause` is the node that its text says things began at.

    On Compare, it sets `time` to `until` against the same months of the training years.
    """

    page: str
    target: str
    time: str
    title: str
    text: str
    cause: str | None = None
    until: str | None = None


@dataclass(frozen=True)
class Example:
    """A data set with its graph, the last time to train on, and the events to be found.

    It opens under `method`, the one that fits how it was simulated.
    """

    key: str
    title: str
    summary: str
    series: Path
    edges: Path
    train_until: str
    target: str
    unit: str
    method: str
    events: tuple[PlantedEvent, ...]
    story: tuple[TourStep, ...]
    stations: Path | None


@cache
def catalogue() -> tuple[Example, ...]:
    """Every example. The dashboard opens on the first."""
    return tuple(
        _read(app_folder() / "data" / key) for key in ("catchment", "confluence", "web_service")
    )


def find(key: str | None) -> Example | None:
    """The example with this key, if there is one."""
    return next((example for example in catalogue() if example.key == key), None)


def _read(folder: Path) -> Example:
    fields = json.loads((folder / "example.json").read_text(encoding="utf-8"))
    events = tuple(PlantedEvent(**event) for event in fields.pop("events"))
    story = tuple(TourStep(**step) for step in fields.pop("story"))
    stations = folder / "stations.csv"
    return Example(
        key=folder.name,
        series=folder / "series.csv",
        edges=folder / "edges.csv",
        events=events,
        story=story,
        stations=stations if stations.exists() else None,
        **fields,
    )
