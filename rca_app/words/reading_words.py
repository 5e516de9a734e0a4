"""Readings and events in words. Every function returns plain text, not Markdown."""

import math
from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.text import fixed, number
from rca_core.errors import listed
from rca_core.expectation import expected
from rca_core.time.steps import describe_step


def false_alarms(chance: float) -> str:
    """The false-alarm rate that a threshold implies."""
    rate = f"{chance:.2%}, or " if chance >= 1e-4 else ""
    one_in = number(float(round(1 / chance)))
    return f"False alarms: {rate}1 in {one_in} ordinary readings at each node, if the model holds."


def is_ordinary(analysis: Analysis, target: str, time: Any, threshold: float) -> bool:
    """Whether the target is within the threshold, both in itself and given upstream."""
    return all(abs(z) < threshold for z in _z_scores(analysis, target, time))


def _z_scores(analysis: Analysis, node: str, time: Any) -> tuple[float, float]:
    scores = analysis.scores
    return scores.unconditional_z.at[time, node], scores.conditional_z.at[time, node]


def explain(analysis: Analysis, target: str, time: Any, threshold: float) -> str:
    """What happened at the target, and where it came from."""
    alone, given = _z_scores(analysis, target, time)
    if target not in analysis.model.equations:
        return f"{target} is not scored, because it is constant or all but empty in training."
    effects = analysis.effects(target, time)
    if effects.isna().any():
        return _not_scored(analysis, target, time)
    reading = number(analysis.frame.at[time, target], analysis.unit(target))
    if is_ordinary(analysis, target, time, threshold):
        return (
            f"{target} was ordinary ({reading}, z = {fixed(alone)}), so there is no cause to "
            f"declare.{_upstream_surprises(analysis, target, time, threshold)}"
        )
    if abs(alone) < threshold:
        surprise = analysis.frame.at[time, target] - expected(
            analysis.model, analysis.frame, target, time
        )
        gap = number(abs(surprise), analysis.unit(target))
        basis = "given upstream" if analysis.model.equations[target].parents else "from its past"
        return (
            f"{target} was within its usual range ({reading}), but {gap} "
            f"{'higher' if given > 0 else 'lower'} than expected {basis} "
            f"(z = {fixed(given)}).{_upstream_surprises(analysis, target, time, threshold)}"
        )
    degree = "extremely" if abs(alone) >= max(5, threshold) else "unusually"
    opening = (
        f"{target} was {degree} {'high' if alone > 0 else 'low'} ({reading}, z = {fixed(alone)})"
    )
    if len(effects) == 1:
        return f"{opening}. Nothing is upstream of it, so it began here or outside the network."
    verdict = "but normal" if abs(given) < threshold else "and unusual"
    return (
        f"{opening}, {verdict} given upstream (z = {fixed(given)}); the "
        f"{'excess' if alone > 0 else 'shortfall'} came "
        f"{_sources(analysis, effects, target, time, alone)}."
    )


def _sources(
    analysis: Analysis, effects: pd.Series, target: str, time: Any, direction: float
) -> str:
    if effects.sum() * direction <= 0:
        return "from the season: for the time of year it was not out of the way"
    pushes = (effects * math.copysign(1, direction)).clip(lower=0).sort_values(ascending=False)
    shares = pushes / pushes.sum()
    named = shares[(shares >= 0.1) | (shares == shares.max())].head(3)
    ages = analysis.ages(target, time)
    when = {
        n: f", {describe_step(analysis.model.step, age)} earlier" * bool(age)
        for n, age in ages.items()
    }
    words = [f"{n}{' itself' * (n == target)} ({share:.0%}{when[n]})" for n, share in named.items()]
    lead = "from" if named.sum() > 0.9 else "mostly from" if named.sum() > 0.5 else "partly from"
    return f"{lead} {listed(words)}"


def _upstream_surprises(analysis: Analysis, target: str, time: Any, threshold: float) -> str:
    z = analysis.scores.conditional_z.loc[time, analysis.players(target)].drop(target).abs()
    unusual = z[z >= threshold].sort_values(ascending=False)
    return f" Upstream, {listed(unusual.index, 4)} passed the threshold." if len(unusual) else ""


def _not_scored(analysis: Analysis, target: str, time: Any) -> str:
    readings = analysis.frame.loc[time, analysis.players(target)]
    absent = listed(readings.index[readings.isna()], 3)
    reason = (
        f"there is no reading for {absent}"
        if absent
        else "an earlier reading that it needs is missing"
    )
    return f"{target} cannot be traced to its causes here: {reason}."


def course(analysis: Analysis, event: Any) -> str:
    """Where and when an event began and how far it went, to follow "The event"."""
    when = analysis.clock.on(event.peak)
    reached = f" and reached {event.target}" * (event.target != event.origin)
    if analysis.model.drivers and event.target in analysis.model.equations:
        largest = analysis.effects(event.target, event.felt).abs().fillna(0).idxmax()
        if largest not in analysis.graph:
            return f"came from the {largest}. It was sharpest at {event.origin} {when}{reached}"
    return f"probably began at {event.origin} {when}{reached}"


def explain_event(analysis: Analysis, event: Any, threshold: float) -> str:
    """One row of `Analysis.events` in words."""
    sentence = explain(analysis, event.target, event.felt, threshold)
    scored = event.target in analysis.model.equations
    if scored and analysis.effects(event.target, event.felt).isna().any():
        sentence += f" The other readings point to {event.origin}."
    elif event.origin not in sentence and abs(event.z) >= threshold:
        sentence += f" The sharpest surprise was at {event.origin} (z = {fixed(event.z)})."
    return sentence
