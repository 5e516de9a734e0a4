"""The thresholds of the search for faults. Those of the tests on one series are in the baseline.

Evidence is a log likelihood ratio, in nats. A *range* is the span of the middle 90% of a series'
training readings, on its scale.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class FaultThresholds:
    """What makes a span suspect, and what makes a suspect a fault."""

    evidence: float = 11.0
    one_sign: float = 7.0
    faint_step: float = 1.8
    clear_step: float = 3.0
    striking_step: float = 6.0
    smallest: float = 0.025
    spike: int = 3
    lasting: int = 10
    model_error: float = 0.1
    toll: float = 0.1
    improvement: float = 1.4
    poorest_fit: float = 2.5
    unnatural: float = 4.0
    uncommon: float = 1.0
    common: float = -2.0
    sure: float = 3.0
    witness: float = 2.0
    scaled: float = 2.5
    near_factor: float = 1.3
    wrong_reading: float = 1e-3
    flank: int = 12


FAULTS = FaultThresholds()
