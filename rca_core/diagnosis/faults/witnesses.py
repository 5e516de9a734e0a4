"""Did other gauges see it too? Real water passes every gauge below, and a fault does not.

Had a departure happened, it would leave a known trace in a witness's residuals. Generalised least
squares estimates what share of the trace is there, and the log likelihood ratio is that of none
against all.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.neighbours import Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import median, t_loss, t_scale, t_weights
from rca_core.diagnosis.faults.thresholds import FAULTS


class Repair(NamedTuple):
    """That a node's values from `first` were really `true`, which may run on past `stop`."""

    node: str
    first: int
    stop: int
    true: Array


def from_above(baseline: Baseline, record: Record, repair: Repair) -> float:
    """The nats for a repair from the gauges above and beside its node; 0 if none can tell."""
    return float(np.nan_to_num(_nats_at(baseline, record, repair, repair.node, large=False)))


def from_below(baseline: Baseline, record: Record, repair: Repair) -> dict[str, float]:
    """The nats for a repair from each gauge just below that can tell. Negative if it followed."""
    node, first, stop, true = repair
    departure = np.abs(record.values[node][first:stop] - true[: stop - first])
    large = bool((departure * record.profiles[node].width > np.log(FAULTS.large)).any())
    each = {n: _nats_at(baseline, record, repair, n, large) for n in baseline.children(node)}
    return {child: nats for child, nats in each.items() if not np.isnan(nats)}


def _nats_at(
    baseline: Baseline, record: Record, repair: Repair, witness: str, large: bool
) -> float:
    """The nats from a witness's regression on what is not below it; NaN if it cannot tell.

    Its balance can refute the repair too, and alone decides on a `large` one.
    """
    regression, balance = baseline.regressions[witness], baseline.balances.get(witness)
    length, reach = repair.stop - repair.first, max([0, *(lags[-1] for lags in regression.lags)])
    span = record.around(repair.first, repair.stop, max(FAULTS.flank, length // 2) + reach)

    def nats(residuals: Callable[[Record, int, int], Residuals]) -> float:
        as_read = residuals(record, *span).values
        with record.supposing(repair.node, repair.first, repair.true):
            repaired = residuals(record, *span)
        return _share_test(repaired, repaired.values - as_read, float(regression.inflation(length)))

    summed = nats(balance.residuals) if balance else np.nan
    if large and not np.isnan(summed):
        return summed
    regressed = nats(partial(regression.residuals, without=regression.below))
    return float(np.fmin(summed, regressed)) if summed <= -FAULTS.witness else regressed


def _share_test(repaired: Residuals, trace: Array, inflation: float) -> float:
    """The nats for none of a `trace` being in the repaired residuals, against all of it."""
    known = ~np.isnan(repaired.values + trace)
    residuals, trace, scale = (
        a[known].astype(float) for a in (repaired.values, trace, repaired.scale)
    )
    untouched = np.abs(trace) < 1e-6
    if untouched.all():
        return np.nan
    if untouched.sum() >= FAULTS.flank / 2:
        residuals -= median(residuals[untouched])
    nearest = np.minimum(np.abs(residuals), np.abs(residuals - trace))
    weights = t_weights(nearest, scale * max(t_scale(nearest / scale), FAULTS.calmest))
    # A steady trace could be the residuals' own slow variation, which a sudden one could not.
    steady = np.where(untouched, 0, median(trace[~untouched]))
    contrast = (trace - steady * (1 - inflation**-2)) * weights
    if not (precision := contrast @ trace) > 0:
        return np.nan
    share = np.clip(contrast @ residuals / precision, -0.25, 1.25)  # far outside, neither holds
    error = np.hypot(precision**-0.5, FAULTS.model_error)
    return float(t_loss((1 - share) / error) - t_loss(share / error))
