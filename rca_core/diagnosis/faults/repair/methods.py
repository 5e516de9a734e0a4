"""The ways in which a fault is corrected, and the reasons for which an estimate is not good."""

from typing import Any

import pandas as pd

from rca_core.errors import check_choice

KEEP, BLANK, INTERPOLATE, ESTIMATE = "keep", "blank", "interpolate", "estimate"
SUBTRACT, DIVIDE, RETIME, EXCHANGE = "subtract", "divide", "retime", "exchange"
UNDOING = (SUBTRACT, DIVIDE, RETIME, EXCHANGE)
WAYS = (KEEP, BLANK, INTERPOLATE, ESTIMATE, *UNDOING)
"""What can become of one reading."""
DEFAULT = ""
"""Undo the error where that fits; else an estimate where it is good; else blank."""
RESTORE = "restore"
"""Undo a measured error if that helps; else estimate, well or not."""
METHODS = (*WAYS, RESTORE)

DOUBTS = {
    "no model": "the model does not relate this series to any other",
    "no neighbour": "no neighbouring gauge has readings then",
    "untrained": "the gauges were outside the range that training knew",
    "implausible": "it lies outside what this series can plausibly read",
    "wide": "its range of error is too wide",
    "poor fit": "it does not fit the sound readings beside the span",
}
"""Why an estimate is not good, the most basic reason first."""


def method_of(cell: Any) -> str:
    """The method in a cell of a table of faults, where an empty one is the default."""
    if pd.api.types.is_scalar(cell) and (pd.isna(cell) or cell == DEFAULT):
        return DEFAULT
    check_choice("method of correction", cell, METHODS)
    return str(cell)
