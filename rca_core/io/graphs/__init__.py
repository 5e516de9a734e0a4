"""Reading and writing causal graphs, a module a format."""

from rca_core.io.graphs.formats import read_graph, write_graph

__all__ = ["read_graph", "write_graph"]
