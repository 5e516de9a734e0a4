"""Reading time series."""

from typing import Any

import pandas as pd

from rca_core.errors import RcaError
from rca_core.io.dataset import Dataset


def read_series(source: Any) -> Dataset:
    """Read a wide CSV: ISO times in the first column, and one series in each of the others."""
    try:
        table = pd.read_csv(source, index_col=0)
        table.index = pd.to_datetime(table.index, format="ISO8601")
    except (OSError, ValueError) as error:
        raise RcaError(
            f"The file could not be read ({error}). Save it as CSV with dates in the first column."
        ) from error
    frame = table.select_dtypes("number").astype(float)
    if frame.empty or frame.index.has_duplicates:
        raise RcaError("The file needs one row a time, and at least one column of numbers.")
    notes = [f"'{name}' holds text and was left out." for name in table if name not in frame]
    return Dataset(frame.sort_index(), tuple(notes))
