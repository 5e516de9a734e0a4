"""Shapley attribution beside DoWhy's `gcm.attribute_anomalies`, on the same models.

DoWhy keeps its default settings. Both sides are warmed up, and fitting is not timed. Headwater
starts each timed run with no tables left from an earlier one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, print_table, river, timed
from benchmarks.systems import simulated_network
from rca_core.attribution.shapley import make_plan

MODERATE = 10
"""Errors are compared on days with a total under this, since DoWhy's totals stop at 8.7 nats."""


@dataclass(frozen=True)
class Case:
    """DoWhy is timed on `their_days` of the days, and its time is scaled to all of them."""

    label: str
    training: pd.DataFrame
    days: pd.DataFrame
    graph: nx.DiGraph
    target: str
    their_days: int
    seeds: int = 1
    mechanism: str = "ols"
    noise: str = "gaussian"
    history: pd.DataFrame | None = None
    """The days before, for the automatic method's lags."""

    @property
    def automatic(self) -> bool:
        return self.history is not None


def cases() -> Iterator[Case]:
    flows, graph = river("danube")
    training, winter = flows.loc[:"1988"], flows.loc["1993-11":].head(90)
    nine = graph.subgraph({"Donau 07", *nx.ancestors(graph, "Donau 07")}).copy()
    yield Case("`Donau 07`, 9 nodes, 90 days", training, winter, nine, "Donau 07", 90)
    yield Case("`Donau 01`, 31 nodes, 90 days", training, winter, graph, "Donau 01", 10)
    yield Case(
        "9 nodes, 90 days, estimated noise",
        training,
        winter,
        nine,
        "Donau 07",
        90,
        3,
        noise="empirical",
    )
    rise = winter.loc[["1993-12-20"]]
    yield Case(
        "9 nodes, one day, forests", training, rise, nine, "Donau 07", 1, 3, "forest", "empirical"
    )
    yield Case(
        "9 nodes, 90 days, each side's automatic model",
        training,
        winter,
        nine,
        "Donau 07",
        10,
        history=flows.loc["1989":"1993-10"],
    )
    frame, tree = simulated_network(200, 2001)
    yield Case("200 nodes, one day (simulated)", frame[:-1], frame[-1:], tree, "gauge 000", 1)


def their_model(case: Case) -> Any:
    from dowhy import gcm
    from scipy.stats import norm

    def noise() -> Any:
        return (
            gcm.ScipyDistribution(norm) if case.noise == "gaussian" else gcm.EmpiricalDistribution()
        )

    def regressor() -> Any:
        if case.mechanism == "ols":
            return gcm.ml.create_linear_regressor()
        return gcm.ml.create_random_forest_regressor(n_estimators=100, max_depth=7, random_state=0)

    gcm.config.disable_progress_bars()
    model = gcm.InvertibleStructuralCausalModel(nx.DiGraph(list(case.graph.edges)))
    if case.automatic:
        gcm.auto.assign_causal_mechanisms(model, case.training[list(case.graph)])
    for node, parents in () if case.automatic else case.graph.in_degree:
        model.set_causal_mechanism(
            node, gcm.AdditiveNoiseModel(regressor(), noise()) if parents else noise()
        )
    gcm.fit(model, case.training)
    return model


def theirs(model: Any, target: str, days: pd.DataFrame, seed: int) -> pd.DataFrame:
    from dowhy import gcm

    gcm.util.general.set_random_seed(seed)
    return pd.DataFrame(
        gcm.attribute_anomalies(model, target, days, gcm.MeanDeviationScorer()), days.index
    )


def ours(model: rca.Model, case: Case, seed: int) -> rca.Attribution:
    make_plan.cache_clear()
    if not case.automatic:
        return replace(model).attribute(case.days, case.target, seed=seed)
    frame = pd.concat([case.history, case.days])
    return replace(model).attribute(frame, case.target, case.days.index, seed=seed)


def long_run(model: rca.Model, case: Case) -> pd.DataFrame:
    """Exact values, or the mean over other seeds; by sampling where the run used convolution."""
    first = ours(model, case, 100)
    if first.exact:
        return first.shapley
    if case.mechanism == "ols" and case.noise == "empirical":
        return model.attribute(case.days, case.target, estimator="sampling").shapley
    repeats = 4 if case.mechanism == "forest" else 24
    return sum(ours(model, case, 101 + k).shapley for k in range(repeats)) / repeats


def accuracy(runs: list[pd.DataFrame], reference: pd.DataFrame) -> str:
    """The largest error on the typical and on the worst moderate day, and the spread by seed."""
    reference = reference[reference.sum(axis=1) < MODERATE]
    errors = (runs[0] - reference).abs().max(axis=1).dropna()
    words = f"{errors.median():.2f} / {errors.max():.2f}"
    return words + (f"; spread {np.std(runs, axis=0, ddof=1).mean():.3f}" if len(runs) > 1 else "")


def row(case: Case) -> list[str]:
    if case.automatic:
        model = rca.fit(case.training, case.graph, "auto")
    else:
        model = rca.fit(case.training, case.graph, mechanism=case.mechanism, noise=case.noise)
    repeats = 1 if case.mechanism == "forest" else 3
    mine = [timed(partial(ours, model, case, seed), repeats) for seed in range(case.seeds)]
    other, some = their_model(case), case.days.iloc[:: len(case.days) // case.their_days]
    others = [timed(partial(theirs, other, case.target, some, seed)) for seed in range(case.seeds)]
    our_time = np.median([seconds for _, seconds in mine])
    their_time = np.median([seconds for _, seconds in others]) * len(case.days) / len(some)
    scaled = f" (scaled from {len(some)} days)" * (len(some) < len(case.days))
    if case.automatic:  # the two models differ, so they have no common answer to be measured by
        errors = ["other model"] * 2
    else:
        reference = long_run(model, case)
        errors = [
            accuracy([values for values, _ in others], reference),
            "exact" if mine[0][0].exact else accuracy([r.shapley for r, _ in mine], reference),
        ]
    return [
        case.label,
        f"{their_time:,.0f} s{scaled}",
        errors[0],
        f"{our_time:.3g} s",
        errors[1],
        f"{their_time / our_time:,.0f}×",
    ]


def main() -> None:
    every = list(cases())
    theirs(their_model(every[0]), every[0].target, every[0].days[:1], 0)  # starts its workers
    print_table(["Work", "DoWhy", "Its error", "Headwater", "Its error", "Faster"], map(row, every))


if __name__ == "__main__":
    print(hardware())
    main()
