"""What upstream leads one to expect at each node, in its own units."""

from typing import Any

import pandas as pd

from rca_core.equations.network import Network


def expected(model: Network, frame: pd.DataFrame, node: str, at: Any) -> float:
    """What a node's inputs lead one to expect, in its units."""
    equation = model.equations[node]
    inputs = equation.structure.inputs_at(*model.locate(frame, [node, *equation.parents], at))
    return float(equation.structure.scale.undo(equation.expected(inputs))[0])
