"""The band that upstream implies for a node, at the threshold in view."""

import math

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_core.equations.noise import z_to_nats
from rca_core.expectation import expected


def level_of(threshold: float) -> float:
    """The share of ordinary readings that lie within a threshold on z."""
    return min(-math.expm1(-float(z_to_nats(threshold))), math.nextafter(1, 0))


def band_table(analysis: Analysis, node: str, threshold: float) -> pd.DataFrame:
    """Every row's reading, with the value, lower and upper end of the threshold's band."""

    def make() -> pd.DataFrame:
        found = expected(analysis.model, analysis.frame, level_of(threshold), nodes=[node])
        ends = {name: table[node] for name, table in vars(found).items()}
        return pd.DataFrame({"reading": analysis.frame[node], **ends})

    return analysis.remember(("band", node, threshold), make)


def basis(analysis: Analysis, node: str) -> str:
    """What a node's band follows from, as words to put after "expected" or "unusual"."""
    equation = analysis.model.equations.get(node)
    if equation and equation.parents:
        return "given upstream"
    if equation and equation.structure.terms:
        return "given its own past"
    return "for the season" if equation and equation.structure.seasons else "given its record"
