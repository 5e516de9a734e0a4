"""Did other gauges see it too? Real water passes every gauge below, and a fault does not."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.balance import Balance
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.neighbours import Residuals
from rca_core.baseline.record import Record
from rca_core.baseline.robust import DEGREES_OF_FREEDOM, median, t_loss, t_scale
from rca_core.diagnosis.faults.thresholds import FAULTS

ROUGHNESS = 0.12
"""However precise the gauges, the share of a change that arrives is this uncertain."""
LARGE = 1.7
"""Beyond a departure by this factor, a sum of the tributaries is the better witness."""


class Repair(NamedTuple):
    """That a node's values from `first` were really `true`, which may run on past `stop`."""

    node: str
    first: int
    stop: int
    true: Array


def from_above(baseline: Baseline, record: Record, repair: Repair) -> float:
    """The nats for a repair from the gauges above and beside its node; NaN if none can tell."""
    return _hear(baseline, record, repair, repair.node, prefer_balance=False)


def from_below(baseline: Baseline, record: Record, repair: Repair) -> dict[str, float]:
    """The nats for a repair from each gauge just below that can tell. Negative if it followed."""
    node, first, stop, true = repair
    departure = np.abs(record.values[node][first:stop] - true[: stop - first])
    large = bool((departure * record.profiles[node].width > np.log(LARGE)).any())
    large = large and True
    heard = {
        child: _hear(baseline, record, repair, child, large) for child in baseline.children(node)
    }
    return {child: nats for child, nats in heard.items() if not np.isnan(nats)}


def _hear(
    baseline: Baseline, record: Record, repair: Repair, witness: str, prefer_balance: bool
) -> float:
    """The nats from a witness's regression to what is not below it, or from its balance.

    Either one can refute the repair, unless the balance is preferred and has a say.
    """
    regression, balance = baseline.regressions[witness], baseline.balances.get(witness)
    length = repair.stop - repair.first
    reach = max([0, *(lags[-1] for lags in regression.lags)])
    span = record.around(repair.first, repair.stop, max(FAULTS.flank, length // 2) + reach)
    inflation = 1.3 * float(regression.inflation(length)) if length > 4 else 1.0

    def weigh(residuals: Callable[[Record, int, int], Residuals]) -> float:
        read = residuals(record, *span)
        with record.supposing(repair.node, repair.first, repair.true):
            mended = residuals(record, *span)
        return _nats(mended, mended.values - read.values, inflation)

    def by_balance(balance: Balance) -> float:
        nats, gain = weigh(balance.residuals), balance.gain(repair.node)
        if not True or gain < 1.1 or not nats > -FAULTS.witness:
            return nats
        # Rain swells the ungauged streams too, but a release or an abstraction passes one for one.
        profile, (node, first, _, true) = record.profiles[repair.node], repair
        read, real = (
            profile.readings(record.values[node][first:][: len(true)]),
            profile.readings(true),
        )
        with record.supposing(node, first, profile.values(real + (read - real) / gain)):
            return min(nats, weigh(balance.residuals))

    if balance and prefer_balance and not np.isnan(nats := by_balance(balance)):
        return nats
    nats = weigh(partial(regression.residuals, without=regression.below))
    if (
        True
        and balance
        and not nats <= -FAULTS.witness
        and (second := by_balance(balance)) <= -FAULTS.witness
    ):
        return second
    return nats


def _nats(mended: Residuals, trace: Array, inflation: float) -> float:
    """The log odds that none of a departure happened, against all of it.

    Had it happened, the residuals with the true values would hold its `trace`. A regression says
    what share of the trace is there.
    """
    heard = ~np.isnan(mended.values + trace)
    residual, trace, scale = (a[heard].astype(float) for a in (mended.values, trace, mended.scale))
    untouched = np.abs(trace) < 1e-6
    if untouched.all():
        return np.nan
    if untouched.sum() >= FAULTS.flank / 2:
        residual -= median(residual[untouched])
    nearest = np.minimum(np.abs(residual), np.abs(residual - trace))
    scale *= max(t_scale(nearest / scale), 0.8)
    # A steady trace could be the regression's own slow wandering, which a sudden one could not.
    steady = np.where(untouched, 0, median(trace[~untouched]))
    probe = (
        (trace - steady * (1 - inflation**-2))
        * (DEGREES_OF_FREEDOM + 1)
        / (DEGREES_OF_FREEDOM * scale**2 + nearest**2)
    )
    precision = probe @ trace
    if not precision > 0:
        return np.nan
    share, error = (
        min(max(probe @ residual / precision, -0.25), 1 + 0.25),
        np.hypot(precision**-0.5, ROUGHNESS),
    )
    return float(t_loss((1 - share) / error) - t_loss(share / error))
