"""Readings in words. Every function returns plain text, not Markdown."""

import math
from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.text import fixed, number
from rca_core.attribution.attribute import unclear
from rca_core.attribution.result import either, why_unclear
from rca_core.errors import listed
from rca_core.expectation import expected
from rca_core.time.steps import describe_duration


def false_alarms(chance: float) -> str:
    """The false-alarm rate that a threshold implies."""
    rate = f"{chance:.2%}, or " if chance >= 1e-4 else ""
    one_in = number(float(round(1 / chance)))
    return f"False alarms: {rate}1 in {one_in} ordinary readings at each node, if the model holds."


def is_ordinary(analysis: Analysis, target: str, time: Any, threshold: float) -> bool:
    """Whether the target is within the threshold, in itself and, if known, given upstream."""
    alone, given = _z_scores(analysis, target, time)
    return abs(alone) < threshold and not abs(given) >= threshold


def is_extreme(analysis: Analysis, target: str, time: Any, threshold: float) -> bool:
    """Whether the target is past the threshold in itself."""
    return abs(_z_scores(analysis, target, time)[0]) >= threshold


def dated(analysis: Analysis, time: Any, sentence: str) -> str:
    """A sentence that opens with its time: "On 16 March 2019, …"."""
    when = analysis.clock.on(time)
    return f"{when[0].upper()}{when[1:]}, {sentence}"


def state(analysis: Analysis, target: str, time: Any, threshold: float) -> str:
    """How unusual a reading is, in itself and given upstream, with no word on its sources."""
    alone, given = _z_scores(analysis, target, time)
    reading = number(analysis.frame.at[time, target], analysis.unit(target))
    was = "no rarity in the whole record"
    if extreme := abs(alone) >= threshold:
        degree = "extremely" if abs(alone) >= max(5, threshold) else "unusually"
        was = f"{degree} {'high' if alone > 0 else 'low'}"
    sentence = f"{target} was {was} ({reading}, z = {fixed(alone)})"
    if analysis.graph.pred[target] and not math.isnan(given):
        unusual = abs(given) >= threshold
        verdict = f"{'and' if unusual == extreme else 'but'} {'unusual' if unusual else 'normal'}"
        sentence += f", {verdict} given upstream (z = {fixed(given)})"
    return f"{sentence}."


def within_event(analysis: Analysis, target: str, time: Any) -> str:
    """A reading that is within the threshold, in an event that no single reading shows."""
    reading = number(analysis.frame.at[time, target], analysis.unit(target))
    return (
        f"{target} read {reading}. One such reading is no rarity in the whole record (z = "
        f"{fixed(_z_scores(analysis, target, time)[0])}), but this one is part of an event."
    )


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
        prediction = expected(analysis.model, analysis.frame, nodes=[target]).value
        surprise = analysis.frame.at[time, target] - prediction.at[time, target]
        gap = number(abs(surprise), analysis.unit(target))
        basis = "given upstream" if analysis.model.equations[target].parents else "from its past"
        return (
            f"{target} was within its usual range ({reading}), but {gap} "
            f"{'higher' if given > 0 else 'lower'} than expected {basis} "
            f"(z = {fixed(given)}).{_upstream_surprises(analysis, target, time, threshold)}"
        )
    opening = state(analysis, target, time, threshold).removesuffix(".")
    if len(effects) == 1:
        return f"{opening}. Nothing is upstream of it, so it began here or outside the network."
    sources = _sources(analysis, effects, target, time, alone)
    came = "came"
    if len(analysis.stand_ins(target, time)):  # the shares are not of water
        came, sources = "is put down", sources.replace("from", "to", 1)
    return f"{opening}; the {'excess' if alone > 0 else 'shortfall'} {came} {sources}."


def _sources(
    analysis: Analysis, effects: pd.Series, target: str, time: Any, direction: float
) -> str:
    if effects.sum() * direction <= 0:
        return "from the season: for the time of year it was not out of the way"
    pushes = (effects * math.copysign(1, direction)).clip(lower=0).sort_values(ascending=False)
    shares = pushes / pushes.sum()
    named = shares[(shares >= 0.1) | (shares == shares.max())].head(3)
    ages, doubts = (
        analysis.ages(target, time),
        unclear(analysis.model, analysis.frame, target, time),
    )
    words = []
    for name, share in named.items():
        pool = doubts[doubts["bar"] == name]
        if len(pool) > 1:
            words.append(f"{either(pool['node'])} ({share:.0%}; {why_unclear(pool)})")
            continue
        # The age holds the travel time, but also how long a surprise has lingered.
        ago = describe_duration(analysis.model.step, ages[name]) if ages[name] else ""
        when = f", from a change {ago} earlier" * (bool(ago) and pool.empty)
        words.append(f"{name}{' itself' * (name == target)} ({share:.0%}{when})")
    lead = "from" if named.sum() > 0.9 else "mostly from" if named.sum() > 0.5 else "partly from"
    return f"{lead} {listed(words)}"


def _upstream_surprises(analysis: Analysis, target: str, time: Any, threshold: float) -> str:
    z = analysis.scores.conditional_z.loc[time][analysis.players(target)].drop(target).abs()
    unusual = z[z >= threshold].sort_values(ascending=False)
    return f" Upstream, {listed(unusual.index, 4)} passed the threshold." if len(unusual) else ""


def _not_scored(analysis: Analysis, target: str, time: Any) -> str:
    readings = analysis.frame.loc[time][analysis.players(target)]
    absent = listed(readings.index[readings.isna()], 3)
    reason = (
        f"there is no reading for {absent}"
        if absent
        else "an earlier reading that it needs is missing"
    )
    return f"{target} cannot be traced to its causes here: {reason}."
