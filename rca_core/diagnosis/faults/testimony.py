"""Did other gauges see it too? Real water passes every gauge below, and a fault does not."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.faults.balance import Balance
from rca_core.diagnosis.faults.learning import Knowledge
from rca_core.diagnosis.faults.record import Record, median, window
from rca_core.diagnosis.faults.relation import FREEDOM, Misfit, surprise

CONVINCING = 2.0
"""Nats of testimony: odds of about seven to one."""
FLANK = 12
ROUGHNESS = 0.12
"""However precise the gauges, the share of a change that arrives is this uncertain."""
ALIKE = 0.35
LARGE = 1.7
"""Beyond a departure by this factor, a sum of the tributaries is the better witness."""


class Claim(NamedTuple):
    """That a node's levels from `first` were really `true`, which may run on past `stop`."""

    node: str
    first: int
    stop: int
    true: Array


def from_above(known: Knowledge, record: Record, claim: Claim) -> float:
    """The nats for a claim from the gauges above and beside its node; NaN if none can tell."""
    return _hear(known, record, claim, claim.node, prefer_balance=False)


def from_below(known: Knowledge, record: Record, claim: Claim) -> dict[str, float]:
    """The nats for a claim from each gauge just below that can tell. Negative if it followed."""
    node, first, stop, true = claim
    departure = np.abs(record.levels[node][first:stop] - true[: stop - first])
    large = bool((departure * record.habits[node].width > np.log(LARGE)).any())
    heard = {child: _hear(known, record, claim, child, large) for child in known.children(node)}
    return {child: nats for child, nats in heard.items() if not np.isnan(nats)}


def passed_on(known: Knowledge, record: Record, node: str, first: int, stop: int) -> bool:
    """Whether a linked gauge steps out and back by about as much, if not quite on time.

    A sudden release need not travel at the pace that the relations learnt from floods.
    """

    def steps(name: str, late: int) -> Array:
        readings = window(record.readings[name], first + late - 1, stop + late + 1)
        return np.array([readings[1] - readings[0], readings[-2] - readings[-1]])

    own = steps(node, 0)
    return own.prod() > 0 and any(
        (np.abs(steps(other, late if lag >= 0 else -late) / own - 1) < ALIKE).all()
        for other, lag in known.linked(node).items()
        for late in range(2 * abs(lag) + 2)
    )


def _hear(
    known: Knowledge, record: Record, claim: Claim, witness: str, prefer_balance: bool
) -> float:
    """The nats from a witness's relation to what is not below it, or from its balance.

    Either one can refute the claim, unless the balance is preferred and has a say.
    """
    relation, balance = known.relations[witness], known.balances.get(witness)
    length = claim.stop - claim.first
    reach = max([0, *(lags[-1] for lags in relation.lags)])
    span = record.around(claim.first, claim.stop, max(FLANK, length // 2) + reach)
    slowness = 1.3 * float(relation.slowness(length)) if length > 4 else 1.0

    def weigh(misfit: Callable[[Record, int, int], Misfit]) -> float:
        read = misfit(record, *span)
        with record.supposing(claim.node, claim.first, claim.true):
            mended = misfit(record, *span)
        return _nats(mended, mended.left - read.left, slowness)

    def by_balance(balance: Balance) -> float:
        nats, gain = weigh(balance.misfit), balance.gain(claim.node)
        if gain < 1.1 or not nats > -CONVINCING:
            return nats
        # Rain swells the ungauged streams too, but a release or an abstraction passes one for one.
        habit, (node, first, _, true) = record.habits[claim.node], claim
        read, real = habit.reading(record.levels[node][first:][: len(true)]), habit.reading(true)
        with record.supposing(node, first, habit.level(real + (read - real) / gain)):
            return min(nats, weigh(balance.misfit))

    if balance and prefer_balance and not np.isnan(nats := by_balance(balance)):
        return nats
    nats = weigh(partial(relation.misfit, without=relation.below))
    if balance and not nats <= -CONVINCING and (second := by_balance(balance)) <= -CONVINCING:
        return second
    return nats


def _nats(mended: Misfit, trace: Array, slowness: float) -> float:
    """The log odds that none of a departure happened, against all of it.

    Had it happened, the misfit with the true levels would hold its `trace`. A regression says
    what share of the trace is there.
    """
    heard = ~np.isnan(mended.left + trace)
    left, trace, spread = (a[heard].astype(float) for a in (mended.left, trace, mended.spread))
    untouched = np.abs(trace) < 1e-6
    if untouched.all():
        return np.nan
    if untouched.sum() >= FLANK / 2:
        left -= median(left[untouched])
    nearest = np.minimum(np.abs(left), np.abs(left - trace))
    spread *= max(median(nearest / spread) / 0.7, 0.8)
    # A steady trace could be the relation's own slow wandering, which a sudden one could not.
    steady = np.where(untouched, 0, median(trace[~untouched]))
    probe = (
        (trace - steady * (1 - slowness**-2)) * (FREEDOM + 1) / (FREEDOM * spread**2 + nearest**2)
    )
    precision = probe @ trace
    if not precision > 0:
        return np.nan
    share, error = (
        min(max(probe @ left / precision, -0.25), 1.25),
        np.hypot(precision**-0.5, ROUGHNESS),
    )
    return float(surprise((1 - share) / error) - surprise(share / error))
