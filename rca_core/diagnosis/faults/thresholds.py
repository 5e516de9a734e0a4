"""The thresholds of the search for faults. Those of the tests on one series are in the baseline.

Evidence is a log likelihood ratio, in nats. A *range* is the span of the middle 90% of a series'
training readings, on its scale.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class FaultThresholds:
    """What makes a span suspect, and what makes a suspect a fault."""

    # Searching
    evidence: float = 11.0
    """Nats that a span needs. Chance gives that once in 60,000 tries, about a gauge's decade."""
    one_sign: float = 7.0
    """Nats: the most that an offset's start, end or mean counts, since rivers make each alone."""
    steps: tuple[float, float, float] = (1.8, 3.0, 6.0)
    """Standard errors from which a residual may end a span, start one, or start one that runs on
    into a gap. They only bound the search."""
    spike: int = 3
    """Steps. A longer error is an offset."""
    lasting: int = 10
    """Steps. Rain makes shorter shapes, so those need a witness below."""
    paired: tuple[int, int] = (150, 48)
    """Steps, in a flashy series and a smooth one. Two steps further apart may be unrelated."""
    shortest_drift: int = 24
    """Steps. A shorter ramp cannot be told from an offset."""
    smallest: float = 0.025
    """Ranges. Smaller offsets are within what gauges disagree by."""
    model_error: float = 0.1
    """Share of a departure by which its trace is uncertain: no offset is quite constant, and no
    wave arrives quite whole."""
    toll: float = 0.1
    """Nats a step for a mix-up, which a travel time or rating that is slightly off cannot pay."""
    improvement: float = 1.2
    """The least factor by which undoing a swap shrinks the residuals at each of its two gauges.
    A clock, which shows at one, must earn it twice."""
    poorest_fit: float = 2.5
    """Standard errors that may then be left. In a wild spell almost any change is a gain."""
    one_storm: int = 80
    """Steps of a smooth series. Rises closer together than this belong to one storm."""
    several_rises: int = 3
    """A wrong clock lasts through so many rises. One or two may come early of themselves."""
    attenuated: float = 0.15
    """Share of a great rise upstream. A gauge that moves by less has slept through it."""
    wrong_reading: float = 1e-3
    """The prior odds that any one reading is wrong."""

    # Deciding: the prior log odds of a shape, and the posterior ones that are needed
    unnatural: float = 4.0
    """Of a shape that nature does not make: sure, unless a neighbour speaks against it."""
    uncommon: float = 1.0
    """Of one that an abstraction could make: listed, and sure if a gauge below confirms it."""
    common: float = -2.0
    """Of one that rain or a dam often makes: listed only if a gauge below confirms it."""
    sure: float = 3.0
    """Odds of 20 to 1."""
    witness: float = 2.0
    """Nats from which a gauge is said to have followed, or not: odds of 7 to 1."""
    beside_a_fault: float = 8.0
    """Nats needed from the neighbours when one has a stronger fault, which may be the cause."""
    at_the_edge: float = 0.8
    """Weight of evidence at a headwater or outlet, which mirrors its neighbour's fault in full."""
    rating_shift: float = 0.1
    """Share of a flow. Ratings shift by this much of themselves, so less needs a witness."""
    large: float = 1.7
    """Factor beyond which a departure's trace below is judged in units and not in logarithms."""
    calmest: float = 0.8
    """Of a witness's usual scale: the least that a few calm steps are trusted to show."""
    flank: int = 12
    """The fewest steps on each side that show how gauges stood to each other at the time."""
    agreed: float = 0.5
    """Share of its readings that an unconfirmed fault must be found in, where they come several to
    a step. Each phase is searched apart, and so is one more try for chance."""

    # Naming
    scaled: float = 2.5
    """A steady ratio beyond this is a wrong scale and not an offset."""
    near_factor: float = 1.3
    """A ratio within this factor of that between two units is taken for it."""


FAULTS = FaultThresholds()
