"""Whether real floods and droughts head a short list, and planted releases are found in it."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, print_table, river

METHODS = ("paper", "auto")
DANUBE = {"1988-03-27": "high", "1991-08-03": "high", "1993-12-22": "high", "1994-04-14": "high"}
CASES = [
    ("danube", slice("1970", "1987"), slice("1988", "1998"), DANUBE),
    ("danube", slice("1985", "1987"), slice("1988", "1998"), DANUBE),
    ("danube", slice("1980", "1998"), slice("1970", "1979"), {"1976-07-10": "low"}),
    (
        "ribble",
        slice("2010", "2014"),
        slice("2015", "2019"),
        {"2015-12-26": "high", "2018-07-10": "low"},
    ),
]
RELEASE_EVERY, RELEASE_DAYS = 90, 3


def place(events: pd.DataFrame, day: str, kind: str) -> str:
    """The place in the whole list of the first event of a kind that spans a day."""
    hits = events.index[
        (events["kind"] == kind) & (events["start"] <= day) & (day <= events["end"])
    ]
    return str(hits[0] + 1) if len(hits) else "absent"


def known_events() -> Iterator[list[str]]:
    for name, training, test, known in CASES:
        flows, graph = river(name)
        for method in METHODS:
            events = rca.fit(flows.loc[training], graph, method).find_events(flows, test)
            yield [
                f"{name.capitalize()}, {test.start}–{test.stop}",
                f"{training.start}–{training.stop}",
                method,
                f"{len(events) / len(flows.loc[test]) * 365.25:.1f}",
                ", ".join(f"{day}: {place(events, day, kind)}" for day, kind in known.items()),
            ]


def with_releases(
    flows: pd.DataFrame, model: rca.Model, rows: range
) -> tuple[pd.DataFrame, list[str]]:
    """Twice a random gauge's mean flow, added there and, after its travel time, at all below."""
    rng, flows, means = np.random.default_rng(0), flows.copy(), flows.mean()
    nodes = [
        str(node) for node in rng.choice(flows.columns[flows.columns != "Donau 01"], len(rows))
    ]
    for row, node in zip(rows, nodes, strict=True):
        delays = nx.shortest_path_length(model.graph, node, weight="lag")
        for reached, delay in delays.items():
            days = flows.index[row + delay : row + delay + RELEASE_DAYS]
            flows.loc[days, reached] += 2 * means[node]
    return flows, nodes


def releases() -> Iterator[list[str]]:
    flows, graph = river("danube")
    models = {method: rca.fit(flows.loc[:"1987"], graph, method) for method in METHODS}
    rows = range(len(flows.loc[:"1987"]) + 30, len(flows) - 30, RELEASE_EVERY)
    flows, nodes = with_releases(flows, models["auto"], rows)
    for method, model in models.items():
        events = model.find_events(flows, slice("1988", None), lesser=True)
        real = events[events["kind"] != "fault"]
        main, anywhere, fault = [], [], []
        for row, node in zip(rows, nodes, strict=True):
            first, last = flows.index[[row, row + RELEASE_DAYS - 1]]
            during = events[(events["start"] <= last) & (events["end"] >= first)]
            own = during[during["node"] == node]
            named = own[own["kind"] != "fault"]
            main.append((~named["lesser"]).any())
            anywhere.append(len(named) > 0)
            fault.append(len(named) < len(own))
        traced = real[real["alone"] & real["traced"].isin(["effects", "water"]) & ~real["lesser"]]
        bars = [
            model.attribute(flows, e.target, [e.peak], "observed").shapley.iloc[0].idxmax()
            == e.node
            for e in traced.itertuples()
        ]
        shares = (f"{np.mean(hits):.0%}" for hits in (main, anywhere, fault))
        yield [method, str(len(rows)), *shares, f"{sum(bars)} of {len(bars)}"]


def main() -> None:
    """Print both tables."""
    print_table(["River", "Training", "Method", "Events a year", "Places"], known_events())
    found = ["Named in the main list", "Named, with lesser events", "Called a fault"]
    print_table(["Method", "Releases", *found, "Origin is the top bar"], releases())


if __name__ == "__main__":
    print(hardware())
    main()
