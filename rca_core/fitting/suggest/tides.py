"""Which series have a tide. It travels up a river, so that there the lower gauge moves first."""

from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.serial import bridged, winsorised
from rca_core.fitting.suggest.changes import block_means

LUNAR, SOLAR, BAND = 1 / 12.42, 1 / 12, 0.001
"""Cycles an hour: the main tide, what turbines and the sun can make too, and the room each has."""
LONGEST_STEP = 4
"""Hours. A tide needs three readings to show."""
TIDAL = 0.1
"""Of the variance of a series' changes. Without a tide, the band has about a hundredth."""
NOTCH = 0.006
"""Cycles an hour around the lunar tide: room for the other half-daily constituents."""


def tidal_shares(values: Array, step: Any) -> Array:
    """The share of each series' changes that is the lunar tide; zero for a series that has none."""
    from scipy import fft

    hours = _hours(step)
    shares = np.zeros(len(values))
    if hours > LONGEST_STEP or hours * values.shape[1] < 1 / (SOLAR - LUNAR):
        return shares  # too coarse, or too short to tell the moon from the sun
    size = max(int(1 / hours), 1)
    for series, row in enumerate(values):
        changes = np.nan_to_num(winsorised(np.diff(block_means(row[None], size)[0])))
        power, cycles = np.abs(fft.rfft(changes)) ** 2, fft.rfftfreq(len(changes), hours * size)
        band = max(BAND, cycles[1] / 2)
        lunar, solar = (power[np.abs(cycles - own) <= band].sum() for own in (LUNAR, SOLAR))
        if lunar > max(solar, TIDAL * power.sum()):
            shares[series] = lunar / power.sum()
    return shares


def without_tide(readings: Array, step: Any) -> Array:
    """A series less the half-daily tides and their overtides, by a notch filter."""
    from scipy import fft

    cycles = fft.rfftfreq(len(readings), _hours(step))
    overtide = np.maximum(np.round(cycles / LUNAR), 1)
    spectrum = fft.rfft(bridged(readings)) * (np.abs(cycles - overtide * LUNAR) > NOTCH)
    return np.where(np.isnan(readings), np.nan, fft.irfft(spectrum, len(readings)))


def _hours(step: Any) -> float:
    return float(step / np.timedelta64(1, "h")) if isinstance(step, np.timedelta64) else np.inf
