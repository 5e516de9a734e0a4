"""Whether a series has a true zero: whether it is on a ratio scale or an interval scale.

Twice a flow is a fact about the river, and twice a temperature or a level is not. Only a series
with a true zero is put in logarithms or added to others. Every answer about any other is the same
wherever its zero lies.
"""

import re
from collections.abc import Mapping

import networkx as nx
import numpy as np

from rca_core.arrays import Array, thinned
from rca_core.baseline.flow_units import flow_unit
from rca_core.baseline.profile import SAMPLE

SKEW = 2.5
"""Flows reach at least this many times further above their median than below it."""
RANGE = 3.0
"""Flows vary by at least this factor, which shows that their zero is near."""
_INTERVAL = re.compile(
    r"(°|deg ?)[CF]|K|pH|dB|mV|c?m|ft|feet|met(er|re)s|m ?(AOD|ASD|AHD|asl)", re.I
)


def by_unit(unit: str) -> bool | None:
    """True for a unit of flow, False for one of temperature, level or pH, and else None."""
    return True if flow_unit(unit) else False if _INTERVAL.fullmatch(unit) else None


def by_readings(samples: Mapping[str, Array], graph: nx.DiGraph) -> dict[str, bool]:
    """For each series, whether it is skewed and ranges widely above zero, as amounts do.

    Linked series are mostly of one kind, so each one's evidence is pooled with their median's.
    """
    own = {node: _evidence(sample) for node, sample in samples.items()}
    found: dict[str, bool] = {}
    for linked in nx.weakly_connected_components(graph):
        members = [node for node in linked if node in own]
        pooled = np.clip(np.median([own[node] for node in members] or [0]), -1, 1)
        found |= {node: bool(own[node] + pooled > 0) for node in members}
    return found


def ranges_as_an_amount(readings: Array) -> bool:
    """Whether a series shows a true zero by its own readings alone."""
    return _evidence(thinned(readings[~np.isnan(readings)], SAMPLE)) > 0


def _evidence(sample: Array) -> float:
    """The log of the factor by which readings pass the harder of the two tests, within ±2."""
    low, middle, high = np.quantile(sample, [0.01, 0.5, 0.99])
    if low < 0 or high <= middle:
        return -2
    shortfall = max(SKEW * (middle - low) / (high - middle), RANGE * low / high)
    return float(-np.log(np.clip(shortfall, np.exp(-2), np.exp(2))))
