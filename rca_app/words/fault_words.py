"""A fault, and the verdict on a reading, in words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rca_app.text import Clock, number
from rca_core.diagnosis.faults import ALTERNATIVES, Sensitivity, Verdict
from rca_core.diagnosis.faults.repair.limits import plausible_readings
from rca_core.diagnosis.faults.sensitivity import SHARES
from rca_core.equations.network import Network
from rca_core.errors import listed
from rca_core.time.steps import describe_duration

KIND_NAMES = {
    "spike": "Spike or dropout",
    "stuck": "Stuck",
    "offset": "Offset",
    "drift": "Drift",
    "scale": "Wrong scale",
    "clock": "Wrong clock",
    "swap": "Swapped channels",
}
MOST_WITNESSES = 3
"""No more are named in a sentence."""
CANNOT_TELL = "Can't tell whether this is real or a faulty reading"
_UNMEASURED = {
    "stuck": ("was", "stuck"),
    "offset": ("read", "too high or too low"),
    "drift": ("drifted", ""),
    "scale": ("read", "on the wrong scale"),
    "clock": ("had", "a wrong clock"),
    "swap": ("was", "swapped with another gauge"),
}
_PARTICIPLES = {"was": "been", "ran": "run"}


@dataclass(frozen=True)
class SeriesUnits:
    """How a series is measured: its unit, time step, true zero or none, and plausible readings."""

    unit: str = ""
    step: Any = None
    true_zero: bool = False
    plausible: tuple[float, float] = (-math.inf, math.inf)

    @classmethod
    def of(cls, model: Network, units: Mapping[str, str], node: str) -> "SeriesUnits":
        """That of one node."""
        true_zero, plausible = model.baseline.has_true_zero(node), plausible_readings(model, node)
        return cls(units.get(node, ""), model.step, true_zero, plausible)


UNKNOWN = SeriesUnits()


def fault_sentence(fault: Mapping[str, Any], clock: Clock, measure: SeriesUnits = UNKNOWN) -> str:
    """One row of a table of faults, which need have no more than a node, a start and an end."""
    sentence = fault_in_brief(fault, clock, measure).removesuffix(".")
    if not _is_sure(fault):
        other = ALTERNATIVES.get(fault.get("alternative", ""), "real")
        return f"{sentence}. Unconfirmed: it may be {other}."
    if (witnesses := witnesses_of(fault)) and fault.get("kind") not in ("swap", "clock"):
        return f"{sentence}; {listed(witnesses, MOST_WITNESSES)}, downstream, did not follow."
    return f"{sentence}."


def fault_in_brief(fault: Mapping[str, Any], clock: Clock, measure: SeriesUnits = UNKNOWN) -> str:
    """Its first sentence, without witnesses. An unconfirmed fault is never stated as a fact."""
    who, when = fault["node"], _when(fault["start"], fault["end"], clock)
    kind, partner = fault.get("kind"), fault.get("partner")
    if kind == "spike" and math.isfinite(_figure(fault, "reading")):
        return f"{who} {_spike(fault, when, measure)}."
    verb, rest = _what(fault, when, measure)
    if kind == "swap" and isinstance(partner, str):
        who, verb, rest = f"{who} and {partner}", "carried", f"each other's readings {when}"
    if not _is_sure(fault):
        verb = f"may have {_PARTICIPLES.get(verb, verb)}"
    return f"{who} {verb} {rest}."


def _is_sure(fault: Mapping[str, Any]) -> bool:
    return bool(fault.get("sure", True)) and fault.get("alternative", "") not in ALTERNATIVES


def witnesses_of(fault: Mapping[str, Any]) -> tuple[str, ...]:
    """The gauges below a fault that did not follow it, if the table names any."""
    witnesses = fault.get("witnesses")
    return witnesses if isinstance(witnesses, tuple) else ()


def verdict_sentence(
    verdict: Verdict, node: str, clock: Clock, measure: SeriesUnits = UNKNOWN
) -> str:
    """Fault, real or can't tell, with the reason."""
    others = listed(verdict.witnesses, MOST_WITNESSES)
    if verdict.fault is not None:
        opening = "This looks like a faulty reading" if verdict.kind == "fault" else CANNOT_TELL
        return f"{opening}: {fault_sentence(verdict.fault, clock, measure)}"
    if verdict.kind == "real":
        return "This looks like a real event: " + {
            "followed": f"{others}, downstream, followed {node}.",
            "upstream": f"{node} followed {others}, upstream.",
            "beside": f"{others} saw it as well as {node}.",
        }[verdict.reason]  # fmt: skip
    return f"{CANNOT_TELL}: " + {
        "nothing below": f"no reading downstream of {node} can confirm it.",
        "weak": f"the evidence from downstream of {node} is too weak to decide.",
        "not followed": f"{others}, downstream, did not match {node}, which alone proves no fault.",
        "after a fault": f"it set in just after a suspected fault at {node}.",
        "unconfirmed": f"{node} departs from its neighbours as a faulty gauge would.",
        "fault above": f"{node} is judged against {others}, upstream, which had a fault then.",
        "no reading": f"{node} has no reading then.",
    }[verdict.reason]  # fmt: skip


def sensitivity_sentence(found: Sensitivity, measure: SeriesUnits) -> str:
    """What size of fault would be found at a gauge, and what would be missed."""
    if not found.trials:
        return "Can't tell what would be found here: it has too few unbroken training readings."
    lasting = f"for {describe_duration(measure.step, found.steps)}"
    if found.offset is None:
        size = f"{max(SHARES):.0%}" + " of its usual range" * (not found.relative)
        offset = f"Even an offset of {size} {lasting} could be missed here."
    else:
        size = f"{found.offset:.0%}" if found.relative else _rounded_up(found.offset, measure.unit)
        offset = f"An offset of {size} {lasting} would be found here, four times in five or more."
    stuck = "would be found" if found.stuck else "could be missed"
    return f"{offset} A reading stuck for that long {stuck}. From {found.trials} trials of each."


def _rounded_up(size: float, unit: str) -> str:
    """To two figures, and never less than what was tried."""
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return number(math.ceil(round(size / step, 6)) * step, unit)


def _when(start: Any, end: Any, clock: Clock) -> str:
    if start == end:
        return clock.on(start)
    if clock.dated and start.date() == end.date():
        return f"on {clock.span(start, end)}"
    if clock.daily and start.year == end.year:
        month = "" if start.month == end.month else f" {start.month_name()}"
        return f"from {start.day}{month} to {clock(end)}"
    return f"from {clock.span(start, end)}"


def _figure(fault: Mapping[str, Any], column: str) -> float:
    value = fault.get(column)
    return float(value) if isinstance(value, int | float) else math.nan


def _spike(fault: Mapping[str, Any], when: str, measure: SeriesUnits) -> str:
    reading, implied = _figure(fault, "reading"), _figure(fault, "implied")
    verb = "read as low as" if reading < implied else "reached"
    said = f"{'read' if fault['start'] == fault['end'] else verb} {number(reading, measure.unit)}"
    if not measure.plausible[0] <= implied <= measure.plausible[1]:
        return f"{said} {when}"
    instead = "in place of about {}" if _is_sure(fault) else "where about {} was expected"
    return f"{said} {when}, {instead.format(number(implied, measure.unit))}"


def _what(fault: Mapping[str, Any], when: str, measure: SeriesUnits) -> tuple[str, str]:
    """What the gauge did: a verb in the past tense, and the rest."""
    unit, kind = measure.unit, fault.get("kind", "")
    reading, implied, shift = (_figure(fault, name) for name in ("reading", "implied", "shift"))
    if kind == "clock" and abs(shift) > 0:
        length, late = describe_duration(measure.step, int(abs(shift))), shift > 0
        return "ran", f"{length} {'late' if late else 'early'} {when}, against its neighbours"
    if kind == "stuck" and math.isfinite(reading):
        return "was", f"stuck at or near {number(reading, unit)} {when}"
    if kind == "offset" and fault["start"] == fault["end"] and math.isfinite(reading - implied):
        way, size = "up" if reading > implied else "down", number(abs(reading - implied), unit)
        return "stepped", f"{way} by {size} {when}, and stayed there"
    known = measure.plausible[0] <= implied <= measure.plausible[1]
    if not (known and math.isfinite(reading)) or kind not in ("offset", "drift", "scale"):
        verb, how = _UNMEASURED.get(kind, ("read", "wrongly"))
        return verb, f"{how} {when}".lstrip()
    # A wrong scale is a factor, whatever is measured.
    far = _how_far(reading, implied, unit, as_ratio=measure.true_zero or kind == "scale")
    if kind == "drift":
        return "drifted", f"{when}, until it read {far}"
    return "read", f"{far} {when}"


def _how_far(reading: float, implied: float, unit: str, *, as_ratio: bool) -> str:
    """As a share or a factor, such as "about 30% low"; in units where a share means nothing."""
    side = "high" if reading > implied else "low"
    if not as_ratio or min(reading, implied) <= 0 or abs(reading / implied - 1) < 0.05:
        return f"about {number(abs(reading - implied), unit)} {side}"
    times = max(reading / implied, implied / reading)
    if times >= 2.5:
        return f"about {number(float(f'{times:.2g}'))} times too {side}"
    return f"about {5 * round(abs(reading / implied - 1) * 20)}% {side}"
