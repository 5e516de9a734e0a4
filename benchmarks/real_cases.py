"""The automatic method beside the paper's, on real rivers."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, print_table, river, shared, timed

FAULT_EVERY = 12
"""Days between planted faults: far enough apart that no lag links two of them."""


def fault_found(model: rca.Model, flows: pd.DataFrame, by_signature: bool) -> float:
    """How often one gauge, wrong by ±30% on one day, is that day's top suspect."""
    rng, hits = np.random.default_rng(0), []
    for first in range(FAULT_EVERY, 2 * FAULT_EVERY, 2):
        days = np.arange(first, len(flows) - FAULT_EVERY, FAULT_EVERY)
        gauges, values = rng.integers(flows.shape[1], size=len(days)), flows.to_numpy(copy=True)
        values[days, gauges] *= rng.choice([0.7, 1.3], len(days))
        faulty = pd.DataFrame(values, flows.index, flows.columns)
        evidence = (
            model.suspect_sensors(faulty) if by_signature else model.score(faulty).conditional
        )
        hits += list(evidence.iloc[days].idxmax(axis=1) == flows.columns[gauges])
    return float(np.mean(hits))


def danube_rows() -> Iterator[list[str]]:
    flows, graph = river("danube")
    training, later = flows.loc[:"1988"], flows.loc["1989":]
    paper, (auto, seconds) = (
        rca.fit(training, graph),
        timed(lambda: rca.fit(training, graph, "auto")),
    )
    yield [
        "Danube: time to fit",
        f"{timed(lambda: rca.fit(training, graph))[1]:.2f} s",
        f"{seconds:.1f} s",
    ]
    yield [
        "Danube: a gauge wrong by ±30% on one day is the top suspect",
        f"{fault_found(paper, later, False):.0%} by its score; "
        f"{fault_found(paper, later, True):.0%} by signature",
        f"{fault_found(auto, later, True):.0%}",
    ]
    scores = [model.score(later).conditional.stack().dropna() for model in (paper, auto)]
    for level in (0.01, 0.001):
        yield [
            f"Danube: conditional scores past the {level:.1%} level",
            *(f"{(s >= -np.log(level)).mean():.2%}" for s in scores),
        ]


def ribble_rows() -> Iterator[list[str]]:
    flows, graph = river("ribble")
    day, outlet = "2019-03-16", "new_jumbles_rock"
    plain, driven = (rca.fit(flows.loc[:"2018"], graph, shared_drivers=on) for on in (False, True))
    totals = [model.attribute(flows, outlet, day).total.iloc[0] for model in (plain, driven)]
    yield [
        "Ribble, 16 March 2019: total against the unconditional "
        f"{plain.score(flows).unconditional.at[day, outlet]:.1f}",
        f"{totals[0]:.1f}",
        f"{totals[1]:.1f} (the paper's method with a shared driver)",
    ]
    fine = rca.read_series(shared("ribble/flows_15min_undated.csv")).frame
    edge = "New Jumbles Rock", "Samlesbury"
    graph = nx.DiGraph([edge, *((name, edge[0]) for name in fine if name not in edge)])
    lags = [rca.fit(fine, graph, method).graph.edges[edge]["lag"] for method in ("paper", "auto")]
    yield ["Ribble at 15 minutes: lag to Samlesbury", *(f"{lag} rows" for lag in lags)]


def main() -> None:
    print_table(["Case", "Paper's method", "Automatic"], [*danube_rows(), *ribble_rows()])


if __name__ == "__main__":
    print(hardware())
    main()
