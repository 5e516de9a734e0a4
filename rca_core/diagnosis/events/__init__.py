"""Events worth a person's time: what was unusual, how rare it was, and where it began.

`cells` finds the unusual readings, `grouping` joins them into events, `origins` traces each one,
`records` says how rare it was, and `find` puts the list together.
"""

from rca_core.diagnosis.events.find import COLUMNS, KINDS, find_events

__all__ = ["COLUMNS", "KINDS", "find_events"]
