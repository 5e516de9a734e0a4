"""Which field of a date such as 07/08/09 is the day, which the month and which the year."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.errors import AmbiguityError, RcaError
from rca_core.io.series.options import Log, Options

ANSWERS: dict[str, dict[str, Any]] = {
    "dmy": {"dayfirst": True, "yearfirst": False},
    "mdy": {"dayfirst": False, "yearfirst": False},
    "ymd": {"yearfirst": True},
}
"""The options that state each order."""
_FIRST = {"dmy": "day", "mdy": "month"}
_ANY_FIRST = _FIRST | {"ymd": "year"}
_DAY = np.timedelta64(1, "D")


class SingleDayError(AmbiguityError):
    """All of a table is on one day, so no order of its date runs on better than another."""


def order_of(
    readings: Mapping[str, Array],
    cells: Any,
    dotted: bool,
    options: Options,
    log: Log,
    declared: str = "",
) -> str:
    """Choose among the `readings` of `cells`: "dmy", "mdy" and, for two-digit years, "ymd".

    Only an impossible date settles day and month, since a record may be daily or monthly. The
    order that the header has `declared` holds, unless a spreadsheet has since written another.
    """
    if "ymd" in readings and options.yearfirst:
        log.note("Dates were read with the year first.")
        return "ymd"
    unstated = options.yearfirst is None and options.dayfirst is None
    if declared in readings and unstated:
        unreal = {order: np.isnat(times).sum() for order, times in readings.items()}
        if unreal[declared] == min(unreal.values()):
            log.note(f"Dates were read with the {_ANY_FIRST[declared]} first, as the header says.")
            return declared
        log.note(
            f"The header puts the {_ANY_FIRST[declared]} first, but the dates do not fit that."
        )
    if "ymd" in readings and unstated and _year_comes_first(readings, cells, dotted, log):
        log.orders.add("ymd")
        log.note("Dates were read with the year first: no other order gives an unbroken record.")
        return "ymd"
    failed = {order: np.isnat(readings[order]) for order in _FIRST}
    only = {"dmy": failed["mdy"] & ~failed["dmy"], "mdy": failed["dmy"] & ~failed["mdy"]}
    if options.dayfirst is not None:
        order, other = ("dmy", "mdy") if options.dayfirst else ("mdy", "dmy")
    else:
        order, other = sorted(only, key=lambda order: -only[order].sum())
        differ = (readings["dmy"] != readings["mdy"]) & ~failed["dmy"]
        if only[order].any():
            log.orders.add(order)
        elif not dotted and differ.any():
            raise AmbiguityError(
                f"In {log.table}, the date '{cells[differ.argmax()]}' could have the day or the "
                "month first, and no other date settles it.",
                "dayfirst",
                {"day first": True, "month first": False},
            )
    if only[other].any():
        raise RcaError(
            f"In {log.table}, '{cells[only[other].argmax()]}' cannot have the {_FIRST[order]} "
            "first, as the other dates were taken to. Write every date the same way, and check "
            "the dayfirst option."
        )
    log.note(f"Dates were read with the {_FIRST[order]} first.")
    return order


def _year_comes_first(readings: Mapping[str, Array], cells: Any, dotted: bool, log: Log) -> bool:
    """Whether the record has fewer gaps or runs more in order that way, and is no worse."""
    real = {order: times[~np.isnat(times)] for order, times in readings.items()}
    most = max(map(len, real.values()))
    real = {order: times for order, times in real.items() if len(times) > 0.95 * most}
    if "ymd" not in real or len(real) == 1:
        return "ymd" in real
    ours = real.pop("ymd")
    real = {"dmy": real["dmy"]} if dotted and "dmy" in real else real
    question = (
        f"In {log.table}, the date '{cells[0]}' could have the year first or last, and the other "
        "dates do not settle it.",
        "yearfirst",
        {"year first": True, "year last": False},
    )
    days = np.unique(ours.astype("M8[D]"))
    if len(days) == 1:
        raise SingleDayError(*question)
    gaps, detours = _brokenness(ours)
    theirs = min(real.values(), key=lambda times: np.prod(_brokenness(times)))
    their_gaps, their_detours = _brokenness(theirs)
    if detours > 1.3 * their_detours:
        return False
    if their_detours > 1.3 * detours and gaps > 3 * their_gaps:  # as dates sorted as text are
        raise AmbiguityError(*question)
    fuller = their_gaps > (2 if len(days) >= 20 else 10) * gaps  # a few dates are uneven by chance
    if their_detours > 1.3 * detours or (fuller and (detours < 2 or np.ptp(ours) < np.ptp(theirs))):
        return True
    # Days of one month read as years otherwise. At a year's start or end, that is as likely.
    if days[-1] - days[0] > (31 if len(days) > 2 else 1) * _DAY:
        return False
    if str(theirs[0])[5:10] in {"01-01", "12-31", "10-01", "09-30"}:
        raise AmbiguityError(*question)
    return True


def _brokenness(times: Array) -> tuple[float, float]:
    """The mean step over the usual one, and the way travelled over the span. Both are 1 at best."""
    steps = np.diff(np.unique(times)) / _DAY
    if not len(steps):
        return 1.0, 1.0
    return steps.mean() / np.median(steps), np.abs(np.diff(times) / _DAY).sum() / steps.sum()
