"""An event in words. Every function takes a row of `find_events`, and returns plain text."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from rca_app.results.analysis import Analysis, Period
from rca_app.results.event_list import GONE, MOST_NAMED
from rca_app.text import Clock, number, percent
from rca_app.words import water_words
from rca_app.words.fault_words import SeriesUnits, fault_in_brief, fault_sentence, verdict_sentence
from rca_core.attribution.attribute import players_of
from rca_core.baseline.flow_units import flow_unit
from rca_core.diagnosis.events.records import YEAR
from rca_core.diagnosis.faults import Verdict
from rca_core.equations.network import Network
from rca_core.errors import counted, listed
from rca_core.time.steps import describe_duration

LONG = pd.Timedelta(days=30)
DROUGHT = 4
"""Low flow that lasts a month, and is the lowest in so many years, is called a drought."""
LEVELS = frozenset(["cm", "m", "ft", "maod", "masd", "mahd"])
"""The units of a water level. Millimetres are left out, since they are more often rain."""
CYCLES = {"": ""} | {cycle: f" for the time of {cycle}" for cycle in ("year", "week", "day")}


class Subject(NamedTuple):
    """What the words need of an analysis, for callers that have none."""

    model: Network
    clock: Clock
    units: Mapping[str, str]


About = Analysis | Subject


def headline(about: About, events: pd.DataFrame, period: Period) -> str:
    """A period's main events in a sentence or two."""
    span = about.clock.span(*period)
    if events.empty:
        return f"No event stands out from {span}."
    top = next(events.itertuples())
    name = title(about, top)
    count = f"{len(events):,} events stand" if len(events) > 1 else "one event stands"
    first = " First" if len(events) > 1 else ""
    opening = f"From {span}, {count} out{'.' * bool(first)}{first}"
    return f"{opening}: {name[0].lower()}{name[1:]}, {when(about, top)}."


def label(about: About, event: Any) -> str:
    """An event's name in a list to choose from."""
    return f"{when(about, event)} · {title(about, event)}"


def heading(about: About, event: Any) -> str:
    """Its title and its dates."""
    return f"{title(about, event)}, {when(about, event)}"


def title(about: About, event: Any) -> str:
    """A few words, such as "Flood across the basin" or "High flow from Stillmere Dam"."""
    if event.basis == GONE:
        return f"An earlier verdict at {event.node}"
    if event.basis == "fault":
        return f"{'Sensor' if event.kind == 'fault' else 'Possible'} fault at {listed(event.nodes)}"
    if event.basis == "threshold":
        return f"Past the threshold at {event.node}{_and_more(about, event)}"
    if event.basis == "upstream":
        more = _and_more(about, event) * (not event.alone)
        return f"{_by_side(event, 'Higher', 'Lower')} than expected at {event.node}{more}"
    water, what = _water(about, event), _by_side(event, "High", "Low")
    what += f" {water or 'readings'}"
    if event.basis == "change":
        what = "An incident"
    elif event.basis != "record":
        what += CYCLES[event.cycle]
    if event.alone and not _is_wider_than_its_origin(about, event):
        return f"{what} {'at' if event.node == event.target else 'from'} {event.node}"
    if water and not event.lesser and len(event.nodes) > 2:
        if event.basis == "record" and event.side > 0:
            what = "Flood"
        elif water == "flow" and event.side < 0 and _years(event) >= DROUGHT:
            what = "Drought" if event.end - event.start >= LONG else what
    if len(event.nodes) >= max(len(about.model.graph) / 2, 3):
        return f"{what} across the {'basin' if water else 'network'}{_down_to(about, event)}"
    return f"{what} at {event.target}{_and_more(about, event)}"


def _down_to(about: About, event: Any) -> str:
    """Where a wide event was last seen, if that is short of the outlet."""
    graph = about.model.graph
    below = {event.target, *nx.descendants(graph, event.target)}
    last = [node for node in event.nodes if node in below][-1]
    return f" down to {last}" * bool(graph.succ[last])


def _is_wider_than_its_origin(about: About, event: Any) -> bool:
    """Whether gauges off its origin's path saw it too, as in a drought that one reach felt most."""
    path = {event.node, *nx.descendants(about.model.graph, event.node)}
    return event.traced == "water" and len(set(event.witnesses) - path) > 1


def when(about: About, event: Any) -> str:
    """Its dates, without saying a month or a year twice."""
    clock, start, end = about.clock, event.start, event.end
    if clock.daily and start != end and start.year == end.year:
        return f"{start.day}{f' {start.month_name()}' * (start.month != end.month)} to {clock(end)}"
    return clock.span(start, end)


def extent(about: About, event: Any) -> str:
    """How long and how wide: "about 3 weeks · 21 of 31 gauges"."""
    step = about.model.step
    if step is None or not (about.clock.dated or isinstance(event.start, Real)):
        return _some(about, event.nodes)
    length = describe_duration(step, (event.end - event.start) / step + 1)
    return f"{length} · {_some(about, event.nodes)}"


def explain(about: About, event: Any) -> str:
    """How rare it was, what was read, where it began, and any doubt that it happened."""
    if event.basis == GONE:
        return "No longer among the events, for this model and threshold. Its verdict is kept."
    if event.basis == "fault":
        return fault_sentence(*_fault(about, event))
    began, doubt = origin(about, event), evidence(about, event) * (event.kind == "unclear")
    if doubt and event.traced == "water":  # or its amounts would vouch for the reading
        began, doubt = doubt, f"If it is real: {began[0].lower()}{began[1:]}"
    parts = [rarity(about, event), _reading(about, event), began, doubt]
    parts += [_blind(event), _unseen_season(about, event)]
    return " ".join(filter(None, parts))


def in_brief(about: About, event: Any) -> str:
    """One sentence, for a card that shows the title and the dates apart from it."""
    if event.basis == GONE:
        return "No longer among the events."
    if event.basis == "fault":
        return fault_in_brief(*_fault(about, event))
    said = rarity(about, event) or _reading(about, event) or origin(about, event)
    doubt = f", but no other {_noun(about)} confirms it" * (event.kind == "unclear")
    return f"{said.removesuffix('.')}{doubt}."


def _fault(about: About, event: Any) -> tuple[Mapping[str, Any], Clock, SeriesUnits]:
    """What the words for a fault need. Without its `finding`, only its kind and dates are known."""
    known = event._asdict() | {"kind": event.fault, "sure": event.kind == "fault"}
    measure = SeriesUnits.of(about.model, about.units, event.node)
    return getattr(event, "finding", None) or known, about.clock, measure


def in_full(about: About, event: Any) -> str:
    """`explain`, with the reason to believe an event that looks real."""
    real = evidence(about, event) * (event.kind != "unclear")
    return f"{explain(about, event)} {real}".strip()


def rarity(about: About, event: Any) -> str:
    """ "The highest in 19 years at 14 of 31 gauges", where such a thing is true."""
    if not event.record_basis:
        return ""
    if event.record_basis == "count":
        others = f"{counted(event.record, 'other reading')} at {event.target}"
        verb = "is" if event.record == 1 else "are"
        return f"In the whole record, only {others} {verb} as {_by_side(event, 'high', 'low')}."
    most, nodes = _by_side(event, "highest", "lowest"), event.record_nodes
    where = listed(nodes) if len(nodes) <= MOST_NAMED else _some(about, nodes)
    since = (
        f"in the whole record ({describe_duration(event.record)})"
        if event.record_basis.endswith("ever")
        else f"in {_length(event.record)}"
    )
    if not event.record_basis.startswith("dates"):
        return f"The {most} {since} at {where}."
    if event.start == event.end:
        return f"For that date, the {most} {since} at {where}."
    return f"The mean for these dates was the {most} {since} at {where}."


def _years(event: Any) -> float:
    return event.record / YEAR if isinstance(event.record, pd.Timedelta) else 0.0


def _length(record: Any) -> str:
    if not isinstance(record, pd.Timedelta):
        return counted(int(record), "row")
    if not record % YEAR:
        return counted(record // YEAR, "year") if record > YEAR else "a year"
    for unit in ("day", "hour", "minute"):
        if count := record // pd.Timedelta(1, unit):
            return counted(count, unit)
    return counted(record.seconds, "second")


def _reading(about: About, event: Any) -> str:
    if not math.isfinite(event.reading):
        return ""
    target, on = event.target, about.clock.on(event.peak)
    reading, usual = _apart(event.reading, event.usual, about.units.get(target, ""))
    extreme = event.basis == "record" and event.start != event.end
    verb = _by_side(event, "rose to", "fell to") if extreme else "read"
    opening = f"{target} {verb} {reading} {on}"
    if not (event.reading - event.usual) * event.side > 0 or event.usual < 0 <= _least(
        about, target
    ):
        return f"{opening}."
    if event.basis not in ("upstream", "threshold"):
        balance = players_of(about.model, target).equations if event.traced == "water" else None
        seasonal = balance is None or any(equation.structure.seasons for equation in balance)
        return f"{opening}, against a usual {usual}{CYCLES[event.cycle] * seasonal}."
    equation = about.model.equations[target]
    basis = (
        " given upstream"
        if equation.parents
        else " from its own past" * bool(equation.structure.terms)
    )
    return f"{opening}, where about {usual} was expected{basis}."


def _least(about: About, node: str) -> float:
    return float(about.model.keep("least readings", None, about.model.training.min)[node])


def _apart(reading: float, usual: float, unit: str) -> tuple[str, str]:
    """A reading and another value, with enough digits to differ."""
    if number(reading) != number(usual):
        return number(reading, unit), number(usual, unit)
    first, second = (f"{value:,.6g}".replace("-", "−") for value in (reading, usual))
    return f"{first} {unit}".strip(), f"{second} {unit}".strip()


def origin(about: About, event: Any) -> str:
    """Where it began, or that no single node leads."""
    if event.basis in ("fault", "threshold", GONE):
        return ""
    node, target, graph = event.node, event.target, about.model.graph
    if event.traced == "water":
        parts = [(name, share, name in event.branches) for name, share in event.shares]
        unit, mean = about.units.get(target, ""), water_words.span_name(event.start, event.end)
        return water_words.amounts(about.model, target, unit, parts, event.excess, mean)
    if event.traced == "ranking":
        rivals = listed([name for name, _ in event.shares], last="or")
        return f"By what changed when it set in, it probably began at {rivals}."
    if event.traced == "short list":
        return f"Can't tell where it began. Check {listed([n for n, _ in event.shares])} first."
    if event.traced == "gap":
        return f"Can't tell where it began: at {node}, which was not recording, or just below it."
    if event.traced == "later":
        held = ", as when water is held back from below" * bool(
            _water(about, event) and event.side > 0
        )
        return f"Can't tell where it began: {target} moved before {node}, which is upstream{held}."
    if event.basis == "upstream":
        if event.alone:
            return "" if graph.pred[node] else f"Nothing upstream of {node} is measured."
        others = listed([name for name, _ in event.shares if name != node], 3)
        return f"No single origin: there were surprises at {others} too."
    moved = f"what {_by_side(event, 'raised', 'lowered')} {target}"
    if event.alone:
        place = (
            f"at {node}" if graph.pred[node] or not _water(about, event) else f"at or above {node}"
        )
        if not event.shares:
            return f"The readings point to {node} as its origin."
        if node == target and not graph.pred[node]:
            return (
                f"Nothing upstream of {node} is measured, so it began there or outside the network."
            )
        share = f"{event.shares[0][1]:.0%}".replace("100%", "practically all")
        which = "which itself" if node == target else "which"
        return f"It began {place}, {which} accounts for {share} of {moved}."
    return _shared_origin(about, event, moved)


def _shared_origin(about: About, event: Any, moved: str) -> str:
    node, graph = event.node, about.model.graph
    named = [(name, share) for name, share in event.shares[:3] if share >= 0.1]
    if named and named[0][0] not in graph and named[0][1] >= 0.5:
        return f"No single origin: {named[0][1]:.0%} of {moved} is put down to “{named[0][0]}”."
    if not _flows(about, event):
        if named and named[0][1] < 0.5:
            shares = listed(f"{name} ({share:.0%})" for name, share in named)
            return f"No single origin: {moved} is put down first to {shares}."
        beside = sorted(set(event.nodes) - {node, *nx.descendants(graph, node)}, key=str)
        also = f": {node} leads, but it also showed at {listed(beside, 3)}" * bool(beside)
        return f"No single origin{also}."
    # A headwater's share stands for the weather on all the land around it, so no figure is given.
    if len(event.nodes) < max(len(graph) / 5, 3):
        return "No single origin."
    if event.side < 0:
        return "No single origin, as when little rain or melt reaches the rivers."
    return "No single origin, as with widespread rain or melt."


def origin_in_brief(event: Any) -> str:
    """For a table: the only origin, or else any branch that carried most, or that there is none."""
    if event.alone:
        return str(event.node)
    if event.node in event.branches and event.shares[0][1] > 0.5:
        return f"{event.node} and above ({percent(event.shares[0][1])})"
    return "no single origin"


def on_shares(about: About, event: Any) -> str:
    """What a reader of its shares needs to know."""
    if event.traced != "effects" or event.alone or not _flows(about, event):
        return ""
    return (
        "A headwater's share also stands for the weather on the ungauged land below it, so it can "
        "be more than the water that passed that gauge."
    )


def evidence(about: About, event: Any) -> str:
    """Whether it really happened: real, or can't tell. A fault's own sentence says so of it."""
    if event.basis in ("fault", GONE):
        return ""
    if event.reason == "together":
        seen = event.witnesses
        who = listed(seen) if len(seen) <= MOST_NAMED else f"several {_noun(about)}s"
        return f"This looks like a real event: {who} saw it."
    if event.reason in ("slight", "fault"):
        return "Can't tell from this alone whether it is real, a faulty reading or chance."
    verdict = Verdict(
        "unclear" if event.kind == "unclear" else "real", event.reason, event.witnesses
    )
    return verdict_sentence(verdict, event.target, about.clock)


def _blind(event: Any) -> str:
    if not event.blind:
        return ""
    return f"{listed(event.blind, MOST_NAMED)}, downstream, had no trusted reading then."


def _unseen_season(about: About, event: Any) -> str:
    """A warning, where what is called unusual may be just a season that training lacks."""
    trained = about.model.training.index
    if not about.clock.dated or event.end - event.start < pd.Timedelta(days=2):
        return ""
    months = about.model.keep(
        "months trained", None, lambda: frozenset(pd.DatetimeIndex(trained).month)
    )
    if event.peak.month in months:
        return ""
    return f"Training holds no {event.peak.month_name()}, so this may be normal for the season."


def _by_side(event: Any, high: str, low: str) -> str:
    return high if event.side > 0 else low


def _flows(about: About, event: Any) -> bool:
    unit = about.units.get(event.target, "")
    return bool(flow_unit(unit)) if unit else event.target in about.model.baseline.flows


def _water(about: About, event: Any) -> str:
    """ "flow" or "water" for an event in a river's flows or levels; else nothing."""
    level = _is_level(about.units.get(event.target, ""))
    return "flow" if _flows(about, event) else "water" * level


def _is_level(unit: str) -> bool:
    return "".join(unit.lower().split()) in LEVELS


def _noun(about: About) -> str:
    units = about.units.values()
    gauged = about.model.baseline.flows or any(flow_unit(u) or _is_level(u) for u in units)
    return "gauge" if gauged else "node"


def _some(about: About, nodes: tuple[str, ...]) -> str:
    every = counted(len(about.model.graph), _noun(about))
    return (
        f"all {every}" if len(nodes) == len(about.model.graph) > 2 else f"{len(nodes):,} of {every}"
    )


def _and_more(about: About, event: Any) -> str:
    others = len(event.nodes) - 1
    return f" and {counted(others, 'other ' + _noun(about))}" * (others > 0)
