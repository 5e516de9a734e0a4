"""The two simulated rivers. Their names and positions are invented."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.hydrology import Gauge, simulate_flows
from data.scenario import Event, Scenario


def catchment() -> Scenario:
    """Twelve gauges, from the moors to the tidal limit."""
    gauges = (
        Gauge("Curlew Moor", "Alder Bridge", 70, 0.42, 54.520, -2.420),
        Gauge("Heather Gill", "Alder Bridge", 55, 0.38, 54.535, -2.290),
        Gauge("Alder Bridge", "Otter Meet", 12, 0.52, 54.455, -2.350),
        Gauge("Stillmere Dam", "Fern Mill", 150, 0.50, 54.470, -2.560, below_reservoir=True),
        Gauge("Fern Mill", "Otter Meet", 3, 0.55, 54.415, -2.470),
        Gauge("Otter Meet", "Kingfisher Weir", 6, 0.58, 54.365, -2.380),
        Gauge("Raven Scar", "Willow Ford", 170, 0.40, 54.450, -2.090),
        Gauge("Bramble Beck", "Willow Ford", 40, 0.50, 54.375, -2.040),
        Gauge("Willow Ford", "Kingfisher Weir", 10, 0.56, 54.345, -2.170),
        Gauge("Kingfisher Weir", "Heronmouth", 20, 0.62, 54.270, -2.300),
        Gauge("Clover Brook", "Heronmouth", 50, 0.68, 54.245, -2.490),
        Gauge("Heronmouth", None, 25, 0.66, 54.175, -2.370),
    )
    events = (
        Event(
            "reservoir release",
            "Stillmere Dam",
            "2024-04-16",
            "2024-04-18",
            125,
            "The reservoir is drawn down for repairs, and the water passes every gauge below it.",
        ),
        Event(
            "faulty gauge",
            "Willow Ford",
            "2024-06-20",
            "2024-06-20",
            14,
            "Debris at Willow Ford makes it read too high. No extra water arrives downstream.",
        ),
        Event(
            "storm",
            "Raven Scar",
            "2024-10-09",
            "2024-10-13",
            165,
            "A cloudburst falls on Raven Scar alone, and its flood runs down to Heronmouth.",
        ),
    )
    flows = simulate_flows(gauges, events, "2020-01-01", "2024-12-31", seed=11)
    flows.loc["2021-03-08":"2021-03-13", "Heather Gill"] = np.nan
    flows.loc["2022-08-22":"2022-08-25", "Fern Mill"] = np.nan
    flows.loc["2024-02-05":"2024-02-07", "Clover Brook"] = np.nan
    return _river(
        key="catchment",
        title="Heron catchment, 12 gauges (simulated)",
        summary="Five years of simulated daily flow, from the moors to the sea. The last year "
        "holds a reservoir release, a faulty gauge and a storm on one tributary.",
        gauges=gauges,
        flows=flows,
        events=events,
    )


def confluence() -> Scenario:
    """Three tributaries and the gauge below their meeting, as in the paper."""
    gauges = (
        Gauge("Larkfield", "Three Waters", 240, 0.42, 53.960, -1.930),
        Gauge("Swanmere Dam", "Three Waters", 170, 0.50, 53.945, -2.080, below_reservoir=True),
        Gauge("Hazel Beck", "Three Waters", 9, 0.40, 53.905, -1.870),
        Gauge("Three Waters", None, 6, 0.58, 53.870, -1.980),
    )
    events = (
        Event(
            "storm",
            "Larkfield",
            "2024-03-12",
            "2024-03-16",
            115,
            "A storm stalls over Larkfield and misses the other two valleys.",
        ),
        Event(
            "reservoir release",
            "Swanmere Dam",
            "2024-05-21",
            "2024-05-23",
            68,
            "The reservoir's gates are opened, and the water passes Three Waters.",
        ),
        Event(
            "faulty gauge",
            "Hazel Beck",
            "2024-08-14",
            "2024-08-14",
            6,
            "Hazel Beck's sensor reports a flood that never reaches Three Waters.",
        ),
        Event(
            "drought",
            "Three Waters",
            "2024-09-01",
            "2024-12-15",
            0.1,
            "The autumn rains fail in all three valleys, and the river runs low into December.",
        ),
    )
    flows = simulate_flows(gauges, events, "2019-01-01", "2024-12-31", seed=4)
    flows.loc["2020-11-02":"2020-11-06", "Hazel Beck"] = np.nan
    flows.loc["2022-06-13":"2022-06-15", "Three Waters"] = np.nan
    flows.loc["2024-07-08":"2024-07-09", "Larkfield"] = np.nan
    return _river(
        key="confluence",
        title="Three Waters confluence, 4 gauges (simulated)",
        summary="Six years of simulated daily flow where three tributaries meet. The last year "
        "holds a storm on one tributary, a reservoir release, a faulty gauge and a drought.",
        gauges=gauges,
        flows=flows,
        events=events,
    )


def _river(
    *,
    key: str,
    title: str,
    summary: str,
    gauges: Sequence[Gauge],
    flows: pd.DataFrame,
    events: tuple[Event, ...],
) -> Scenario:
    return Scenario(
        key=key,
        title=title,
        summary=summary,
        series=flows,
        edges=[(gauge.name, gauge.downstream) for gauge in gauges if gauge.downstream],
        train_until="2023-12-31",
        target=gauges[-1].name,
        unit="m³/s",
        method="auto",  # the paper's has no travel time, and blames the gauges below a surge
        events=events,
        time_format="%Y-%m-%d",
        decimals=3,
        stations=pd.DataFrame(
            [(gauge.name, gauge.latitude, gauge.longitude) for gauge in gauges],
            columns=["station", "latitude", "longitude"],
        ),
    )
