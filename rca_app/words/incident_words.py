"""An incident's ranking in sentences."""

from typing import Any

from rca_app.results.analysis import Analysis
from rca_app.text import number
from rca_core.diagnosis.incidents import Candidate, Incident, Move
from rca_core.diagnosis.incidents.ownership import metric_of
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from rca_core.errors import counted, listed

FAINT = 2.0
"""Evidence that is worth a mention, though it is no clear change: z of about 2.2 throughout."""


def headline(analysis: Analysis, incident: Incident) -> str:
    """The causes that may be named, or why none can be."""
    causes, target = incident.causes, incident.target
    span = analysis.clock.span(incident.start, incident.end)
    if incident.finding == "no change":
        return _no_change(incident, span)
    if not causes:
        unknown = "whether anything went wrong" if incident.finding == "chance" else "the cause"
        return f"Can't tell {unknown} at {target} ({span}). {_undecided(analysis, incident)}"
    if len(causes) > 1:
        either = listed(causes, last="or")
        return (
            f"The incident at {target} ({span}) probably began at {either}. The readings do not "
            f"decide between them, so check {'both' if len(causes) == 2 else 'each'}."
        )
    leader = incident[causes[0]]
    moved = _moved(analysis, leader.node, leader.moves[0])
    if leader.node == target:
        return f"The incident ({span}) probably began at {target} itself. {moved}."
    return f"{leader.node} is the likeliest cause of the incident at {target} ({span}). {moved}."


def _no_change(incident: Incident, span: str) -> str:
    target = incident.target
    if not any(candidate.judged for candidate in incident.candidates):
        return f"Can't tell: {target} and the nodes upstream have no readings to judge for {span}."
    if (first := incident.candidates[0]).evidence >= FAINT:
        return (
            f"Can't tell: nothing at {target} or upstream clearly changed ({span}). "
            f"{first.node} comes nearest, but chance could explain that."
        )
    if not len(incident.before):
        return f"Nothing at {target} or upstream clearly changed, or is unlike training ({span})."
    return (
        f"Nothing at {target} or upstream clearly changed ({span}). If the trouble began "
        "earlier, move the incident's start back."
    )


def _undecided(analysis: Analysis, incident: Incident) -> str:
    first, short_list = incident.short_list[0], listed(incident.short_list)
    if incident.finding == "chance":
        return f"{short_list} changed most, but changes of about this size occur in normal times."
    if incident.finding == "unseen":
        feeders = listed(analysis.graph.pred[first], 3, "or")
        return f"It first shows at {first}, but may have come unseen from {feeders}."
    return f"Something changed, but no node stands clear of the rest. Check {short_list} first."


def what_would_decide(analysis: Analysis, incident: Incident) -> str:
    """The further readings that would help most; nothing if one cause is named."""
    if len(incident.causes) == 1 or not any(c.judged for c in incident.candidates):
        return ""
    wanted = []
    if blind := [candidate.node for candidate in incident.candidates if not candidate.judged]:
        wanted.append(f"readings of {listed(blind, 3)}")
    if incident.finding == "unseen":
        feeders = listed(analysis.graph.pred[incident.short_list[0]], 3)
        wanted.append(f"another series for {feeders} that would show a fault of their own")
    elif incident.stands_out:
        wanted.append("readings at a finer step, to show which node moved first")
    else:
        wanted.append("a series that shows the fault where it happens, such as errors or load")
    if len(incident.before) < THRESHOLDS.look_back:
        wanted.append(f"{THRESHOLDS.look_back} rows from just before the incident")
    return f"What could decide it: {'; '.join(wanted)}."


def beside_event(incident: Incident, event: Any) -> str:
    """What to say in the headline's place, if that would contradict an event's origin."""
    leaders = incident.causes
    if not leaders:
        return (
            "No node stands out for a sudden change of its own, which is what this ranking looks "
            "for. So it adds nothing to the event's own account."
        )
    if event.alone and event.node in leaders:
        return ""
    sharpest = f"The sharpest change of its own is at {listed(leaders, 4)}."
    if not event.alone:
        return f"This event has no single origin. {sharpest}"
    if incident.target != event.target:
        return f"The event is traced to {event.node}, as felt at {event.target}. {sharpest}"
    return (
        f"The event is traced to {event.node}, by how much each node moved {event.target}. "
        f"{sharpest} That is a different question, and does not make it the origin."
    )


def footing(analysis: Analysis, incident: Incident, found: bool) -> str:
    """Where the onset came from, and what the incident is compared with."""
    if not len(incident.before):
        return ""
    rows = counted(len(incident.before), "row")
    if found and incident.stands_out:
        onset = analysis.clock.on(incident.start)
        return f"The change set in {onset}. Each series is compared with the {rows} before that."
    return f"Each series is compared with the {rows} before {analysis.clock(incident.start)}."


def doubts(incident: Incident) -> list[str]:
    """What weakens the answer."""
    said, target = [], incident[incident.target]
    if not len(incident.before) and any(c.judged for c in incident.candidates):
        said.append(
            "There are no rows from just before the incident, so it is compared with training. A "
            "level that has drifted since then looks like a cause. Add earlier rows if you can."
        )
    if incident.stands_out and not target.moves:
        state = "shows no clear change" if target.judged else "has no readings to judge"
        said.append(
            f"{target.node} itself {state}, so what changed upstream may not have reached it."
        )
    return said


def why(analysis: Analysis, incident: Incident, candidate: Candidate) -> str:
    """The reasons for a candidate's place."""
    node = candidate.node
    if not candidate.judged:
        return "It has no readings to judge."
    if not candidate.moves:
        return "It stayed within its everyday variation."
    first, *others = candidate.moves
    said = [f"{_moved(analysis, node, first)}{_size(first)}."]
    if others:
        names = listed((_spoken(metric_of(node, m.series)) or "its main series" for m in others), 4)
        said.append(f"Also changed: {names}.")
    said.append(_upstream(analysis, incident, candidate))
    if candidate.changed_below:
        said.append(f"Downstream, {listed(candidate.changed_below, 3)} changed too.")
    elif node != incident.target:
        said.append("Nothing downstream of it clearly changed.")
    return " ".join(said)


def _upstream(analysis: Analysis, incident: Incident, candidate: Candidate) -> str:
    parents = [incident[parent] for parent in analysis.graph.pred[candidate.node]]
    if candidate.follows:
        return f"It probably only follows {candidate.follows}, which feeds it and changed too."
    if not parents:
        return "Nothing in the graph feeds it."
    if changed := [parent.node for parent in parents if parent.moves]:
        return f"{listed(changed, 3)}, upstream, changed too little to account for that."
    if blind := [parent.node for parent in parents if not parent.judged]:
        return (
            f"It is also fed by {listed(blind, 3)}, which cannot be ruled out for lack of readings."
        )
    return "Nothing that feeds it shows a clear change, though a fault there may not show."


def _moved(analysis: Analysis, node: str, move: Move) -> str:
    metric, unit = metric_of(node, move.series), analysis.unit(move.series)
    subject = f"Its {_spoken(metric)}" if metric else "It"
    if move.against_parents:
        side = "higher" if move.z > 0 else "lower"
        return f"{subject} read {number(move.reading, unit)}, {side} than what feeds it implies"
    level, reading = number(move.level), number(move.reading)
    if level == reading:  # 100 and 99.96
        level, reading = (f"{value:,.8g}".replace("-", "−") for value in (move.level, move.reading))
    verb = "rose" if move.reading > move.level else "fell"
    return f"{subject} {verb} from {level} to {reading} {unit}".strip()


def _spoken(metric: str) -> str:
    return metric.replace(" | ", " ")


def _size(move: Move) -> str:
    if move.constant:
        return ", and it never moved in training"
    return f", by {number(abs(move.z))} times its everyday variation"
