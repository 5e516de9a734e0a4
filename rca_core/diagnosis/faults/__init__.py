"""Faults of the sensors: finding them, correcting them, and telling them from real events.

`learning` measures each series' `habits`, its `relation` to its neighbours and its `balance`.
`leaps`, `stuck`, `offsets`, `mixups` and `jumps` propose suspects, `weighing` hears the neighbours'
`testimony` on each, and `table` lists those that stand. `gross` needs no model.
"""

from rca_core.diagnosis.faults.find import find_faults, suspect_sensors
from rca_core.diagnosis.faults.repair import correct, implied
from rca_core.diagnosis.faults.table import COLUMNS, KINDS
from rca_core.diagnosis.faults.verdict import Verdict, judge, verdicts

__all__ = [
    "COLUMNS",
    "KINDS",
    "Verdict",
    "correct",
    "find_faults",
    "implied",
    "judge",
    "suspect_sensors",
    "verdicts",
]
