"""When a comparison of two periods may mislead, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.attribution.periods.series import NodeSeries
from rca_core.baseline.seasons import PHASES, Calendar
from rca_core.errors import listed

OTHER_SEASON = 0.5
"""The distance between two periods' mean places on the unit circle of a cycle. Two short periods
are so far apart after a twelfth of it, such as a month of the year."""
LEAST_OVERLAP = 0.25
"""Of a period's inputs: what must lie in the middle 90% of the other's, in one of the two."""
PATCHY = 0.8
"""Of a period's rows. With fewer readings, a node's mean rests much on estimates."""


def cautions(
    series: list[NodeSeries], times: list[pd.Index], cycles: set[str], unseen: list[str]
) -> Iterator[str]:
    """A sentence for each. `cycles` are the equations', and `unseen` the nodes with no share."""
    calendars = [Calendar(index).phases for index in times]
    for cycle in (c for c in calendars[0] if c == "year" or c in cycles):
        before, after = (
            np.exp(2j * np.pi * (its[cycle] / PHASES[cycle])).mean() for its in calendars
        )
        if abs(after - before) > OTHER_SEASON:
            parts = "seasons" if cycle == "year" else f"parts of the {cycle}"
            yield (
                f"The periods lie in different {parts}, so some of the change may be the usual one "
                f"for the time of {cycle}."
            )
    if apart := [each.node for each in series if _hardly_overlap(each)]:
        yield (
            f"What feeds {listed(apart)} hardly overlaps between the periods. A change there "
            "cannot be told from a relation that bends, so its split with upstream is uncertain."
        )
    read = {each.node: min(np.isfinite(y).mean() for y in each.readings) for each in series}
    if patchy := [node for node in read if read[node] < PATCHY]:
        yield f"Many readings are missing at {listed(patchy)}, and were estimated from neighbours."
    if unseen:
        yield (
            f"Can't tell what changed at {listed(unseen)}, for lack of readings that vary. Any "
            "change there is counted at the next node below."
        )


def _hardly_overlap(series: NodeSeries) -> bool:
    before, after = (inputs[:, ~series.given].T for inputs in series.inputs)
    pairs = ((a[~np.isnan(a)], b[~np.isnan(b)]) for a, b in zip(before, after, strict=True))
    return any(
        max(_within(a, b), _within(b, a)) < LEAST_OVERLAP for a, b in pairs if len(a) and len(b)
    )


def _within(values: Array, others: Array) -> float:
    low, high = np.quantile(others, [0.05, 0.95])
    return float(np.mean((low <= values) & (values <= high)))
