"""A simulated web shop. A service waits for those it calls, so delay runs from callee to caller."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from data.scenario import Event, Scenario


@dataclass(frozen=True)
class Service:
    """A service, with the mean number of calls that one request makes to each other service."""

    name: str
    own_time: float  # ms when idle
    calls: dict[str, float] = field(default_factory=dict)


SERVICES = (
    Service("Database", 18),
    Service("Cache", 3),
    Service("Payments", 85),
    Service("Login", 14, {"Database": 0.5, "Cache": 1}),
    Service("Catalogue", 26, {"Database": 1.5, "Cache": 3}),
    Service("Checkout", 32, {"Database": 2, "Payments": 1}),
    Service("Gateway", 12, {"Login": 1, "Catalogue": 0.8, "Checkout": 0.35}),
    Service("Storefront", 40, {"Gateway": 1}),
)
EVENTS = (
    Event(
        "slow database",
        "Database",
        "2024-09-12 14:10",
        "2024-09-12 14:50",
        48,
        "A long report locks the database, and every service that calls it slows down.",
    ),
    Event(
        "bad deploy",
        "Catalogue",
        "2024-09-13 10:30",
        "2024-09-13 11:30",
        75,
        "A new version of Catalogue is slow until it is rolled back. The database is unaffected.",
    ),
    Event(
        "provider outage",
        "Payments",
        "2024-09-14 19:00",
        "2024-09-14 19:25",
        240,
        "The payment provider struggles, which delays Checkout but not Login or Catalogue.",
    ),
)


def web_service() -> Scenario:
    """Two weeks of mean response times, every five minutes."""
    random = np.random.RandomState(7)  # its stream is the same in every NumPy version
    times = pd.date_range("2024-09-02", "2024-09-15 23:55", freq="5min", name="time")
    hour = times.hour.to_numpy() + times.minute.to_numpy() / 60
    load = (1 + np.cos(2 * np.pi * (hour - 15) / 24)) / 2 * np.where(times.day_of_week < 5, 1, 0.7)

    latency = pd.DataFrame(index=times)
    for service in SERVICES:
        unsteady = 0.05 if service.calls else 0.12  # stores and outside providers vary most
        jitter = lfilter([1], [1, -0.5], random.normal(0, unsteady, len(times)))
        own = pd.Series(service.own_time * (1 + 0.2 * load) * np.exp(jitter), index=times)
        for event in EVENTS:
            if event.node == service.name:
                during = own.loc[event.start : event.end].index
                own.loc[during] += event.size * random.lognormal(0, 0.1, len(during))
        waiting = sum(count * latency[callee] for callee, count in service.calls.items())
        latency[service.name] = own + waiting
    latency.loc["2024-09-05 03:00":"2024-09-05 03:25", "Cache"] = np.nan
    latency.loc["2024-09-15 06:10":"2024-09-15 06:20", "Login"] = np.nan

    return Scenario(
        key="web_service",
        title="Web shop, 8 services (simulated)",
        summary="Two weeks of simulated response times, every five minutes. The last four days "
        "hold a slow database, a bad deploy and trouble at the payment provider.",
        series=latency,
        edges=[(callee, service.name) for service in SERVICES for callee in service.calls],
        train_until="2024-09-11",
        target="Storefront",
        unit="ms",
        method="auto",  # the paper's has no daily load, and blames the callers of a slow service
        events=EVENTS,
        time_format="%Y-%m-%d %H:%M",
        decimals=2,
    )
