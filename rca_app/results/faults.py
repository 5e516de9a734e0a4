"""The faults of an analysis, and verdicts on its readings, each worked out once."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_core.arrays import Progress
from rca_core.diagnosis.faults import Verdict, find_faults, judge

FOUND = "faults"
TELLING = (
    *("node", "start", "end", "kind", "sure", "alternative"),
    *("size", "shift", "partner", "method"),
)
"""The columns that say what a fault is and how it is corrected."""


def found_faults(analysis: Analysis, progress: Progress | None = None) -> pd.DataFrame:
    """The faults of the whole record, strongest first."""
    return analysis.table(
        FOUND, lambda: find_faults(analysis.model, analysis.frame, progress=progress)
    )


def verdict_on(
    analysis: Analysis, node: str, start: Any, end: Any, faults: pd.DataFrame | None = None
) -> Verdict:
    """Whether what a node read from `start` to `end` is a fault, real, or cannot be told.

    `faults` are those that reviewers left standing; without them, those that were found.
    """
    table = found_faults(analysis) if faults is None else faults
    return analysis.remember(
        ("verdict", node, start, end, key(table)),
        lambda: judge(analysis.model, analysis.frame, node, start, end, table),
    )


def key(table: pd.DataFrame) -> Hashable:
    """What tells one table of an analysis's faults from another, for caching."""
    columns = (table[name].to_numpy() for name in TELLING if name in table)
    # As bytes, a NaN equals itself.
    return tuple(tuple(c) if c.dtype == object else (c.dtype.str, c.tobytes()) for c in columns)
