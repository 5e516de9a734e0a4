"""Faults of the sensors: finding them, correcting them, and telling them from real events."""

from rca_core.diagnosis.faults.find import find_faults
from rca_core.diagnosis.faults.gross import gross_faults
from rca_core.diagnosis.faults.repair import correct, implied
from rca_core.diagnosis.faults.table import COLUMNS, KINDS
from rca_core.diagnosis.faults.verdict import Verdict, judge, verdicts

__all__ = [
    "COLUMNS",
    "KINDS",
    "Verdict",
    "correct",
    "find_faults",
    "gross_faults",
    "implied",
    "judge",
    "verdicts",
]
