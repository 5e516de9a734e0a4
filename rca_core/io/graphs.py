"""Reading causal graphs."""

from typing import Any

import networkx as nx
import pandas as pd

from rca_core.errors import RcaError
from rca_core.graph import check_acyclic
from rca_core.io.export import unquote_formula


def read_graph(source: Any) -> nx.DiGraph:
    """Read an edge list: a CSV with a header, causes in one column and effects in the next."""
    try:
        table = pd.read_csv(source, dtype=str, keep_default_na=False, usecols=[0, 1])
    except (OSError, ValueError) as error:
        raise RcaError(
            f"The graph could not be read ({error}). Use a CSV with the columns source and target."
        ) from error
    graph = nx.DiGraph(table.map(str.strip).map(unquote_formula).to_numpy().tolist())
    check_acyclic(graph)
    return graph
