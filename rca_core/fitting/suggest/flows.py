"""Conservation of mass: whether a gauge carries the water of those thought to flow into it."""

from collections.abc import Collection

import numpy as np

from rca_core.arrays import TINY, Array
from rca_core.baseline.flows import log_range, never_negative
from rca_core.baseline.serial import winsorised
from rca_core.fitting.suggest.changes import block_means

RATING_ERROR = 0.15
"""About this share of a flow may go missing through a poor rating or an abstraction."""


class MeanFlows:
    """Sums of flows, as means over several blocks so that travel times matter little."""

    def __init__(self, values: Array, block: int) -> None:
        blocks = values.shape[1] // block
        span = block * max(min(blocks // 60, 8), blocks // 1500, 1)
        self._means = block_means(values, span)
        # Flows below a trickle are not compared. Where a river runs dry, much more can seep away.
        dry = [
            np.mean(row[row >= 0] < 0.02 * row[row >= 0].mean()) if (row > 0).any() else 0
            for row in values
        ]
        self._trickles = 0.01 + 3 * np.array(dry)
        self._additive = [never_negative(row) for row in values]

    def log_range(self, series: int) -> float:
        """The `log_range` of a series' means; zero if it is often negative."""
        return log_range(self._means[series]) if self._additive[series] else 0

    def log_moments(self, series: int) -> Array:
        """The logs of the mean and the standard deviation of a series' means, less any spike."""
        means = winsorised(self._means[series])
        moments = np.abs([np.nanmean(means), np.nanstd(means)])
        return np.asarray(np.log(moments + 1e-9 * moments.max() + TINY))

    def share(self, source: int, target: int) -> float | None:
        """One flow over another at the times that both have; None if they cannot be compared."""
        flows = self._flows([source], target)
        return flows and float(flows[0].sum() / flows[1].sum())

    def imbalance(self, sources: Collection[int], target: int) -> tuple[float, float]:
        """How far the target falls short of the sources' sum at its worst, and how loosely it
        follows that sum. Both are logarithms, so that no reservoir outweighs all else."""
        if not (flows := self._flows(sources, target)):
            return 0, 0
        inflow, flow = flows
        trickle = self._trickles[[target, *sources]].max() * flow.mean()
        ratios = np.sort((flow + trickle) / (inflow + trickle))
        low, high = np.log(ratios[[len(ratios) // 10, -1 - len(ratios) // 10]])
        return np.log1p((min(low, 0) / RATING_ERROR) ** 2), np.log(min(high - low, 1) + 0.05)

    def _flows(self, sources: Collection[int], target: int) -> tuple[Array, Array] | None:
        inflow = self._means[sorted(s for s in sources if self._additive[s])].sum(axis=0)
        sound = (inflow >= 0) & (self._means[target] >= 0)
        inflow, flow = inflow[sound], self._means[target][sound]
        enough = self._additive[target] and len(flow) >= 5 and inflow.any() and flow.any()
        return (inflow, flow) if enough else None
