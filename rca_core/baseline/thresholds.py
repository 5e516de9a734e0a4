"""The thresholds of the tests that a series' own readings can fail, with no model.

A *range* is the span of the middle 90% of a series' training readings, on its scale. A change's
*sharpness* is its size over that of the changes beside it.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScreeningThresholds:
    """For jumps, excursions and flat runs."""

    jump: float = 8.0
    """Sharpness from which a change is a jump. Half of it is enough to undo one."""
    unheard_of: float = 2.0
    """Times the sharpness that is a series' habit. Less is its own doing, as a dam's steps are."""
    often: tuple[float, int] = (1e-3, 5)
    """What happens in this share of the training steps, and this many times, is a habit."""
    nearby: int = 6
    """Steps on each side with which a change is compared. Jumps this near belong together."""
    calmest: float = 0.15
    """Of a series' large change: added to the changes beside one, so that calm makes no jumps."""
    service_gap: int = 4
    """Steps. A jump across so short a gap counts in full: loggers pause while they are serviced."""
    clean: float = 12.0
    """Times the changes beside it, from which a step has no lead or tail, as a storm's pulse has.
    Half of it is enough for a spike, whose return is evidence too."""
    mismatch: float = 0.4
    """Of a jump: how much another may differ and still undo it, since the river moves too."""
    far: float = 4.0
    """Ranges from the median, to which nature does not go and return in single steps."""
    absurd: float = 100.0
    """Times a high reading, beyond which one that is `far` is impossible."""
    gross: float = 0.4
    """Ranges. A larger excursion is left out of training, where it could spoil a whole fit."""
    smooth: float = 0.045
    """Ranges. A series is smooth if nine changes in ten are smaller: its steps then stand out."""
    flat: tuple[float, float] = (12.0, 30.0)
    """Nats against a flat run's being chance, to suspect it, and to leave it out of training."""
    context: int = 60
    """Steps on each side that show how a gauge behaves at the time."""
    instrument_steps: float = 3.0
    """No fault is smaller than so many of the instrument's steps."""


SCREENING = ScreeningThresholds()
