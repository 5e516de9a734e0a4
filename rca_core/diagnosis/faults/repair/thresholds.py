"""The thresholds of correcting.

A *range* is the span of the middle 90% of a series' training readings, on its scale.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class RepairThresholds:
    """What makes an estimate good, an undone error credible, and a value plausible."""

    tolerance: float = 0.1
    """Ranges. A good estimate's error is within this, 19 times in 20: about 15% of a daily flow,
    which is what a rating is commonly good to, or a degree of a stream's temperature."""
    band: float = 2.4
    """Standard errors on each side that hold about 95% of readings, whose tails are heavy."""
    trials: int = 2
    """Stretches of sound readings on each side that are hidden and estimated, as a test."""
    bridge: int = 6
    """Steps. With no neighbour to go by, a series' own readings say little beyond this."""
    mostly: float = 0.9
    """Share of readings that stands for all, so that a few stray ones decide nothing."""
    patchy: float = 0.5
    """Share of a span. With less of it estimated well, a gap is more use than scraps."""
    gross: float = 3.0
    """Times an estimate's error, beyond which a reading is plainly wrong and not just unusual."""
    vague: float = 0.5
    """Ranges. An estimate with a greater error fits any usual reading, so vouches for none."""
    reach: int = 200
    """Steps. An estimate is joined to a sound reading this far off, by when memory has faded."""
    flat: float = 0.7
    """Share of readings that repeat the last, from which no signal is left to restore."""
    decisive: float = 2.0
    """Nats by which one account of an error must beat another: odds of 7 to 1."""
    extreme: float = 0.001
    """Share of training readings beyond each end of the known range, which may be faults."""
    headroom: float = 0.25
    """Ranges: the most by which a plausible value passes the known range. It is less at an end
    where readings crowd, as water's do at freezing point."""


REPAIR = RepairThresholds()
