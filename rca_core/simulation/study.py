"""The paper's simulation study: each score's ROC curve for perturbed nodes, on random systems."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Progress, share_of
from rca_core.errors import RcaError, check_choice, check_whole
from rca_core.fitting.fit import fit
from rca_core.simulation.roc import FALSE_RATES, area_under_curve, true_rates
from rca_core.simulation.systems import simulate_system
from rca_core.threads import on_one_thread

PAPER_GRAPHS = 190
STRENGTHS = (2, 3, 4, 5)
ESTIMATORS = {"ols": "Linear regression", "forest": "Random forest"}
SCORES = ("unconditional", "conditional", "ceiling")


@dataclass(frozen=True, eq=False)
class Study:
    """Results with a column a score: unconditional, conditional and ceiling (true mechanisms).

    `auc` has a row for each graph and strength. `roc` holds true positive rates, with a row for
    each graph, strength and false positive rate.
    """

    auc: pd.DataFrame
    roc: pd.DataFrame

    @property
    def mean(self) -> pd.DataFrame:
        """Mean AUC by strength."""
        return self.auc.groupby("strength").mean()

    @property
    def deviation(self) -> pd.DataFrame:
        """The sample standard deviation of the graphs' AUC by strength; NaN for one graph."""
        return self.auc.groupby("strength").std()

    @property
    def ahead(self) -> pd.Series:
        """By strength, the number of graphs where the conditional score has the larger AUC."""
        return (self.auc["conditional"] > self.auc["unconditional"]).groupby("strength").sum()


def simulation_study(
    graphs: int = 10,
    *,
    mechanism: str = "ols",
    strengths: Sequence[float] = STRENGTHS,
    seed: int = 0,
    progress: Progress | None = None,
) -> Study:
    """Run the paper's study on graphs 1 to `graphs`, fitting "ols" or "forest" mechanisms."""
    check_whole("The number of graphs", graphs, 1)
    parts = []
    for done in range(graphs):
        part = share_of(progress, done / graphs, (done + 1) / graphs)
        parts.append(study_graph(done + 1, mechanism, seed, strengths, part))
    return combine(parts)


@on_one_thread
def study_graph(
    number: int,
    mechanism: str,
    seed: int,
    strengths: Sequence[float] = STRENGTHS,
    progress: Progress | None = None,
) -> Study:
    """The study of one graph: one fit, scored at every strength."""
    check_choice("mechanism", mechanism, list(ESTIMATORS))
    if np.ndim(strengths) != 1 or not len(strengths):
        raise RcaError("The strengths must be a list of at least one number, such as [2, 3].")
    system = simulate_system(number, seed=seed)
    model = fit(system.normal(), system.graph, mechanism=mechanism, progress=progress)
    causes, areas, curves = list(system.causes), {}, {}
    for strength in strengths:
        rows = system.perturbed(strength)
        scores = model.score(rows)
        tables = scores.unconditional_z, scores.conditional_z, system.true_z(rows)
        groups = {
            name: (z[causes].abs().to_numpy(), z.drop(columns=causes).abs().to_numpy())
            for name, z in zip(SCORES, tables, strict=True)
        }
        areas[number, strength] = {name: area_under_curve(*pair) for name, pair in groups.items()}
        rates = {name: true_rates(*pair) for name, pair in groups.items()}
        curves[number, strength] = pd.DataFrame(rates, FALSE_RATES)
    return Study(
        pd.DataFrame.from_dict(areas, orient="index").rename_axis(["graph", "strength"]),
        pd.concat(curves, names=["graph", "strength", "false_positive_rate"]),
    )


def combine(parts: Sequence[Study]) -> Study:
    """One study from those of different graphs."""
    return Study(pd.concat(part.auc for part in parts), pd.concat(part.roc for part in parts))
