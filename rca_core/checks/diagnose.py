"""The table of model checks: residual diagnostics and tests of the graph, each with a remedy."""

from dataclasses import dataclass

import pandas as pd

from rca_core.checks import equations, graph
from rca_core.checks.figures import node_figures
from rca_core.checks.links import idle_edges, missing_links, residual_groups
from rca_core.checks.loggers import loggers
from rca_core.checks.sample import sample_of
from rca_core.checks.travel import travel_times
from rca_core.equations.network import Network
from rca_core.threads import on_one_thread


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`checks` has a row a check; `nodes` has the figures behind them, a row a node."""

    checks: pd.DataFrame
    nodes: pd.DataFrame


@on_one_thread
def diagnose(model: Network, frame: pd.DataFrame) -> Diagnosis:
    """The checks, with the figures behind them. `frame` is all the data."""
    sample = sample_of(model, frame)
    figures = node_figures(sample)
    groups = residual_groups(model, sample)
    links = missing_links(model, sample, groups or {})
    shares = idle_edges(sample)
    rows = {
        "Fit": equations.fit(model, figures),
        "Tails": equations.tails(model, figures),
        "Autocorrelation": equations.autocorrelation(model, figures),
        "Travel times": travel_times(model),
        "Drift after training": equations.drift(model, figures),
        "Correlated residuals": graph.correlated(model, groups, links or []),
        "Implied independences": graph.independences(model, links),
        "Idle edges": graph.idle(shares),
    }
    if changed := loggers(model, frame):
        rows["Loggers"] = changed
    checks = [(name, *outcome) for name, outcome in rows.items()]
    nodes = pd.DataFrame(
        {
            "Training rows": {node: e.rows for node, e in model.equations.items()},
            "R²": {node: e.r_squared for node, e in model.equations.items()},
            **{
                statistic.label: pd.Series({n: f.value for n, f in found.items()}, dtype=float)
                for statistic, found in figures.items()
            },
            "Strongest missing link": pd.Series({k.node: k.source for k in links or []}, dtype=str),
            "Its partial correlation": pd.Series(
                {k.node: k.correlation for k in links or []}, dtype=float
            ),
        },
        index=pd.Index(list(model.equations), name="Node"),
    )
    return Diagnosis(pd.DataFrame(checks, columns=["Check", "Verdict", "Finding", "Remedy"]), nodes)


def check(model: Network, frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """A row a check: check, verdict, finding and remedy. Drift needs the later rows in `frame`."""
    checks = diagnose(model, model.training if frame is None else frame).checks
    return checks.rename(columns=str.lower)
