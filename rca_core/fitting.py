"""Learning what is normal from a training period."""

from collections.abc import Mapping

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Progress
from rca_core.choices import choices_by_node
from rca_core.equations import fit_equation
from rca_core.errors import RcaError, check_choice, counted
from rca_core.frames import readings
from rca_core.graph import causal_order, check_graph, parents_of
from rca_core.model import Model


def fit(
    frame: pd.DataFrame,
    graph: nx.DiGraph,
    method: str = "paper",
    *,
    mechanism: str | Mapping[str, str | Mapping[str, float]] | None = None,
    noise: str | Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn what is normal from the rows of `frame`."""
    check_choice("method", method, ("paper",))
    check_graph(graph)
    choices = choices_by_node(graph, mechanism=mechanism, noise=noise)
    values = readings(frame, causal_order(graph))
    complete = ~np.any([np.isnan(column) for column in values.values()], axis=0)
    needed = max(degree for _, degree in graph.in_degree) + 2
    if complete.sum() < needed:
        worst = max(values, key=lambda node: np.isnan(values[node]).sum())
        gaps = "" if complete.all() else f", or take out '{worst}', which has the most gaps"
        raise RcaError(
            f"Too few training rows: {counted(int(complete.sum()), 'complete row')} of "
            f"{len(frame):,}, and at least {needed} are needed. "
            f"Choose a longer training period{gaps}."
        )
    values = {node: column[complete] for node, column in values.items()}
    for node, column in values.items():
        if column.min() == column.max():
            raise RcaError(f"'{node}' is constant in training. Take it out of the graph.")
    equations = {}
    for node in values:
        equations[node] = fit_equation(node, parents_of(graph, node), values, choices[node])
        if progress:
            progress(len(equations) / len(values))
    return Model(nx.freeze(nx.DiGraph(graph)), equations, method, (), frame[list(values)])
