"""The thresholds by which an incident's causes are ranked, and its onset and its file are found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class IncidentThresholds:
    """The first three were chosen on labelled incidents, by `benchmarks/incidents.py`."""

    drift: float = 0.15
    """Of a level's move since training: how uncertain that makes the level."""
    extrapolation: float = 0.3
    """Of a slope: how uncertain it is beyond a parent's everyday range."""
    unusual: float = 3.0
    """The z from which a series is plainly disturbed."""
    resolution: float = 1e-3
    """Of its level: the spread of a series that never varied. So a fall from 100% to 75% counts
    for more than one to 99%, and a switch that flips has z = 1,000."""
    look_back: int = 20
    """Steps before an incident that show the level it started from; more for a longer incident."""
    fewest_before: int = 5
    """Readings before the incident that give a spread to a series which training lacks."""
    least_kept: float = 0.1
    """Of its surprise: kept by a node that a parent accounts for, to rank above the quiet ones."""
    near_tie: float = 0.8
    """Of the leader's evidence: a candidate with so much cannot be told from it."""
    ahead: int = 3
    """Rows on which an onset is judged, so that one odd reading is a weak one."""
    file_rows: int = 100
    file_rows_in_a_day: int = 4000
    """An incident's file has few rows, or more within a day. A year of a river has neither."""


THRESHOLDS = IncidentThresholds()
