"""The thresholds by which events are found, joined, ranked and described.

A *block* is a day, for a river with a long record: see `time_scale`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class EventThresholds:
    """In the order in which they are used."""

    # What is unusual
    rare: float = 1 / 200
    """Of blocks: those whose extreme is past a node's threshold. About two days a year."""
    rare_residual: float = 1 / 800
    """The same on each side of a residual, which comes by chance at each node separately."""
    window: int = 30
    """Blocks in the moving mean that shows a drought. One window in as many counts as low."""
    covered: float = 0.8
    """Of a window, or of an event's dates in another year: what must have readings, to be used."""
    fewest: int = 3
    """Years, or other independent values, from which anything is said to be rare."""
    low_flow: float = 0.25
    """Of blocks: the lowest, which alone belong to a drought. The usual Q75 threshold level."""
    enough_years: int = 8
    """Years of training that show the seasons. With two Junes, every other looks like a drought."""
    fewest_blocks: int = 1000
    """Blocks are cut shorter than a day to have so many to learn from: five exceedances' worth."""

    # What is one event
    run_days: float = 4
    """Days. Two peaks up to this far apart are one flood."""
    run_share: float = 0.5
    """Of the time for which a series stays above its median: that limit in a quicker system."""
    pooled_days: float = 15
    """Days: `run_days` for lows. A shower does not end a dry spell, so half a window must pass."""
    same_dates: float = 0.5
    """Of the longer of two events in a basin: what they must share in time, to be one."""
    raised: float = 1 / 20
    """Of blocks: a node past this level during a flood took part in it. The usual Q5 high flow."""
    longest_high: float = 100
    """Days. A longer rise is a season that training did not see: its highest part is the event."""

    # How much it matters
    false_alarms: float = 2
    """A year, in the whole network: single exceedances that reach the main list by chance."""
    extrapolated: float = 5
    """Nats past a threshold, beyond which rarity is extrapolated and counts by its logarithm."""
    basis_weights: tuple[float, ...] = (1, 0.3, 0.8, 1.5)
    """Factors for `BASES`. High for the season is less than high; a residual has but one node."""
    breadth: float = 0.75
    """The power of the number of nodes by which an event counts, since nodes move together."""
    by_flow: float = 0.2
    """The power of its mean flow by which a gauge counts: twice as much with 30 times the water."""
    headwater: float = 0.6
    """A factor for a residual at a river's headwater, which is often just a shower."""

    # Where it began, and what record it set
    prevails: float = 2
    """Times its rival, from which one account of an event is preferred: a clear lead."""
    follows: float = 1 / 3
    """Of a node's weight: one upstream that has so much is taken to have set it off."""
    majority: float = 2 / 3
    """Of an event: what must lie at or below its only origin."""
    of_effects: tuple[float, float] = (0.5, 0.75)
    """Of the effects: an only origin's share, in a flood and over weeks, where errors add up."""
    of_water: float = 0.4
    """Of the water in excess, or lacking: what must have passed a river's only origin."""
    notable: float = 0.01
    """Of the readings: a place among them is worth telling only within this top share."""


THRESHOLDS = EventThresholds()
