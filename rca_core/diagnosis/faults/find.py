"""Finding the faults of a record."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Progress
from rca_core.diagnosis.faults.table import COLUMNS
from rca_core.diagnosis.wrong_reading import SensorTest
from rca_core.equations.network import Network
from rca_core.time.frames import rows_at


def find_faults(
    network: Network, frame: pd.DataFrame, at: Any = None, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The faults that touch the rows `at`, strongest first."""
    grid, test, rows = network.grid(frame), SensorTest(network.equations), rows_at(frame, at)
    found = []
    for done, node in enumerate(network.equations):
        if progress:
            progress(done / len(network.equations))
        evidence, implied, heard = (part[grid.places] for part in test.examine(node, grid))
        below = tuple(network.graph.successors(node))
        for row in rows[(evidence[rows] > 8) & (heard[rows] > 0)]:
            time, reading = frame.index[row], frame[node].iloc[row]
            sizes = reading - implied[row], evidence[row], reading, implied[row]
            found.append((node, time, time, "spike", *sizes, np.nan, None, below, True))
    table = pd.DataFrame(found, columns=list(COLUMNS))
    return table.sort_values("evidence", ascending=False, ignore_index=True)
