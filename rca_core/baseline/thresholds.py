"""The thresholds of the tests that a series' own readings can fail, with no model.

A *range* is the span of the middle 90% of a series' training readings, on its scale.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScreeningThresholds:
    """For jumps, excursions and flat runs."""

    jump: float = 10.0
    """Sharpness from which a change is a jump. Half of it is enough to undo one."""
    nearby: int = 6
    """Steps on each side with which a change is compared. Jumps this near belong together."""
    calmest: float = 0.15
    """Of a series' large change: added to the changes nearby, so that calm makes no jumps."""
    service_gap: int = 4
    """Steps. A jump across so short a gap counts in full: loggers pause while they are serviced."""
    often: float = 1e-3
    fewest_often: int = 5
    """What a series does in this share of its training steps, and this many times, is its habit."""
    unheard_of: float = 2.0
    """Times its habit, from which a jump is not the series' own doing."""
    mismatch: float = 0.4
    """Of a jump: the most that may be left when another undoes it, since the river moves too."""
    far: float = 4.0
    """Ranges from the median, beyond which nature does not go and return in single steps."""
    absurd: float = 100.0
    """Times a high reading, beyond which one that is `far` is impossible."""
    gross: float = 0.4
    """Ranges. A larger excursion is left out of training, where it could spoil a whole fit."""
    smooth: float = 0.045
    """Ranges. A series is smooth if nine changes in ten are smaller."""
    flat: float = 12.0
    """Nats against a flat run's being chance: once in 160,000 runs."""
    context: int = 60
    """Steps on each side that show how a gauge behaves at the time."""
    instrument_steps: float = 3.0
    """No fault is smaller than so many of the instrument's steps."""


SCREENING = ScreeningThresholds()
