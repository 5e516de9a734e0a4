"""Events, by peaks over threshold: what was unusual, how rare it was, and where it began.

`reference` sets each node's thresholds, `exceedances` finds the readings past them, `declustering`
joins those into events, and `severity` ranks them. `outline`, `origins` and `records` describe
each event, and `find` puts the list together.
"""

from rca_core.diagnosis.events.find import COLUMNS, KINDS, find_events

__all__ = ["COLUMNS", "KINDS", "find_events"]
