"""The thresholds by which an incident's causes are ranked and named, and its onset is found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class IncidentThresholds:
    """The first six are tried on labelled incidents by `benchmarks/incidents.py`."""

    resolution: float = 3e-3
    """Of its level: the least spread of any series. Memory in use creeps by so much with nothing
    wrong, however still it was in training. A switch that flips has z = 333."""
    margin: float = 1.5
    """Times the surprise that quiet rows reach: what a cause must have to stand clear of them."""
    unseen: float = 0.5
    """Of that bar: how much more is asked of a node whose parents' readings explain none of its
    own, since a fault of theirs could then reach it without showing."""
    near_tie: float = 0.5
    """Of the leader's evidence: a candidate with so much cannot be told from it."""
    drift: float = 0.15
    """Of a level's move since training: how uncertain that makes the level."""
    extrapolation: float = 0.3
    """Of a slope: how uncertain it is beyond a parent's everyday range."""
    most_named: int = 3
    """Candidates in a near tie that are still worth naming, because each can be checked."""
    false_alarms: float = 0.05
    """The share of quiet windows that may pass the surprise "that quiet rows reach"."""
    unusual: float = 3.0
    """The z from which a series is plainly disturbed."""
    rounded_from: int = 10
    """Steps in a level from which it is a rounded reading, of two digits, and not a switch."""
    look_back: int = 20
    """Steps before an incident that show the level it started from; more for a longer incident."""
    fewest_before: int = 5
    """Readings before the incident that give a spread to a series which training lacks."""
    least_kept: float = 0.1
    """Of its surprise: kept by a node that a parent accounts for, to rank above the quiet ones."""
    ahead: int = 3
    """Rows on which an onset is judged, so that one odd reading is a weak one."""
    file_rows: int = 100
    file_rows_in_a_day: int = 4000
    """An incident's file has few rows, or more within a day. A year of a river has neither."""


THRESHOLDS = IncidentThresholds()
