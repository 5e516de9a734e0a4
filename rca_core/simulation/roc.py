"""ROC curves, and the area under them as the Mann-Whitney statistic."""

import numpy as np

from rca_core.arrays import Array

FALSE_RATES = np.linspace(0, 1, 101) ** 2
"""Where curves are evaluated: closest together near 0, where they are steep."""


def area_under_curve(positives: Array, negatives: Array) -> float:
    """The chance that a positive outscores a negative, with a tie as half."""
    positives, negatives = np.sort(positives, axis=None), np.sort(negatives, axis=None)
    below = np.searchsorted(negatives, positives, "left")
    up_to = np.searchsorted(negatives, positives, "right")
    return float(np.mean(below + up_to) / (2 * len(negatives)))


def true_rates(positives: Array, negatives: Array) -> Array:
    """The share of positives above the lowest threshold that keeps to each of `FALSE_RATES`."""
    descending = np.append(np.sort(negatives, axis=None)[::-1], -np.inf)
    thresholds = descending[(FALSE_RATES * negatives.size).astype(int)]
    missed = np.searchsorted(np.sort(positives, axis=None), thresholds, "right")
    return np.asarray(1 - missed / positives.size)
