"""Whether two tables with the same series ran side by side, going by their readings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rca_core.io.series.block import Block
from rca_core.io.series.units import factor

MOST_REVISED = 0.2
"""The share of the shorter table that another may revise. Downloads of one gauge meet at their
ends, where readings are often provisional; two gauges differ all along."""
ROUNDING = 1e-3
"""The relative difference that rounding to four figures leaves between copies of a reading."""
SPREAD = 0.05
"""Rounding is also under this share of the standard deviation. Without that bound, two levels
above sea level would pass for copies."""
MOST_TURNS = 4
"""How many gaps of one table another may fill. With more, they are two loggers' clocks."""


def unit_factor(source: str, target: str) -> float | None:
    """What converts one unit to another: 1 if either is unknown, and None if nothing does."""
    return factor(source, target) if source and target else 1.0


def other_loggers(a: Block, b: Block) -> bool:
    """Whether both name their logger, and not the same one."""
    return bool(a.station.logger) and b.station.logger not in {"", a.station.logger}


def disagree(a: Block, b: Block) -> bool:
    """Whether they give different readings of a series at any time."""
    return any(_differing(ours, theirs) for ours, theirs in _pairs(a, b))


def concurrent(a: Block, b: Block, *, one_station: bool) -> bool:
    """Whether they cover one period with other readings, other loggers or other moments.

    The last tells nothing at `one_station`, where spot readings fall between a logger's.
    """
    for ours, theirs in _pairs(a, b):
        most = max(1, MOST_REVISED * min(len(ours), len(theirs)))
        if other_loggers(a, b) and ours.index.to_series().between(*b.span).sum() > most:
            return True
        if _differing(ours, theirs) > most:
            return True
        if not one_station and _alternate(ours.index, theirs.index):
            return True
    return False


def _pairs(a: Block, b: Block) -> Iterator[tuple[pd.Series, pd.Series]]:
    """The readings of each series that both hold, in one unit; none unless their times meet."""
    if a.timed and b.timed and a.span[0] <= b.span[1] and b.span[0] <= a.span[1]:
        for name in filter(b.series.__contains__, a.series):
            size = unit_factor(b.units[name], a.units[name]) or 1.0
            yield _readings(a.series[name]), _readings(b.series[name]) * size


def _readings(series: pd.Series) -> pd.Series:
    series = series[np.isfinite(series.to_numpy())]
    return series[~series.index.duplicated()]


def _differing(ours: pd.Series, theirs: pd.Series) -> int:
    """At how many times they differ by more than rounding."""
    a, b = (readings.to_numpy() for readings in ours.align(theirs, join="inner"))
    rounding = np.minimum(ROUNDING * np.abs(b), SPREAD * ours.std(ddof=0))
    return int((~np.isclose(a, b, atol=rounding)).sum())


def _alternate(a: pd.Index, b: pd.Index) -> bool:
    """Whether they share no time, and the readings of each keep falling between the other's."""
    turns = len(np.unique(np.searchsorted(np.sort(a.values), b.values)))
    return turns > MOST_TURNS and a.intersection(b).empty
