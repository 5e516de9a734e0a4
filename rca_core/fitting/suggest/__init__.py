"""Suggesting a river's graph from its readings alone."""

from rca_core.fitting.suggest.suggestion import suggest_graph

__all__ = ["suggest_graph"]
