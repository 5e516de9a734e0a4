"""Charts of how well a node's noise model fits its residuals."""

import numpy as np
import plotly.graph_objects as go
from scipy.special import ndtri

from rca_app.charts.base import axis, figure, fixed_margins
from rca_app.charts.palette import GREY
from rca_core.arrays import Array
from rca_core.equations.noise import Distribution

REFERENCE = {"type": "scatter", "mode": "lines", "line": {"color": GREY}, "name": "Noise model"}


def histogram(residuals: Array, noise: Distribution, colour: str, unit: str) -> go.Figure:
    """The residuals' distribution under the curve that the model assumes."""
    reach = np.quantile(residuals, [0.002, 0.998]) + noise.sd * np.array([-0.5, 0.5])
    counts, edges = np.histogram(residuals, bins=60, range=tuple(reach))
    x = np.linspace(edges[0], edges[-1], 200)
    expected = np.exp(noise.log_density(x)) * len(residuals) * (edges[1] - edges[0])
    bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts, "name": "Residuals"}
    return figure(
        [bars | {"marker": {"color": colour}}, REFERENCE | {"x": x, "y": expected}],
        300,
        margin=fixed_margins(),
        bargap=0.05,
        xaxis=axis(f"Residual ({unit})" if unit else "Residual"),
        yaxis=axis("Training rows"),
    )


def qq_plot(residuals: Array, noise: Distribution, colour: str, unit: str) -> go.Figure:
    """Sorted residuals against what the noise model expects, with both ends in full."""
    count = len(residuals)
    ends = np.arange(min(count, 100))
    ranks = np.unique([*ends, *(count - 1 - ends), *np.linspace(0, count - 1, 300).astype(int)])
    expected = noise.from_normal(ndtri((ranks + 0.5) / count))
    dots = {"type": "scatter", "mode": "markers", "x": expected, "y": np.sort(residuals)[ranks]}
    diagonal = {"x": expected[[0, -1]], "y": expected[[0, -1]]}
    suffix = f" ({unit})" if unit else ""
    return figure(
        [
            dots | {"marker": {"color": colour, "size": 5}, "name": "Residuals"},
            REFERENCE | diagonal,
        ],
        300,
        margin=fixed_margins(),
        xaxis=axis(f"Expected residual{suffix}"),
        yaxis=axis(f"Observed residual{suffix}"),
    )
