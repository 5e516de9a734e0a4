"""Faults of the sensors: finding them, correcting them, and telling them from real events.

`shapes`, `asleep`, `offsets`, `mixups` and `pointwise` propose suspects, `decision` weighs each
with its `witnesses` and its `alternatives`, and `table` lists those that stand.
`thresholds` has the numbers.
"""

from rca_core.diagnosis.faults.alternatives import ALTERNATIVES
from rca_core.diagnosis.faults.find import find_faults, suspect_sensors
from rca_core.diagnosis.faults.repair import correct
from rca_core.diagnosis.faults.sensitivity import Sensitivity, detectable
from rca_core.diagnosis.faults.table import COLUMNS, KINDS
from rca_core.diagnosis.faults.verdict import Verdict, judge, verdicts

__all__ = [
    "ALTERNATIVES",
    "COLUMNS",
    "KINDS",
    "Sensitivity",
    "Verdict",
    "correct",
    "detectable",
    "find_faults",
    "judge",
    "suspect_sensors",
    "verdicts",
]
