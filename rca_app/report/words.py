"""The report's summary and its list of settings, as plain text."""

import math
from collections import Counter

from rca_app.report.decisions import decided_faults
from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.words import event_words, reading_words
from rca_app.work.reviews import VERDICTS, standing
from rca_app.work.settings import NodeSettings
from rca_app.work.workspace import Workspace
from rca_core.equations.noise import z_to_nats
from rca_core.errors import counted, listed

OVERRIDES = {
    "mechanism": "mechanism",
    "noise": "noise",
    "log": "log scale",
    "memory": "own past (steps)",
    "seasons": "seasons",
    "level_noise": "level-dependent noise",
    "true_zero": "true zero",
}


def summary(workspace: Workspace, analysis: Analysis) -> list[str]:
    """Paragraphs on what was found, and on what the reviewers made of it."""
    return [_findings(workspace, analysis), _verdicts(workspace, analysis)]


def _findings(workspace: Workspace, analysis: Analysis) -> str:
    events = event_list.events(analysis, workspace, analysis.unseen)
    parts = [event_words.headline(analysis, events, analysis.unseen)]
    parts += [event_words.explain(analysis, top) for top in events.head(1).itertuples()]
    if analysis.unseen == analysis.whole:
        parts.append("The model was trained on this period too.")
    return " ".join(parts)


def _verdicts(workspace: Workspace, analysis: Analysis) -> str:
    verdicts = Counter(review.verdict for review in standing(workspace.reviews))
    decisions = Counter(entry.status for entry in decided_faults(analysis, workspace))
    if not verdicts and not decisions:
        return "No event or fault has been reviewed: these are the model's findings alone."
    parts = []
    if verdicts:
        kinds = listed(f"{verdicts[kind]} “{kind}”" for kind in VERDICTS if verdicts[kind])
        parts.append(f"Reviewers have judged {counted(verdicts.total(), 'event')}: {kinds}.")
    if decisions:
        ways = listed(f"{count:,} {status}" for status, count in sorted(decisions.items()))
        parts.append(f"Reviewers have decided on {counted(decisions.total(), 'fault')}: {ways}.")
    names = [r.reviewer for r in workspace.reviews] + [d.reviewer for d in workspace.decisions]
    if named := sorted(set(names) - {""}):
        who = [*named, *["someone not named"] * ("" in names)]
        parts.append(f"Reviewed by {listed(who, len(who))}.")
    return " ".join(parts)


def settings(workspace: Workspace, analysis: Analysis) -> list[tuple[str, str]]:
    """Each choice that the results depend on, by name."""
    chosen, clock, threshold = workspace.settings, analysis.clock, workspace.threshold
    alarms = reading_words.false_alarms(math.exp(-float(z_to_nats(threshold))))
    faults = "; ".join(f"{node}, {clock.span(a, b)}" for node, a, b in workspace.excluded)
    rows = [
        ("Data", f"{clock.span(*analysis.whole)}; {counted(len(analysis.frame), 'row')}"),
        ("Training period", clock.span(*analysis.training)),
        ("Method", "Automatic" if chosen.method == "auto" else "The paper's"),
        ("Flows that add up", _flows(analysis)),
        ("Outlier score", chosen.family.capitalize()),
        ("Threshold", f"|z| ≥ {threshold:g}. {alarms}"),
        ("Shared drivers", "Added where found" if chosen.shared_drivers else "Not added"),
        ("Faults left out of training", faults or "None"),
    ]
    return rows + [(f"Set at {node}", _overrides(own)) for node, own in chosen.nodes]


def _flows(analysis: Analysis) -> str:
    flows = [node for node in analysis.nodes if node in analysis.model.flows]
    which = "All" if len(flows) == len(analysis.nodes) else ", ".join(flows) or "None"
    return which + " (set by the user)" * bool(analysis.settings.flows_option(analysis.graph))


def _overrides(own: NodeSettings) -> str:
    parts = []
    for name, label in OVERRIDES.items():
        value = getattr(own, name)
        if isinstance(value, tuple):
            value = " + ".join(f"{weight:g} × {parent}" for parent, weight in value)
        elif isinstance(value, bool):
            value = "yes" if value else "no"
        if value is not None:
            parts.append(f"{label}: {value}")
    return "; ".join(parts)
