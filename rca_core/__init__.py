"""Root causes of outliers in a causal graph (Janzing et al., arXiv:1912.02724).

Only the names in `__all__` are public; docs/library.md describes them.
"""

from rca_core.attribution.result import Attribution
from rca_core.errors import RcaError
from rca_core.fitting.fit import fit
from rca_core.fitting.suggest import suggest_graph
from rca_core.io.dataset import Dataset
from rca_core.io.graphs import read_graph, write_graph
from rca_core.io.series import read_series
from rca_core.model import Model
from rca_core.scores import Scores
from rca_core.simulation.study import simulation_study
from rca_core.simulation.systems import simulate_system

__all__ = [
    "Attribution",
    "Dataset",
    "Model",
    "RcaError",
    "Scores",
    "fit",
    "read_graph",
    "read_series",
    "simulate_system",
    "simulation_study",
    "suggest_graph",
    "write_graph",
]
