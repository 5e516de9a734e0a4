"""Robust statistics, and the Student's t likelihood under which all evidence is weighed."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from rca_core.arrays import Array

DEGREES_OF_FREEDOM = 4
"""Of the t distribution for residuals: the usual choice for robust work (Lange, Little and Taylor,
1989). Its tails are heavy enough that one ordinary surprise is not overwhelming."""
_MEDIAN_SIZE = float(stdtrit(DEGREES_OF_FREEDOM, 0.75))


def median(values: Array) -> float:
    """The median of what is not missing, or NaN. On a few values it is far quicker than NumPy's."""
    known = np.sort(values[values == values])
    count = len(known)
    return (float(known[(count - 1) // 2]) + float(known[count // 2])) / 2 if count else np.nan


def t_scale(residuals: Array) -> float:
    """The scale of the t distribution that has these residuals' median absolute value."""
    return median(np.abs(residuals)) / _MEDIAN_SIZE


def t_loss(z: Any) -> Any:
    """Minus the log likelihood of standardised residuals, in nats above that of zero."""
    return (DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(np.square(z) / DEGREES_OF_FREEDOM)


def t_weights(residuals: Any, scale: Any) -> Any:
    """The weights under which least squares takes one step toward the t likelihood's maximum."""
    return (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM * scale * scale + residuals * residuals)


def autocorrelation(values: Array) -> float:
    """The lag-one autocorrelation about zero, by Gnanadesikan and Kettenring; never negative."""
    apart, together = (median(np.abs(values[1:] + sign * values[:-1])) ** 2 for sign in (-1, 1))
    return float(np.fmax((together - apart) / (together + apart + 1e-12), 0))
