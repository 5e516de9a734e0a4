"""The faults of an analysis, and verdicts on its readings, each worked out once."""

from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_core.arrays import Progress
from rca_core.diagnosis.faults import Verdict, find_faults, judge


def found_faults(analysis: Analysis, progress: Progress | None = None) -> pd.DataFrame:
    """The faults of the whole record, strongest first."""
    return analysis.remember(
        "faults", lambda: find_faults(analysis.model, analysis.frame, progress=progress)
    )


def verdict_on(analysis: Analysis, node: str, start: Any, end: Any) -> Verdict:
    """Whether what a node read from `start` to `end` is a fault, real, or cannot be told."""
    return analysis.remember(
        ("verdict", node, start, end),
        lambda: judge(analysis.model, analysis.frame, node, start, end, found_faults(analysis)),
    )
